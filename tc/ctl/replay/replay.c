// SPDX-License-Identifier: GPL-2.0
/* `dynprioctl replay`: from the command line to two trials, and on to the reports. */
#include <errno.h>
#include <linux/if_ether.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ctl/cli.h"
#include "lib/options/format.h"
#include "lib/options/request.h"
#include "report.h"

#define PLAIN_FIFO	"besteffort fifo short off discard tail"

/* A shorter bin of the timeline would show single packets, and not load. */
#define BIN_PACKETS	8

enum { FLAG_FILTER, FLAG_MTU, FLAG_VS, FLAG_JSON, FLAG_SVG };

static const struct cli_flag flags[] = {
	[FLAG_FILTER] = { "--filter", "EXPRESSION",
			  "replay only what this tcpdump expression matches,\n"
			  "such as one direction: 'src net 192.168.1.0/24'" },
	[FLAG_MTU] = { "--mtu", "BYTES",
		       "take longer TCP and UDP packets for GSO or GRO, and\n"
		       "split them as the qdisc would; segments then count" },
	[FLAG_VS] = { "--vs", "OPTIONS",
		      "compare with these and not with plain FIFO; bandwidth\n"
		      "and overhead are carried over unless named again" },
	[FLAG_JSON] = { "--json", NULL, "print JSON, with the keys of tc -j -s" },
	[FLAG_SVG] = { "--svg", "FILE", "also draw the waits, the load and the threshold" },
};

static const int link_options[] = {
	TCA_DYNPRIO_RATE, TCA_DYNPRIO_RAW_OVERHEAD, TCA_DYNPRIO_OVERHEAD, TCA_DYNPRIO_MPU,
	TCA_DYNPRIO_FRAMING, TCA_DYNPRIO_INGRESS, TCA_DYNPRIO_SPLIT_GSO, 0
};

/* Plain FIFO also gets as much room. The default memlimit follows the interval. */
static const int room_options[] = {
	TCA_DYNPRIO_LIMIT, TCA_DYNPRIO_MEMLIMIT, TCA_DYNPRIO_INTERVAL, 0
};

static void inherit(struct dynprio_request *to, const struct dynprio_request *from, const int *ids)
{
	for (; *ids; ids++) {
		size_t size;
		const void *data = dynprio_option_data(from, *ids, &size);

		/* An overhead of its own is not raw just because the other is. */
		if (*ids == TCA_DYNPRIO_RAW_OVERHEAD && dynprio_given(to, TCA_DYNPRIO_OVERHEAD))
			continue;
		if (dynprio_given(from, *ids) && !dynprio_given(to, *ids))
			dynprio_option_set(to, *ids, data, size);
	}
}

/* @blame starts each message. */
static void configure(struct trial *trial, const char *name, const struct dynprio_request *req,
		      const char *blame)
{
	const char *fault = dynprio_config_apply(&trial->cfg, NULL, req);
	size_t size;
	FILE *words;

	if (fault)
		cli_refuse("%s%s", blame, fault);
	if (!trial->cfg.rate)
		cli_refuse("%s\"bandwidth\" is missing: a replay needs the link's rate, as in %s",
			   blame, "\"bandwidth 20mbit\"");
	feed_warn_of_options(&trial->cfg);

	words = open_memstream(&trial->options, &size);
	if (!words)
		cli_fail("out of memory");
	dynprio_print_options(words, req);
	if (fclose(words))
		cli_fail("out of memory");
	trial->options[size - 1] = '\0';
	trial->name = name;
}

/* The first argument is a file whatever its name, unless only the options can be meant. */
static int count_files(const struct cli_args *args)
{
	const char *first = args->argc ? args->argv[0] : "--vs";
	char *words = strdupa(first);

	if (!strcmp(first, "--vs"))
		cli_refuse("replay needs a FILE and OPTIONS; see \"dynprioctl replay --help\"");
	if (access(first, F_OK) && dynprio_is_keyword(strsep(&words, " ")))
		cli_refuse("replay needs a FILE before its OPTIONS");
	return 1 + cli_count_files(args->argc - 1, args->argv + 1);
}

static void read_options(const struct cli_args *args, int files, struct replay *replay)
{
	const char *const *argv = (const char *const *)args->argv;
	const char *joined = args->value[FLAG_VS];	/* from --vs=OPTIONS */
	struct dynprio_request first, second;
	int vs = files;

	while (vs < args->argc && strcmp(argv[vs], "--vs"))
		vs++;
	cli_options(vs - files, argv + files, "", &first);
	configure(&replay->trial[0], "dynprio", &first, "");

	if (vs < args->argc && joined)
		cli_refuse("--vs is given twice");
	if (vs < args->argc)
		cli_options(args->argc - vs - 1, argv + vs + 1, "--vs: ", &second);
	else
		cli_options(1, &(const char *){ joined ?: PLAIN_FIFO }, "--vs: ", &second);
	if (!second.given)
		cli_refuse("--vs needs OPTIONS");

	inherit(&second, &first, link_options);
	if (vs == args->argc && !joined)
		inherit(&second, &first, room_options);
	configure(&replay->trial[1], vs < args->argc || joined ? "vs" : "FIFO", &second, "--vs: ");
}

static void prepare_svg(const char *path, const struct capture_source *source, struct trial *trial)
{
	struct stat from, to;
	u32 i;

	for (i = 0; i < source->files && !stat(path, &to); i++)
		if (!stat(strcmp(source->paths[i], "-") ? source->paths[i] : "/dev/stdin", &from) &&
		    from.st_dev == to.st_dev && from.st_ino == to.st_ino)
			cli_refuse("--svg would overwrite the capture");

	trial->timeline = cli_alloc(1, sizeof(*trial->timeline));
	trial->timeline->bin_ns = NSEC_PER_USEC;
	while (trial->timeline->bin_ns * trial->cfg.rate <
	       (u64)BIN_PACKETS * ETH_FRAME_LEN * NSEC_PER_SEC / 2)
		trial->timeline->bin_ns *= 10;
}

static void write_svg(const char *path, const struct replay *replay)
{
	FILE *out = fopen(path, "w");

	if (out)
		report_svg(out, replay);
	if (!out || ferror(out) || fclose(out))
		cli_fail("cannot write %s: %s", printable(path).s, strerror(errno));
}

static int run(const struct cli_args *args)
{
	struct replay *replay = cli_alloc(1, sizeof(*replay));
	const char *mtu = args->value[FLAG_MTU], *svg = args->value[FLAG_SVG];
	struct capture_source source = {
		.paths = (const char *const *)args->argv,
		.files = count_files(args),
		.filter = args->value[FLAG_FILTER],
	};

	read_options(args, source.files, replay);
	if (mtu)
		source.mtu = cli_number("--mtu", mtu, UNIT_SIZE, CAPTURE_MIN_MTU, CAPTURE_MAX_MTU);
	if (svg)
		prepare_svg(svg, &source, replay->trial);

	replay_run(replay, &source);
	if (args->value[FLAG_JSON])
		report_json(replay);
	else
		report_text(stdout, replay);
	if (svg)
		write_svg(svg, replay);
	replay_free(replay);
	return 0;
}

const struct cli_command replay_command = {
	.name = "replay",
	.summary = "run a capture through the qdisc, without root or the module",
	.usage = "Usage: dynprioctl replay FILE... [FLAGS] OPTIONS [--vs OPTIONS]\n\n"
		 "Runs a capture through the qdisc's own core, and prints each class's packets,\n"
		 "drops, late packets and waits beside those of plain FIFO. FILE is pcap or pcapng,\n"
		 "packed with gzip or not; \"-\" is standard input. Rotated files are read in order\n"
		 "of time. OPTIONS are the qdisc's own, and must include \"bandwidth\".\n",
	.notes = REPLAY_CAVEAT "\n"
		 "Example: dynprioctl replay wan.pcap bandwidth 20mbit --svg wan.svg\n",
	.flags = flags,
	.flag_count = ARRAY_SIZE(flags),
	.separator = "--vs",
	.takes_options = true,
	.run = run,
};
