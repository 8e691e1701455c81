// SPDX-License-Identifier: GPL-2.0
/*
 * frames: checks the header parser on frames written out from the standards.
 * frames SEED ROUNDS: damages those frames at random, for the sanitizers to watch.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../common/seeded.h"
#include "ctl/replay/frame.h"

#define LEN	1000	/* on the wire */
#define ROOM	256

#define MACS			"020000000001 020000000002"
#define IP4(tos, frag, proto)	"45" tos "03da 0000" frag "40" proto "0000"
#define A4			"0a000001"
#define B4			"0a000002"
#define A6			"fd000000000000000000000000000001"
#define B6			"fd000000000000000000000000000002"
#define IP6(first, next, hops)	first "03b2" next hops A6 B6
#define PORTS			"04d2 0050"
#define OTHER_PORTS		"04d3 0050"
#define TCP_REST		"00000000 00000000 8010"	/* a header of 32 bytes */
#define EF_UDP4			IP4("b9", "4000", "11") A4 B4 PORTS
#define EF_UDP6			IP6("6b900000", "11", "40") PORTS
#define TAGS			"8100 0001 8100 0002 8100 0003 8100 0004"
#define TUNNEL(proto)		MACS "0800" IP4("20", "0000", proto) "0b000001 0b000002"

struct example {
	const char *name;
	const char *hex;
	enum frame_link link;
	u32 dscp;
	int len_change;
	u32 link_header, headers;
	char flow;		/* examples are of one flow if, and only if, this is the same */
};

static const struct example examples[] = {
	{ "IPv4", MACS "0800" EF_UDP4, FRAME_ETHERNET, 46, 0, 14, 42, 'a' },
	{ "the reply", MACS "0800" IP4("00", "0000", "11") B4 A4 "0050 04d2",
	  FRAME_ETHERNET, 0, 0, 14, 42, 'A' },
	{ "another port", MACS "0800" IP4("00", "0000", "11") A4 B4 OTHER_PORTS,
	  FRAME_ETHERNET, 0, 0, 14, 42, 'b' },
	{ "another host", MACS "0800" IP4("00", "0000", "11") A4 "0a000003" PORTS,
	  FRAME_ETHERNET, 0, 0, 14, 42, 'c' },
	{ "TCP", MACS "0800" IP4("00", "0000", "06") A4 B4 PORTS TCP_REST,
	  FRAME_ETHERNET, 0, 0, 14, 66, 'd' },
	{ "IPv4 options", MACS "0800 46b8 03da 0000 0000 4011 0000" A4 B4 "01010101" PORTS,
	  FRAME_ETHERNET, 46, 0, 14, 46, 'a' },
	{ "a first fragment", MACS "0800" IP4("b8", "2000", "11") A4 B4 PORTS,
	  FRAME_ETHERNET, 46, 0, 14, 0, 'e' },
	{ "a last fragment", MACS "0800" IP4("b8", "00b9", "11") A4 B4 OTHER_PORTS,
	  FRAME_ETHERNET, 46, 0, 14, 0, 'e' },
	{ "ESP", MACS "0800" IP4("00", "0000", "32") A4 B4 "00000101",
	  FRAME_ETHERNET, 0, 0, 14, 0, 'f' },
	{ "another SPI", MACS "0800" IP4("00", "0000", "32") A4 B4 "00000102",
	  FRAME_ETHERNET, 0, 0, 14, 0, 'f' },
	{ "a fragment of ESP", MACS "0800" IP4("00", "00b9", "32") A4 B4 PORTS,
	  FRAME_ETHERNET, 0, 0, 14, 0, 'f' },
	{ "ESP in UDP", MACS "0800" IP4("00", "0000", "11") A4 B4 "1194 1194",
	  FRAME_ETHERNET, 0, 0, 14, 42, 'e' },
	{ "numbered GRE", TUNNEL("2f") "1000 0800 00000001" EF_UDP4,
	  FRAME_ETHERNET, 8, 0, 14, 0, 'g' },
	{ "another flow in it", TUNNEL("2f") "1000 86dd 00000002" EF_UDP6,
	  FRAME_ETHERNET, 8, 0, 14, 0, 'g' },
	{ "IP in IP", TUNNEL("04") EF_UDP4, FRAME_ETHERNET, 8, 0, 14, 62, 'o' },
	{ "6in4", TUNNEL("29") EF_UDP6, FRAME_ETHERNET, 8, 0, 14, 82, 'p' },
	{ "GRE with a key", TUNNEL("2f") "2000 0800 00000007" EF_UDP4,
	  FRAME_ETHERNET, 8, 0, 14, 70, 'o' },
	{ "Ethernet in GRE", TUNNEL("2f") "0000 6558" MACS "8100 0007 0800" EF_UDP4,
	  FRAME_ETHERNET, 8, 0, 14, 84, 'o' },

	{ "IPv6", MACS "86dd" EF_UDP6, FRAME_ETHERNET, 46, 0, 14, 62, 'h' },
	{ "an extension header", MACS "86dd" IP6("60000000", "00", "40") "1100 000000000000" PORTS,
	  FRAME_ETHERNET, 0, 0, 14, 70, 'h' },
	{ "a flow label", MACS "86dd" IP6("60012345", "11", "40") PORTS,
	  FRAME_ETHERNET, 0, 0, 14, 62, 'h' },
	{ "the same label, and another port", MACS "86dd" IP6("60012345", "11", "40") OTHER_PORTS,
	  FRAME_ETHERNET, 0, 0, 14, 62, 'i' },
	{ "neighbour discovery", MACS "86dd" IP6("60000000", "3a", "ff") "87",
	  FRAME_ETHERNET, 56, 0, 14, 0, 'j' },
	{ "the same, but routed", MACS "86dd" IP6("60000000", "3a", "fe") "87",
	  FRAME_ETHERNET, 0, 0, 14, 0, 'j' },
	{ "a ping", MACS "86dd" IP6("60000000", "3a", "ff") "80", FRAME_ETHERNET, 0, 0, 14, 0, 'j' },
	{ "ARP", MACS "0806 0001 0800 0604 0001", FRAME_ETHERNET, 56, 0, 14, 0, 'k' },

	{ "VLAN", MACS "8100 0007 0800" EF_UDP4, FRAME_ETHERNET, 46, 0, 18, 46, 'a' },
	{ "QinQ", MACS "88a8 0064 8100 0007 86dd" EF_UDP6, FRAME_ETHERNET, 46, 0, 22, 70, 'h' },
	{ "PPPoE", MACS "8864 1100 0001 03d4 0021" EF_UDP4, FRAME_ETHERNET, 46, 0, 14, 50, 'a' },
	{ "PPPoE in a VLAN", MACS "8100 0007 8864 1100 0001 03d0 0057" EF_UDP6,
	  FRAME_ETHERNET, 46, 0, 18, 74, 'h' },
	{ "PPP's own control", MACS "8864 1100 0001 03d4 c021" EF_UDP4,
	  FRAME_ETHERNET, 0, 0, 14, 0, 'l' },
	{ "13 tags", MACS TAGS TAGS TAGS "8100 0005 0800" EF_UDP4,
	  FRAME_ETHERNET, 0, 0, 62, 0, 'm' },
	{ "two labels", MACS "8847 000c8040 00064140 45b9 03d2 0000 4000 4011 0000" A4 B4 PORTS,
	  FRAME_ETHERNET, 46, 0, 14, 50, 'a' },
	{ "a pseudowire", MACS "8847 00064140 4c5e0c000001 020000000002 86dd" EF_UDP6,
	  FRAME_ETHERNET, 46, 0, 14, 80, 'h' },
	{ "with a control word", MACS "8847 00064140 00000000" MACS "8100 0007 0800" EF_UDP4,
	  FRAME_ETHERNET, 46, 0, 14, 68, 'a' },
	{ "IPv6 as IPv4", MACS "0800" EF_UDP6, FRAME_ETHERNET, 0, 0, 14, 0, 'n' },
	{ "a header of four words", MACS "0800 44b8", FRAME_ETHERNET, 0, 0, 14, 0, 'n' },

	{ "cooked", "0004 0001 0006 0200000000020000 0800" EF_UDP4,
	  FRAME_COOKED, 46, -2, 14, 42, 'a' },
	{ "cooked, with a tag", "0004 0001 0006 0200000000020000 8100 0007 0800" EF_UDP4,
	  FRAME_COOKED, 46, -2, 18, 46, 'a' },
	{ "cooked, from PPP", "0004 0200 0000 0000000000000000 0800" EF_UDP4,
	  FRAME_COOKED, 46, -16, 0, 28, 'a' },
	{ "cooked v2", "86dd 0000 00000002 0001 04 06 0200000000020000" EF_UDP6,
	  FRAME_COOKED2, 46, -6, 14, 62, 'h' },
	{ "cooked v2, from tun", "0800 0000 00000002 fffe 04 00 0000000000000000" EF_UDP4,
	  FRAME_COOKED2, 46, -20, 0, 28, 'a' },
	{ "raw IPv4", EF_UDP4, FRAME_RAW_IP, 46, 0, 0, 28, 'a' },
	{ "raw IPv6", EF_UDP6, FRAME_RAW_IP, 46, 0, 0, 48, 'h' },
	{ "loopback", "02000000" EF_UDP4, FRAME_LOOPBACK, 46, -4, 0, 28, 'a' },
	{ "FreeBSD's loopback", "0000001c" EF_UDP6, FRAME_LOOPBACK, 46, -4, 0, 48, 'h' },
	{ "Darwin's loopback", "1e000000" EF_UDP6, FRAME_LOOPBACK, 46, -4, 0, 48, 'h' },
	{ "PPP", "ff03 0021" EF_UDP4, FRAME_PPP, 46, -4, 0, 28, 'a' },
	{ "PPP with no address", "0057" EF_UDP6, FRAME_PPP, 46, -2, 0, 48, 'h' },
	{ "PPP with a short protocol", "21" EF_UDP4, FRAME_PPP, 46, -1, 0, 28, 'a' },
	{ "PPP's LCP", "ff03 c021" EF_UDP4, FRAME_PPP, 0, -4, 0, 0, 'l' },
	{ "PPPoE alone", "1100 0001 03d4 0021" EF_UDP4, FRAME_PPPOE, 46, -8, 0, 28, 'a' },
	{ "Cisco HDLC", "0f00 86dd" EF_UDP6, FRAME_CISCO_HDLC, 46, 0, 4, 52, 'h' },
	{ "Cisco HDLC, as serial PPP", "0f00 0800" EF_UDP4, FRAME_PPP, 46, 0, 4, 32, 'a' },
};

static int failures;

static void check(bool holds, const char *name, const char *condition)
{
	if (!holds)
		printf("%s: not so that %s\n", name, condition);
	failures += !holds;
}

#define CHECK(name, condition)	check(condition, name, #condition)

static u32 unhex(const char *hex, u8 *bytes)
{
	u32 len = 0;
	int used;

	memset(bytes, 0, ROOM);
	for (; sscanf(hex, " %2hhx%n", &bytes[len], &used) == 1; hex += used)
		len++;
	return len;
}

/* From a buffer of just that size, so that ASan sees any read beyond it. */
static struct frame parse(enum frame_link link, const u8 *bytes, u32 captured, u32 len)
{
	u8 *exact = malloc(captured);
	struct frame_origin origin;
	struct frame frame;

	frame_parse(link, memcpy(exact, bytes, captured), captured, len, &frame);
	frame_trace(link, exact, captured, len, &origin);
	CHECK("trace", !origin.mac[0] || origin.mac[0] + 6 <= exact + captured);
	CHECK("trace", !origin.ip[1] || origin.ip[1] + origin.ip_size <= exact + captured);
	free(exact);
	return frame;
}

static void check_examples(void)
{
	u32 hash[ARRAY_SIZE(examples)], i, j;
	u8 bytes[ROOM];

	for (i = 0; i < ARRAY_SIZE(examples); i++) {
		const struct example *e = &examples[i];
		u32 captured = unhex(e->hex, bytes);
		struct frame got = parse(e->link, bytes, captured, LEN);

		CHECK(e->name, got.dscp == e->dscp);
		CHECK(e->name, (int)got.len == LEN + e->len_change);
		CHECK(e->name, got.link_header == e->link_header);
		CHECK(e->name, got.headers == e->headers);
		CHECK(e->name, !got.clipped);
		CHECK(e->name, got.needs_order == !!strchr("efg", e->flow));
		CHECK(e->name, !memcmp(&got.ends, &got.outer_ends, sizeof(got.ends)) ==
			       !strchr("op", e->flow));
		hash[i] = got.hash;
		for (j = 0; j < i; j++)
			CHECK(e->name, (hash[i] == hash[j]) == (e->flow == examples[j].flow));
	}

	unhex(examples[0].hex, bytes);
	CHECK("half a header captured", parse(FRAME_ETHERNET, bytes, 24, LEN).dscp == 46);
	CHECK("half a header captured", parse(FRAME_ETHERNET, bytes, 24, LEN).clipped);
	CHECK("half a header sent", parse(FRAME_ETHERNET, bytes, 24, 24).dscp == 0);
	CHECK("half a header sent", !parse(FRAME_ETHERNET, bytes, 24, 24).clipped);
}

/* Values that lead the parser deeper. */
static u8 random_byte(void)
{
	static const u8 telling[] = {
		0, 4, 6, 8, 17, 41, 43, 47, 58, 0x45, 0x4f, 0x60, 0x81, 0xff,
	};

	return one_in(2) ? ANY(telling) : random32();
}

static void fuzz_once(const u8 *example, u32 size, enum frame_link link)
{
	u32 from = below(size), to = below(size), i;
	u32 len = one_in(4) ? random32() >> below(32) : below(2000);
	u32 captured = below(one_in(2) ? size + 1 : ROOM);
	struct frame got, whole;
	u8 bytes[ROOM];

	/* Repeating a stretch nests tags, tunnels and extension headers. */
	memcpy(bytes, example, ROOM);
	for (i = to; !one_in(256) && from < to && size % 2 == len % 2 && i < ROOM; i++)
		bytes[i] = bytes[i - (to - from)];
	for (i = below(4); i; i--)
		bytes[below(size)] = random_byte();

	got = parse(link, bytes, captured, len);
	whole = parse(link, bytes, ROOM, len);
	CHECK("fuzz", got.len >= 1 && got.len <= DYNPRIO_MAX_LEN && got.len <= (len ?: 1));
	CHECK("fuzz", got.dscp < DYNPRIO_DSCP_LEN && got.priority < DYNPRIO_PRIOMAP_LEN);
	CHECK("fuzz", !got.headers || (got.ip_offset < got.headers && got.headers <= got.len));
	CHECK("fuzz", got.clipped ||
	      (got.dscp == whole.dscp && got.hash == whole.hash && got.len == whole.len));
}

int main(int argc, char **argv)
{
	static u8 bytes[ARRAY_SIZE(examples)][ROOM];
	u32 size[ARRAY_SIZE(examples)], i;
	long rounds;

	if (argc != 3) {
		check_examples();
		return failures != 0;
	}
	seed_random(atoi(argv[1]));
	for (i = 0; i < ARRAY_SIZE(examples); i++)
		size[i] = unhex(examples[i].hex, bytes[i]);
	for (rounds = atol(argv[2]); rounds && !failures; rounds--) {
		i = below(ARRAY_SIZE(examples));
		fuzz_once(bytes[i], size[i],
			  one_in(8) ? below(FRAME_LINKS) : examples[i].link);
	}
	return failures != 0;
}
