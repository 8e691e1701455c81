// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "capture.h"
#include "dynprioctl/cli.h"
#include "input.h"

/* Packets from several CPUs are out of order by less. More means that the clock was set. */
#define MAX_DISORDER_NS	NSEC_PER_SEC

/* Centuries, and short enough that a damaged timestamp overflows nothing. */
#define MAX_SECONDS	(1ULL << 32)
#define MAX_TIME_NS	(1ULL << 62)

/* Without -T, editcap still holds the file to be mixed. */
#define SPLIT	"tshark -r FILE -Y 'frame.interface_id == 0' -w - | " \
		"editcap -F nsecpcap -T ether - one.pcap"

struct capture {
	struct capture_source source;
	struct capture_totals totals;
	struct printable name;
	struct input input;
	pcap_t *pcap;
	struct bpf_program filter;
	enum frame_link link;
	u32 checksum_len;	/* captured with each frame, but never seen by a qdisc */

	u64 latest_ns;		/* the timestamp that totals.span_ns stands for */
	u64 before_step_ns;	/* latest_ns before the last packet, if that set the clock back */
	u64 clipped;
	u64 oversize;
};

static const struct {
	int dlt;
	enum frame_link link;
	const char *name;
} link_types[] = {
	{ DLT_EN10MB, FRAME_ETHERNET, "Ethernet" },
	{ DLT_LINUX_SLL, FRAME_COOKED, "Linux cooked v1" },
	{ DLT_LINUX_SLL2, FRAME_COOKED2, "Linux cooked v2" },
	{ DLT_RAW, FRAME_RAW_IP, "raw IP" },
	{ DLT_IPV4, FRAME_RAW_IP, "raw IP" },
	{ DLT_IPV6, FRAME_RAW_IP, "raw IP" },
	{ DLT_NULL, FRAME_LOOPBACK, "BSD loopback" },
	{ DLT_LOOP, FRAME_LOOPBACK, "BSD loopback" },
};

static const struct {
	const char *magic;
	const char *tool;
} packers[] = {
	{ "\x28\xb5\x2f\xfd", "zstd" },
	{ "\xfd\x37\x7a\x58", "xz" },
	{ "\x04\x22\x4d\x18", "lz4" },
	{ "BZh", "bzip2" },
};

static void check_readable(struct capture *capture)
{
	input_hide_progress(&capture->input);
	if (capture->input.error)
		cli_refuse("cannot read %s: %s", capture->name.s, capture->input.error);
}

static void refuse_header(struct capture *capture, const char *why)
{
	const struct input *input = &capture->input;
	size_t i;

	check_readable(capture);
	if (!input->bytes && !input->cut_off)
		cli_refuse("%s is empty", capture->name.s);
	for (i = 0; i < ARRAY_SIZE(packers); i++)
		if (!memcmp(input->magic, packers[i].magic, strlen(packers[i].magic)))
			cli_refuse("%s is packed with %s: pipe \"%s -dc\" in, and give \"-\" as the file",
				   capture->name.s, packers[i].tool, packers[i].tool);
	cli_refuse("%s is not a pcap or pcapng capture: %s", capture->name.s, why);
}

static void read_link_type(struct capture *capture)
{
	int dlt = pcap_datalink(capture->pcap), extra = pcap_datalink_ext(capture->pcap);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(link_types); i++) {
		if (link_types[i].dlt != dlt)
			continue;
		capture->link = link_types[i].link;
		capture->totals.link_type = link_types[i].name;
		if (LT_FCS_LENGTH_PRESENT(extra))
			capture->checksum_len = 2 * LT_FCS_LENGTH(extra);
		return;
	}
	cli_refuse("%s has link type %d (%s), not Ethernet, Linux cooked, raw IP or BSD loopback",
		   capture->name.s, dlt, pcap_datalink_val_to_description(dlt) ?: "unknown");
}

struct printable capture_name(const struct capture_source *source)
{
	return printable(strcmp(source->path, "-") ? source->path : "standard input");
}

struct capture *capture_open(const struct capture_source *source)
{
	struct capture *capture = cli_alloc(1, sizeof(*capture));
	char why[PCAP_ERRBUF_SIZE];

	capture->source = *source;
	capture->name = capture_name(source);
	input_open(&capture->input, source->path);
	capture->pcap = pcap_fopen_offline_with_tstamp_precision(capture->input.stream,
								 PCAP_TSTAMP_PRECISION_NANO, why);
	input_hide_progress(&capture->input);
	if (!capture->pcap)
		refuse_header(capture, why);
	read_link_type(capture);
	if (source->filter &&
	    pcap_compile(capture->pcap, &capture->filter, source->filter, 1, PCAP_NETMASK_UNKNOWN))
		cli_refuse("--filter \"%.80s\": %s", source->filter, pcap_geterr(capture->pcap));
	return capture;
}

/*
 * libpcap has one error code for all. It stops in a pcapng file at an interface
 * whose link type or snap length is not the first one's, and only its message
 * tells that from damage.
 */
static void stopped_early(struct capture *capture)
{
	const char *why = pcap_geterr(capture->pcap);

	check_readable(capture);
	if (feof(capture->input.stream)) {
		capture->totals.cut_off = true;
		return;
	}
	if (!strstr(why, "different"))
		cli_refuse("%s is damaged after %llu packets: %s",
			   capture->name.s, capture->totals.packets, why);

	cli_warn("%s mixes %s, and libpcap stops after %llu packets: %s", capture->name.s,
		 strstr(why, "a type") ? "link types or raw IP interfaces" : "unlike captures",
		 capture->totals.packets, why);
	cli_refuse("split it by interface; capinfos -I gives the number and the name for -T: " SPLIT);
}

/* A pcap file's seconds are unsigned, but libpcap 1.10 takes them as signed. */
static u64 timestamp_ns(const struct timeval *ts)
{
	u64 seconds = ts->tv_sec < 0 ? (u32)ts->tv_sec : min_t(u64, ts->tv_sec, MAX_SECONDS);

	return seconds * NSEC_PER_SEC + (u32)ts->tv_usec;
}

/*
 * A packet that is stamped too early arrives with the one before it. If the
 * clock was set back, the gaps that follow are kept: waiting for it to catch up
 * would make one burst of them all.
 */
static u64 arrival_ns(struct capture *capture, u64 stamp_ns)
{
	struct capture_totals *totals = &capture->totals;

	if (totals->packets == totals->filtered_out + 1)
		capture->latest_ns = stamp_ns;
	if (unlikely(capture->before_step_ns)) {
		/* It was one bad timestamp, and not the clock. */
		if (stamp_ns >= capture->before_step_ns)
			capture->latest_ns = capture->before_step_ns;
		capture->before_step_ns = 0;
	}

	if (likely(stamp_ns >= capture->latest_ns)) {
		totals->span_ns = min_t(u64, totals->span_ns + stamp_ns - capture->latest_ns,
					MAX_TIME_NS);
		capture->latest_ns = stamp_ns;
		return totals->span_ns;
	}
	totals->stepped_back++;
	if (capture->latest_ns - stamp_ns > MAX_DISORDER_NS) {
		capture->before_step_ns = capture->latest_ns;
		capture->latest_ns = stamp_ns;
	}
	return totals->span_ns;
}

bool capture_next(struct capture *capture, struct capture_packet *packet)
{
	struct frame *frame = &packet->frame;
	struct pcap_pkthdr *header;
	const u8 *data;
	int status;
	u32 len;

	while ((status = pcap_next_ex(capture->pcap, &header, &data)) == 1) {
		capture->totals.packets++;
		if (!capture->source.filter || pcap_offline_filter(&capture->filter, header, data))
			break;
		capture->totals.filtered_out++;
	}
	if (status != 1) {
		if (status != PCAP_ERROR_BREAK)
			stopped_early(capture);
		return false;
	}

	packet->time_ns = arrival_ns(capture, timestamp_ns(&header->ts));
	len = max_t(u32, header->len, header->caplen);
	len -= min_t(u32, len, capture->checksum_len);
	frame_parse(capture->link, data, header->caplen, len, frame);
	capture->clipped += frame->clipped;
	capture->oversize += frame_exceeds(frame, ETH_DATA_LEN);
	return true;
}

static void warn_of_doubts(const struct capture *capture)
{
	const struct capture_totals *totals = &capture->totals;

	if (totals->stepped_back)
		cli_warn("warning: %llu timestamps step back; those packets arrive with the one before",
			 totals->stepped_back);
	if (!totals->span_ns && totals->packets - totals->filtered_out > 1)
		cli_warn("warning: all packets have the same timestamp, so they arrive as one burst");
	if (capture->clipped)
		cli_warn("warning: the snap length hides the class or flow of %llu packets; %s",
			 capture->clipped, "capture with -s 128");
	if (capture->oversize && !capture->source.mtu)
		cli_warn("warning: %llu packets are above an MTU of %d and go whole; %s%d",
			 capture->oversize, ETH_DATA_LEN,
			 "if they are GSO or GRO, split them as the qdisc would with --mtu ",
			 ETH_DATA_LEN);
}

void capture_close(struct capture *capture, struct capture_totals *totals)
{
	const char *name = capture->name.s;

	check_readable(capture);
	capture->totals.cut_off |= capture->input.cut_off;
	*totals = capture->totals;
	if (!totals->packets)
		cli_refuse("%s %s", name,
			   totals->cut_off ? "is cut off in its first packet" : "holds no packets");
	if (totals->cut_off)
		cli_warn("warning: %s is truncated; the result is for its first %llu packets",
			 name, totals->packets);
	if (totals->packets == totals->filtered_out)
		cli_refuse("--filter matches none of the %llu packets in %s", totals->packets, name);
	warn_of_doubts(capture);

	pcap_freecode(&capture->filter);
	pcap_close(capture->pcap);
	free(capture);
}
