// SPDX-License-Identifier: GPL-2.0
/*
 * fuzz-follow ROUNDS SEED: builds a segment, checks what is read from it, damages it, and passes
 * what is read then on to the controller, with any times and byte counts. Prints how many of the
 * damaged ones were taken for TCP.
 */
#include <err.h>
#include <math.h>
#include <netinet/in.h>
#include <stdio.h>

#include "../common/headers.h"
#include "../common/seeded.h"
#include "setup/follow/control.h"
#include "setup/follow/timestamps.h"

#define KEY	0x0123456789abcdefULL

static const struct control_limits limits = { 1000, 1e6, 5e10 };

/* Returns the length of the headers. There are few flows, so that they have a history. */
static u32 build(u8 *packet, const struct segment *wanted, bool ipv6, bool pppoe)
{
	u32 near = 0x0a000001, far = 0x0a000100 + wanted->peer, port = 1000 + wanted->flow;
	u8 *at = packet, *tcp;

	if (pppoe)
		at = put16(put_pppoe(at - 2, 100), ipv6 ? PPP_IPV6 : PPP_IP);
	if (ipv6) {
		at = put_ipv6(at, 0, 0, IPPROTO_TCP);
		put32(at - 20, wanted->outgoing ? near : far);
		put32(at - 4, wanted->outgoing ? far : near);
	} else {
		at = put_ipv4(at, 0, 0, IPPROTO_TCP, wanted->outgoing ? near : far,
			      wanted->outgoing ? far : near);
	}
	tcp = at;
	at = put_tcp(at, wanted->outgoing ? port : 443, wanted->outgoing ? 443 : port);
	put32(put32(tcp + 4, wanted->end - wanted->payload), wanted->ack);
	if (wanted->has_sack)
		at = put32(put32(at, 0x0101050a) + 4, wanted->sack);
	at = put32(put32(at, 0x0101080a), wanted->tsval) + 4;
	tcp[12] = (at - tcp) / 4 << 4;
	return at - packet;
}

/* From a copy of exactly that size, so that the sanitizer sees any read beyond it. */
static bool read_copy(const u8 *packet, u32 captured, u32 len, bool outgoing, struct segment *got)
{
	u8 *copy = memcpy(malloc(captured + !captured), packet, captured);
	bool found = segment_read(copy, captured, len, outgoing, KEY, got);

	free(copy);
	return found;
}

static void check_sound(const u8 *packet, u32 len, const struct segment *wanted,
			struct segment *got)
{
	if (!read_copy(packet, len, len + wanted->payload, wanted->outgoing, got) ||
	    got->payload != wanted->payload || got->end != wanted->end || got->ack != wanted->ack ||
	    got->tsval != wanted->tsval || got->has_sack != wanted->has_sack ||
	    (got->has_sack && got->sack != wanted->sack))
		errx(EXIT_FAILURE, "a sound segment is misread");
}

/* Returns whether it has given @segment. */
static bool any_segment(double now_s, struct segment *segment)
{
	struct segment wanted = {
		.outgoing = one_in(2), .has_sack = one_in(8), .flow = below(3), .peer = below(3),
		.payload = one_in(2) ? 0 : below(200000), .end = below(8), .ack = below(8),
		.sack = below(8),
		.tsval = one_in(50) ? random32() : (u64)(now_s * 1000) - below(100),
	}, answer = wanted, got;
	bool ipv6 = one_in(2), pppoe = one_in(2);
	u8 buffer[2][128] = {}, *packet = buffer[0] + 2;
	u32 len = build(packet, &wanted, ipv6, pppoe), damage;

	answer.outgoing = !wanted.outgoing;
	check_sound(packet, len, &wanted, segment);
	check_sound(buffer[1] + 2, build(buffer[1] + 2, &answer, ipv6, pppoe), &answer, &got);
	if (got.flow != segment->flow || got.peer != segment->peer)
		errx(EXIT_FAILURE, "an answer is taken for another flow's");

	for (damage = below(4); damage; damage--)
		packet[below(len)] = any_size();
	return read_copy(packet, one_in(4) ? below(len + 1) : len,
			 one_in(8) ? (u32)any_size() : len + wanted.payload, wanted.outgoing,
			 segment);
}

static void step(struct control *control, struct vote *vote, struct reading *reading)
{
	reading->has_sample = vote_count(vote, reading->now_s, &reading->sample);
	control_step(control, reading);
	if (control->wants_rebase)
		vote_rebase(vote);
	if (!(control->rate >= limits.least && control->rate <= limits.most) ||
	    !(control->delay_s >= 0 && isfinite(control->delay_s)))
		errx(EXIT_FAILURE, "the rate is %g, at a delay of %g", control->rate, control->delay_s);
}

int main(int argc, char **argv)
{
	static struct control controls[2];
	static struct timestamps stamps;
	static struct vote votes[2];
	struct reading reading = { .now_s = 1 };
	u32 rounds, accepted = 0, way;
	struct segment segment;

	if (argc != 3)
		errx(2, "usage: fuzz-follow ROUNDS SEED");
	seed_random(atoi(argv[2]));
	stamps.upload = &votes[0];
	stamps.download = &votes[1];
	for (way = 0; way < 2; way++)
		control_init(&controls[way], limits, !way);

	for (rounds = atoi(argv[1]); rounds; rounds--) {
		reading.now_s += one_in(5000) ? below(100000) : below(5) / 1e3;
		if (any_segment(reading.now_s, &segment)) {
			timestamps_see(&stamps, &segment, reading.now_s);
			accepted++;
		}
		for (way = 0; way < 2 && one_in(4); way++) {
			reading.bytes += one_in(4) ? 0 : any_size() >> 32;
			reading.held_back = one_in(2);
			step(&controls[way], &votes[way], &reading);
		}
	}
	return printf("%u\n", accepted) < 0;
}
