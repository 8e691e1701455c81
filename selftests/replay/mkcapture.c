// SPDX-License-Identifier: GPL-2.0
/* Writes captures byte by byte, without libpcap, in the frames that `traffic` sends. */
#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../common/seeded.h"
#include "../traffic/streams.h"

static const char usage[] =
	"usage: mkcapture [OPTION...] [STREAM...] <CSV >CAPTURE\n"
	"The CSV has time_us,length,flow[,stream], as `traffic --records` writes it.\n"
	"A length counts an Ethernet header, whatever the link type.\n"
	"\n"
	"  --pcapng  --big-endian  --nano\n"
	"  --link N     1 Ethernet*, 113 and 276 cooked, 101 raw IP, 0 and 108 loopback,\n"
	"               9 and 50 PPP, 51 PPPoE, 104 Cisco HDLC\n"
	"  --snap N     default 128\n"
	"  --repeat N   all packets N times, one round after the other\n"
	"  --any        as a router's \"any\" shows them: on a bridge's port (interface 2),\n"
	"               the bridge (3) and the uplink (4); a reply goes the other way\n"
	"  --damage N   change a few bytes, with this seed\n"
	"\n"
	"A STREAM is DSCP[:ENCAP], with traffic's encap, +tcp, +ect0, +ect1 and +reply;\n"
	"or 0:hex=BYTES.\n";

enum {
	LINK_NULL, LINK_ETHERNET, LINK_PPP = 9, LINK_PPP_SERIAL = 50, LINK_PPPOE, LINK_RAW = 101,
	LINK_CISCO_HDLC = 104, LINK_LOOP = 108, LINK_SLL = 113, LINK_SLL2 = 276,
};

enum { INBOUND = 0, OUTBOUND = 4 };

/* Where a packet is seen. */
struct tap {
	uint8_t ifindex, way;
};

#define EPOCH_S		1700000000
#define ETHERNET_LEN	14

static int pcapng, big_endian, nano, link_type = LINK_ETHERNET, snap = 128, repeat = 1, damage;
static int any;

void die(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	exit(2);
}

static void put_bytes(const uint8_t *bytes, size_t len)
{
	for (size_t i = 0; damage && i < len; i++)
		putchar_unlocked(one_in(300) ? random32() : bytes[i]);
	if (!damage)
		fwrite_unlocked(bytes, 1, len, stdout);
}

static void put(uint64_t value, int size)
{
	uint8_t bytes[8];

	for (int i = 0; i < size; i++)
		bytes[big_endian ? size - 1 - i : i] = value >> 8 * i;
	put_bytes(bytes, size);
}

#define PUT32(...) do {							\
	const uint32_t words[] = { __VA_ARGS__ };			\
	for (size_t w = 0; w < sizeof(words) / sizeof(*words); w++)	\
		put(words[w], 4);					\
} while (0)

static void put_halves(uint16_t first, uint16_t second)
{
	put(first, 2);
	put(second, 2);
}

static void put_file_header(void)
{
	if (!pcapng) {
		PUT32(nano ? 0xa1b23c4d : 0xa1b2c3d4);
		put_halves(2, 4);
		PUT32(0, 0, snap, link_type);
		return;
	}
	PUT32(0x0a0d0d0a, 28, 0x1a2b3c4d);
	put_halves(1, 0);
	PUT32(-1, -1, 28);

	/* One interface, whose one option is its timestamps' resolution. */
	PUT32(1, 32);
	put_halves(link_type, 0);
	PUT32(snap);
	put_halves(9, 1);
	put_bytes((uint8_t[4]) { nano ? 9 : 6 }, 4);
	PUT32(0, 32);
}

static void put_record(int64_t time_ns, const uint8_t *frame, uint32_t len)
{
	uint64_t per_s = nano ? 1000000000 : 1000000;
	uint64_t ticks = EPOCH_S * per_s + time_ns / (nano ? 1 : 1000);
	uint32_t kept = len < (uint32_t)snap ? len : (uint32_t)snap, pad = -kept % 4;

	if (pcapng)
		PUT32(6, 32 + kept + pad, 0, ticks >> 32, ticks, kept, len);
	else
		PUT32(ticks / per_s, ticks % per_s, kept, len);
	put_bytes(frame, kept);
	if (pcapng) {
		put(0, pad);
		PUT32(32 + kept + pad);
	}
}

/* Puts this link's header in place of Ethernet's. Returns the new start. */
static uint8_t *relink(uint8_t *frame, struct tap tap)
{
	uint8_t *payload = frame + ETHERNET_LEN, high = frame[12], low = frame[13];
	uint8_t sll[16] = { 0, tap.way, 0, 1, 0, 6, [14] = high, low };
	uint8_t sll2[20] = { high, low, [7] = tap.ifindex, 0, 1, tap.way, 6 };
	uint8_t ppp[4] = { 0xff, 3, 0, high == 0x86 ? 0x57 : 0x21 };
	uint8_t pppoe[8] = { 0x11, [3] = 1, [7] = ppp[3] }, cisco[4] = { 0x0f, 0, high, low };
	uint8_t family[4] = {};

	switch (link_type) {
	case LINK_RAW:
		return payload;
	case LINK_SLL:
		return memcpy(payload - 16, sll, sizeof(sll));
	case LINK_SLL2:
		return memcpy(payload - 20, sll2, sizeof(sll2));
	case LINK_PPP:
	case LINK_PPP_SERIAL:
		return memcpy(payload - 4, ppp, sizeof(ppp));
	case LINK_PPPOE:
		return memcpy(payload - 8, pppoe, sizeof(pppoe));
	case LINK_CISCO_HDLC:
		return memcpy(payload - 4, cisco, sizeof(cisco));
	case LINK_NULL:
	case LINK_LOOP:
		family[big_endian || link_type == LINK_LOOP ? 3 : 0] = high == 0x86 ? 24 : 2;
		return memcpy(payload - 4, family, 4);
	default:
		return frame;
	}
}

static void read_packets(struct run *run)
{
	char line[256];
	size_t room = 0;

	while (fgets(line, sizeof(line), stdin)) {
		unsigned int len, flow, stream = 0;
		double time_us;

		if (sscanf(line, "%lf,%u,%u,%u", &time_us, &len, &flow, &stream) < 3)
			continue;
		if (run->packets == room) {
			room = 2 * room + 1;
			run->packet = reallocarray(run->packet, room, sizeof(*run->packet));
		}
		if (!run->packet || stream >= MAX_STREAMS)
			die("cannot keep %s", line);
		run->packet[run->packets++] = (struct packet){
			.arrival_s = time_us / 1e6, .len = len, .flow = flow, .stream = stream,
		};
	}
}

static void swap_pair(uint8_t *first, size_t size)
{
	uint8_t spare[16];

	memcpy(spare, first, size);
	memcpy(first, first + size, size);
	memcpy(first + size, spare, size);
}

static void put_packet(const struct run *run, size_t i, double offset_s, int hop)
{
	static const struct tap ways[2][3] = {
		{ { 2, INBOUND }, { 3, INBOUND }, { 4, OUTBOUND } },
		{ { 4, INBOUND }, { 3, OUTBOUND }, { 2, OUTBOUND } },
	};
	static uint8_t buffer[32 + MAX_FRAME];
	const char *encap = run->stream[run->packet[i].stream].encap;
	size_t transport = 0, address = strstr(encap, "ipv6") ? 16 : 4, len;
	bool reply = strstr(encap, "reply");
	uint8_t *frame = buffer + 32, *start;
	uint32_t number = i;
	uint16_t protocol;

	len = build_frame(run, i, frame, &protocol, &transport);
	/* Within the snap length, or all of a flow's packets would pass for copies. */
	if (transport)
		memcpy(frame + transport + 8, &number, sizeof(number));
	if (reply) {
		swap_pair(frame, 6);
		swap_pair(frame + transport - 2 * address, address);
		swap_pair(frame + transport, 2);
	}
	start = relink(frame, ways[reply][hop]);
	put_record(llround((offset_s + run->packet[i].arrival_s) * 1e9), start,
		   frame + len - start);
}

static void put_packets(const struct run *run, double offset_s)
{
	for (size_t i = 0; i < run->packets; i++)
		for (int hop = 0; hop < (any ? 3 : 1); hop++)
			put_packet(run, i, offset_s, hop);
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "pcapng", 0, &pcapng, 1 }, { "big-endian", 0, &big_endian, 1 },
		{ "nano", 0, &nano, 1 }, { "link", 1, &link_type, 0 }, { "snap", 1, &snap, 0 },
		{ "repeat", 1, &repeat, 0 }, { "damage", 1, &damage, 0 },
		{ "any", 0, &any, 1 }, {}
	};
	static struct run run;
	int flag, index;

	while ((flag = getopt_long(argc, argv, "", options, &index)) != -1) {
		if (flag)
			die("%s", usage);
		if (options[index].has_arg)
			*options[index].flag = atoi(optarg);
	}
	for (int i = 0; i < MAX_STREAMS; i++) {
		struct stream *s = &run.stream[i];
		char *rest;

		s->dscp = strtol(optind + i < argc ? argv[optind + i] : "", &rest, 10);
		s->encap = rest;
		s->hex = strncmp(rest, ":hex=", 5) ? NULL : rest + 5;
		s->ecn = strstr(rest, "ect0") ? 2 : strstr(rest, "ect1") ? 1 : 0;
		s->gso = strstr(rest, "tcp") ? 4 : 0;
	}
	seed_random(damage);

	read_packets(&run);
	put_file_header();
	for (int i = 0; run.packets && i < repeat; i++)
		put_packets(&run, i * run.packet[run.packets - 1].arrival_s);
	return fflush(stdout) != 0;
}
