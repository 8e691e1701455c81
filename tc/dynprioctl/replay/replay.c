// SPDX-License-Identifier: GPL-2.0
/* `dynprioctl replay`: from the command line to two trials, and on to the reports. */
#include <errno.h>
#include <linux/if_ether.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "common/format.h"
#include "dynprioctl/cli.h"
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
	TCA_DYNPRIO_RATE, TCA_DYNPRIO_OVERHEAD, TCA_DYNPRIO_MPU, TCA_DYNPRIO_FRAMING,
	TCA_DYNPRIO_INGRESS, TCA_DYNPRIO_SPLIT_GSO, 0
};

/* Plain FIFO also gets as much room. The default memlimit follows the interval. */
static const int room_options[] = {
	TCA_DYNPRIO_LIMIT, TCA_DYNPRIO_MEMLIMIT, TCA_DYNPRIO_INTERVAL, 0
};

/* An argument may hold several words, as "$(dynprioctl plan ...)" does. */
static bool parse_words(int argc, const char *const *argv, struct dynprio_request *req,
			struct dynprio_error *error)
{
	char *copy, *rest, **words;
	size_t size = 1;
	int count = 0, i;
	bool ok;

	for (i = 0; i < argc; i++)
		size += strlen(argv[i]) + 1;
	copy = cli_alloc(size, 1);
	words = cli_alloc(size, sizeof(*words));
	for (i = 0, rest = copy; i < argc; i++)
		rest += sprintf(rest, "%s ", argv[i]);
	while ((words[count] = strtok_r(count ? NULL : copy, " \t\n", &rest)))
		count++;

	ok = dynprio_parse(count, words, req, error);
	free(words);
	free(copy);
	return ok;
}

static void inherit(struct dynprio_request *to, const struct dynprio_request *from, const int *ids)
{
	for (; *ids; ids++) {
		size_t size;
		const void *data = dynprio_option_data(from, *ids, &size);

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

static void read_options(const struct cli_args *args, struct replay *replay)
{
	const char *const *argv = (const char *const *)args->argv;
	const char *joined = args->value[FLAG_VS];	/* from --vs=OPTIONS */
	struct dynprio_request first, second;
	struct dynprio_error error;
	int vs = 1;
	bool ok;

	while (vs < args->argc && strcmp(argv[vs], "--vs"))
		vs++;
	if (!args->argc || !strcmp(argv[0], "--vs"))
		cli_refuse("replay needs a FILE and OPTIONS; see \"dynprioctl replay --help\"");
	if (!parse_words(vs - 1, argv + 1, &first, &error))
		cli_refuse("%s", parse_words(vs, argv, &first, &(struct dynprio_error){}) ?
			   "replay needs a FILE before its OPTIONS" : error.s);
	configure(&replay->trial[0], "dynprio", &first, "");

	if (vs < args->argc && joined)
		cli_refuse("--vs is given twice");
	if (vs < args->argc)
		ok = parse_words(args->argc - vs - 1, argv + vs + 1, &second, &error);
	else
		ok = parse_words(1, &(const char *){ joined ?: PLAIN_FIFO }, &second, &error);
	if (!ok)
		cli_refuse("--vs: %s", error.s);
	if (!second.given)
		cli_refuse("--vs needs OPTIONS");

	inherit(&second, &first, link_options);
	if (vs == args->argc && !joined)
		inherit(&second, &first, room_options);
	configure(&replay->trial[1], vs < args->argc || joined ? "vs" : "FIFO", &second, "--vs: ");
}

static void prepare_svg(const char *path, const char *capture, struct trial *trial)
{
	struct stat from, to;

	if (!stat(strcmp(capture, "-") ? capture : "/dev/stdin", &from) && !stat(path, &to) &&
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
	struct capture_source source = { .filter = args->value[FLAG_FILTER] };

	read_options(args, replay);
	source.path = args->argv[0];
	if (mtu)
		source.mtu = cli_number("--mtu", mtu, UNIT_SIZE, CAPTURE_MIN_MTU, CAPTURE_MAX_MTU);
	if (svg)
		prepare_svg(svg, source.path, replay->trial);

	replay_run(replay, &source);
	if (args->value[FLAG_JSON])
		report_json(stdout, replay);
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
	.usage = "Usage: dynprioctl replay FILE [FLAGS] OPTIONS [--vs OPTIONS]\n\n"
		 "Runs a capture through the qdisc's own core, and prints each class's packets,\n"
		 "drops, late packets and waits beside those of plain FIFO. FILE is pcap or pcapng,\n"
		 "packed with gzip or not; \"-\" is standard input. OPTIONS are the qdisc's own, and\n"
		 "must include \"bandwidth\".\n",
	.notes = REPLAY_CAVEAT "\n"
		 "Example: dynprioctl replay wan.pcap bandwidth 20mbit --svg wan.svg\n",
	.flags = flags,
	.flag_count = ARRAY_SIZE(flags),
	.separator = "--vs",
	.run = run,
};
