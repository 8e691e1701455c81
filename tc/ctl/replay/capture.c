// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "capture.h"
#include "ctl/cli.h"
#include "input.h"
#include "survey.h"

/* Packets from several CPUs are out of order by less. More means that the clock was set. */
#define MAX_DISORDER_NS	NSEC_PER_SEC

/* Centuries, and short enough that a damaged timestamp overflows nothing. */
#define MAX_SECONDS	(1ULL << 32)
#define MAX_TIME_NS	(1ULL << 62)

/* The next file of a rotation starts no further back than disorder explains. */
#define MAX_OVERLAP_NS	(10 * NSEC_PER_MSEC)

/* A second file's header reads as a packet with its magic number for seconds. */
#define PCAP_MAGIC_US	0xa1b2c3d4
#define PCAP_MAGIC_NS	0xa1b23c4d

#define PCAPNG_MAGIC	"\n\r\r\n"

#define CONVERT	"editcap -F pcap FILE one.pcap"

/* Without -T, editcap still holds the file to be mixed. */
#define SPLIT	"tshark -r FILE -Y 'frame.interface_id == 0' -w - | " \
		"editcap -F nsecpcap -T ether - one.pcap"

struct file {
	const char *path;
	u64 start_ns;
	u32 place;	/* on the command line */
};

struct capture {
	struct capture_source source;
	struct capture_totals totals;
	struct survey *survey;
	struct file *files;	/* in the order of reading */
	u32 current;

	/* Of the current file. */
	struct printable name;
	u64 packets;
	struct input input;
	pcap_t *pcap;
	struct bpf_program filter;
	enum frame_link link;
	u32 checksum_len;	/* captured with each frame, but never seen by a qdisc */

	u64 first_stamp_ns;	/* of the last file that had a packet */
	u64 last_stamp_ns;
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
	{ DLT_PPP, FRAME_PPP, "PPP" },
	{ DLT_PPP_SERIAL, FRAME_PPP, "PPP" },
	{ DLT_PPP_ETHER, FRAME_PPPOE, "PPPoE" },
	{ DLT_C_HDLC, FRAME_CISCO_HDLC, "Cisco HDLC" },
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
		capture->checksum_len = LT_FCS_LENGTH_PRESENT(extra) ? 2 * LT_FCS_LENGTH(extra) : 0;
		return;
	}
	cli_refuse("%s has link type %d (%s), not Ethernet, Linux cooked, raw IP, PPP, Cisco HDLC or BSD loopback",
		   capture->name.s, dlt, pcap_datalink_val_to_description(dlt) ?: "unknown");
}

static struct printable file_name(const char *path)
{
	return printable(strcmp(path, "-") ? path : "standard input");
}

struct printable capture_name(const struct capture_source *source)
{
	struct printable name = file_name(source->paths[0]);
	size_t len = strlen(name.s);

	if (source->files > 1)
		snprintf(name.s + len, sizeof(name.s) - len, " and %u more", source->files - 1);
	return name;
}

static void open_file(struct capture *capture, const char *path)
{
	const struct capture_source *source = &capture->source;
	char why[PCAP_ERRBUF_SIZE];

	capture->name = file_name(path);
	capture->packets = 0;
	input_open(&capture->input, path);
	capture->pcap = pcap_fopen_offline_with_tstamp_precision(capture->input.stream,
								 PCAP_TSTAMP_PRECISION_NANO, why);
	input_hide_progress(&capture->input);
	if (!capture->pcap)
		refuse_header(capture, why);
	read_link_type(capture);
	if (source->filter &&
	    pcap_compile(capture->pcap, &capture->filter, source->filter, 1, PCAP_NETMASK_UNKNOWN))
		cli_refuse("--filter \"%.80s\": %s", source->filter, pcap_geterr(capture->pcap));
}

static void close_file(struct capture *capture)
{
	pcap_freecode(&capture->filter);
	pcap_close(capture->pcap);
}

/*
 * libpcap also stops in a sound pcapng file, at an interface whose link type or
 * snap length is not the first one's. It gives the same error code as for damage.
 */
static void refuse_rest(struct capture *capture)
{
	const char *why = pcap_geterr(capture->pcap);
	u64 last_s = capture->last_stamp_ns / NSEC_PER_SEC;

	if (last_s == PCAP_MAGIC_US || last_s == PCAP_MAGIC_NS)
		cli_refuse("%s is several captures end to end: name the files themselves",
			   capture->name.s);
	if (memcmp(capture->input.magic, PCAPNG_MAGIC, sizeof(capture->input.magic)))
		cli_refuse("%s is damaged after %llu packets: %s",
			   capture->name.s, capture->packets, why);

	cli_warn("%s is damaged, or mixes link types or snap lengths, after %llu packets: %s",
		 capture->name.s, capture->packets, why);
	cli_warn("if capinfos -I shows one encapsulation, this keeps every packet: " CONVERT);
	cli_refuse("if it shows several, take one interface at a time, with its number and its name for -T: " SPLIT);
}

/* @status is libpcap's, which gave no packet. */
static void end_file(struct capture *capture, int status)
{
	bool stopped = status != PCAP_ERROR_BREAK;

	check_readable(capture);
	if (stopped && !feof(capture->input.stream))
		refuse_rest(capture);
	if (stopped || capture->input.cut_off) {
		if (!capture->packets && capture->source.files == 1)
			cli_refuse("%s is cut off in its first packet", capture->name.s);
		cli_warn("warning: %s is truncated; the result is for its first %llu packets",
			 capture->name.s, capture->packets);
		capture->totals.cut_off = true;
	}
	close_file(capture);
}

/* A pcap file's seconds are unsigned, but libpcap 1.10 takes them as signed. */
static u64 timestamp_ns(const struct timeval *ts)
{
	u64 seconds = ts->tv_sec < 0 ? (u32)ts->tv_sec : min_t(u64, ts->tv_sec, MAX_SECONDS);

	return seconds * NSEC_PER_SEC + (u32)ts->tv_usec;
}

static int by_start(const void *left, const void *right)
{
	const struct file *a = left, *b = right;

	if (a->start_ns != b->start_ns)
		return a->start_ns < b->start_ns ? -1 : 1;
	return (int)a->place - (int)b->place;
}

/* A shell puts "x.pcap10" before "x.pcap2", and a ring of files starts anywhere. */
static void sort_files(struct capture *capture)
{
	struct file *files = capture->files, *end = files + capture->source.files, *file;
	struct pcap_pkthdr *header;
	const u8 *data;
	struct stat st;

	/* A pipe can be read only once. */
	for (file = files; file < end; file++)
		if (!strcmp(file->path, "-") || (!stat(file->path, &st) && !S_ISREG(st.st_mode)))
			return;
	for (file = files; file < end; file++) {
		open_file(capture, file->path);
		if (pcap_next_ex(capture->pcap, &header, &data) == 1)
			file->start_ns = timestamp_ns(&header->ts);
		close_file(capture);
	}
	qsort(files, end - files, sizeof(*files), by_start);
}

struct capture *capture_open(const struct capture_source *source)
{
	struct capture *capture = cli_alloc(1, sizeof(*capture));
	u32 i;

	capture->source = *source;
	capture->survey = survey_new();
	capture->files = cli_alloc(source->files, sizeof(*capture->files));
	for (i = 0; i < source->files; i++)
		capture->files[i] = (struct file){ .path = source->paths[i], .place = i };
	if (source->files > 1)
		sort_files(capture);
	open_file(capture, capture->files->path);
	return capture;
}

/* @stamp_ns is of a file's first packet, and another file came before. */
static void check_seam(const struct capture *capture, u64 stamp_ns)
{
	u64 first_ns = capture->first_stamp_ns, last_ns = capture->last_stamp_ns;

	if (stamp_ns + MAX_OVERLAP_NS < last_ns || (stamp_ns <= first_ns && first_ns < last_ns))
		cli_refuse("%s starts before another file ends; if both feed one queue, join them with mergecap",
			   capture->name.s);
	if (stamp_ns > last_ns + NSEC_PER_SEC && stamp_ns - last_ns > (last_ns - first_ns) / 2)
		cli_warn("warning: %s starts %s after the file before it ends, which counts as idle time",
			 capture->name.s,
			 dynprio_delay_text((stamp_ns - last_ns) / NSEC_PER_USEC).s);
}

/* Reads the next packet of any file, and leaves its time in last_stamp_ns. */
static bool read_packet(struct capture *capture, struct pcap_pkthdr **header, const u8 **data)
{
	u64 stamp_ns;
	int status;

	while (unlikely((status = pcap_next_ex(capture->pcap, header, data)) != 1)) {
		end_file(capture, status);
		if (++capture->current == capture->source.files)
			return false;
		open_file(capture, capture->files[capture->current].path);
	}
	stamp_ns = timestamp_ns(&(*header)->ts);
	if (unlikely(!capture->packets++)) {
		if (capture->totals.packets)
			check_seam(capture, stamp_ns);
		capture->first_stamp_ns = stamp_ns;
	}
	capture->totals.packets++;
	capture->last_stamp_ns = stamp_ns;
	return true;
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
	u32 len;

	for (;;) {
		if (!read_packet(capture, &header, &data))
			return false;
		if (!capture->source.filter || pcap_offline_filter(&capture->filter, header, data))
			break;
		capture->totals.filtered_out++;
	}

	packet->time_ns = arrival_ns(capture, capture->last_stamp_ns);
	len = max_t(u32, header->len, header->caplen);
	len -= min_t(u32, len, capture->checksum_len);
	frame_parse(capture->link, data, header->caplen, len, frame);
	capture->clipped += frame->clipped;
	capture->oversize += frame_exceeds(frame, ETH_DATA_LEN);
	if (capture->totals.packets - capture->totals.filtered_out <= SURVEY_PACKETS) {
		struct frame_origin origin;

		frame_trace(capture->link, data, header->caplen, len, &origin);
		survey_add(capture->survey, &origin, frame->len, packet->time_ns);
	}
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
	struct printable name = capture_name(&capture->source);

	*totals = capture->totals;
	if (!totals->packets)
		cli_refuse("%s holds no packets", name.s);
	if (totals->packets == totals->filtered_out)
		cli_refuse("--filter matches none of the %llu packets in %s", totals->packets,
			   name.s);
	warn_of_doubts(capture);
	totals->mixed = survey_warn_of_mixture(capture->survey, capture->source.filter);
	totals->duplicates = survey_warn_of_duplicates(capture->survey);

	free(capture->survey);
	free(capture->files);
	free(capture);
}
