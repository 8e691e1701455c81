// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "capture_traffic.h"
#include "ctl/cli.h"
#include "feed.h"

#define BLOCK_PACKETS	2048

/* tmpfile() would ignore TMPDIR, and /tmp is often small. */
static FILE *open_spool(void)
{
	const char *dir = getenv("TMPDIR");
	char path[PATH_MAX];
	FILE *spool = NULL;
	int fd;

	dir = dir && *dir ? dir : "/tmp";
	snprintf(path, sizeof(path), "%s/dynprioctl-XXXXXX", dir);
	fd = mkstemp(path);
	if (fd >= 0 && !unlink(path))
		spool = fdopen(fd, "w+");
	if (!spool)
		cli_fail("cannot make a temporary file in %s (see TMPDIR): %s", dir, strerror(errno));
	return spool;
}

void capture_traffic_read(struct capture_traffic *traffic, const struct capture_source *source)
{
	struct capture *capture = capture_open(source);
	struct capture_packet packet = {};
	FILE *spool = open_spool();

	while (!ferror(spool) && capture_next(capture, &packet)) {
		/* The frame's bytes are not kept, so a plan does without the ACK filter. */
		packet.frame.tcp.header = NULL;
		fwrite_unlocked(&packet, sizeof(packet), 1, spool);
	}
	if (ferror(spool) || fflush(spool))
		cli_fail("cannot write a temporary file (see TMPDIR): %s", strerror(errno));
	capture_close(capture, &traffic->totals);
	traffic->mtu = source->mtu;
	traffic->spool = spool;
}

void capture_traffic_free(struct capture_traffic *traffic)
{
	fclose(traffic->spool);
}

/* mean_wait_ns holds a sum until the end. */
static void count(void *context, const struct sim_arrival *packet,
		  enum dynprio_verdict verdict, u64 now)
{
	struct capture_class *class = (struct capture_class *)context + packet->class;

	class->packets++;
	class->len_sum += packet->len;
	class->len_square_sum += (double)packet->len * packet->len;
	if (dynprio_is_sent(verdict))
		class->mean_wait_ns += now - packet->time_ns;
	else
		class->drops++;
}

void capture_traffic_replay(struct capture_traffic *traffic, const struct dynprio_config *cfg,
			    struct capture_class *classes)
{
	struct sim *sim = sim_new(cfg, count, classes);
	struct capture_packet *block = cli_alloc(BLOCK_PACKETS, sizeof(*block));
	struct feed feed;
	u32 got, i;

	memset(classes, 0, cfg->classes * sizeof(*classes));
	sim_without_signals(sim);
	feed_init(&feed, sim, traffic->mtu);
	traffic->replays++;
	rewind(traffic->spool);
	while ((got = fread(block, sizeof(*block), BLOCK_PACKETS, traffic->spool)))
		for (i = 0; i < got; i++)
			feed_packet(&feed, &block[i], 0);
	free(block);
	if (ferror(traffic->spool))
		cli_fail("cannot read a temporary file: %s", strerror(errno));
	sim_run(sim, U64_MAX);
	sim_free(sim);

	for (i = 0; i < cfg->classes; i++)
		classes[i].mean_wait_ns /= max_t(u64, classes[i].packets - classes[i].drops, 1);
}
