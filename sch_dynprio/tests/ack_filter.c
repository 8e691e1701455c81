// SPDX-License-Identifier: GPL-2.0
/*
 * The ACK filter. A model receiver acknowledges a stream with losses, duplicates and
 * congestion marks. A model sender hears all of its ACKs, and another only those that
 * the filter lets by. After each of these, both must know the same.
 */
#include <linux/bitmap.h>
#include <linux/unaligned.h>

#include "rig.h"

#define SEGMENTS	512
#define MSS		1000U
#define MAX_ACKS	2048
#define ACK		0x10
#define ECE		0x40

struct ack {
	u32 next;		/* in segments, as are the blocks */
	u32 block[3][2];
	u8 blocks, flags;
	bool dsack;
	u16 window;
};

struct sender {
	DECLARE_BITMAP(delivered, SEGMENTS);
	u32 next, marked, dsacks, duplicates, window;
	u8 flags;
};

struct connection {
	struct rig *rig;
	u32 first_seq, first_stamp;
	DECLARE_BITMAP(received, SEGMENTS + 1);
	struct ack ack[MAX_ACKS];
	u32 heard;		/* by the first sender */
	u32 filtered;
	struct sender all, some;
};

static void hear(struct sender *sender, const struct ack *ack)
{
	u32 i;

	sender->duplicates += ack->next == sender->next;
	sender->dsacks += ack->dsack;
	if (ack->flags & ECE)
		sender->marked += ack->next - sender->next;
	sender->next = ack->next;
	sender->flags = ack->flags;
	sender->window = ack->window;
	bitmap_set(sender->delivered, 0, ack->next);
	for (i = ack->dsack; i < ack->blocks; i++)
		bitmap_set(sender->delivered, ack->block[i][0],
			   ack->block[i][1] - ack->block[i][0]);
}

static u32 write_header(const struct connection *c, const struct ack *ack, u8 *header)
{
	u32 len = 32 + (ack->blocks ? 4 + 8 * ack->blocks : 0), i;

	memset(header, 1, len);
	put_unaligned_be32(c->first_seq + ack->next * MSS, header + 8);
	header[12] = len << 2;
	header[13] = ack->flags;
	put_unaligned_be16(ack->window, header + 14);
	put_unaligned_be16(0x080a, header + 22);
	put_unaligned_be32(c->first_stamp + (ack - c->ack) / 3, header + 24);
	put_unaligned_be16(0x0502 + 8 * ack->blocks, header + 34);
	for (i = 0; i < 2U * ack->blocks; i++)
		put_unaligned_be32(c->first_seq + ack->block[i / 2][i % 2] * MSS,
				   header + 36 + 4 * i);
	return len;
}

static void push_header(struct rig *rig, const u8 *header, u32 readable, u32 len)
{
	struct dynprio_tcp tcp = { .header = header, .readable = readable, .len = len };

	rig->now += US;
	rig_offer(rig, (struct rig_packet){ .tcp = &tcp }, 66);
}

/* As RFC 2018 has it, but after the first, the blocks are any that there are. */
static void receive(struct connection *c, u32 segment, u8 flags)
{
	struct ack *ack = &c->ack[c->rig->pushed];
	u8 header[DYNPRIO_MAX_TCP_HEADER];
	u32 at = segment, len;

	ack->dsack = __test_and_set_bit(segment, c->received);
	ack->next = find_first_zero_bit(c->received, SEGMENTS + 1);
	ack->flags = flags;
	ack->window = 500 + rig_random(c->rig, 3);
	if (ack->dsack) {
		ack->block[0][0] = segment;
		ack->block[ack->blocks++][1] = segment + 1;
	}
	for (; ack->blocks < 3; at = ack->next + rig_random(c->rig, 30)) {
		u32 *block = ack->block[ack->blocks];

		at = find_next_bit(c->received, SEGMENTS, max(at, ack->next));
		if (at >= SEGMENTS)
			break;
		for (block[0] = at; test_bit(block[0] - 1, c->received); block[0]--)
			;
		block[1] = find_next_zero_bit(c->received, SEGMENTS + 1, at);
		if (ack->blocks && !ack->dsack && block[0] == ack->block[0][0])
			break;
		ack->blocks++;
	}
	len = write_header(c, ack, header);
	push_header(c->rig, header, len, len);
}

static void deliver(struct connection *c)
{
	struct rig_packet *packet;

	while ((packet = rig_pop(c->rig))->verdict == DYNPRIO_DROP_ACK)
		c->filtered++;
	hear(&c->some, &c->ack[packet->id]);
	while (c->heard <= packet->id)
		hear(&c->all, &c->ack[c->heard++]);
	KUNIT_ASSERT_EQ(c->rig->test, memcmp(&c->some, &c->all, sizeof(c->all)), 0);
}

static struct rig *with_filter(struct kunit *test, u32 filter)
{
	struct rig *rig = rig_new(test);

	rig_set(rig, TCA_DYNPRIO_FLOWS, true);
	rig_set(rig, TCA_DYNPRIO_ACK_FILTER, filter);
	rig_start(rig);
	return rig;
}

static void the_sender_learns_the_same(struct kunit *test)
{
	struct connection *c = kunit_kmalloc(test, sizeof(*c), GFP_KERNEL);
	u32 filtered = 0, acks = 0, trial;

	KUNIT_ASSERT_NOT_NULL(test, c);
	for (trial = 1; trial <= 60; trial++) {
		struct rig *rig = with_filter(test, 1 + trial % 2);
		u32 loss = trial % 5 * 4, sent = 0;
		u8 flags = ACK;

		memset(c, 0, sizeof(*c));
		c->rig = rig;
		rig->random = trial * 2654435761U;
		c->first_seq = -rig_random(rig, SEGMENTS * MSS);
		c->first_stamp = -rig_random(rig, SEGMENTS / 3);
		while (sent < SEGMENTS && rig->pushed < MAX_ACKS) {
			u32 hole = find_first_zero_bit(c->received, SEGMENTS);

			if (!rig_random(rig, 20))
				flags ^= ECE;
			if (hole < sent && !rig_random(rig, 4))
				receive(c, hole, flags);
			else if (sent && !rig_random(rig, 40))
				receive(c, rig_random(rig, sent), flags);
			else if (rig_random(rig, 100) >= loss)
				receive(c, sent++, flags);
			else
				sent++;
			if (rig->sched.root.backlogged && !rig_random(rig, 2 + trial % 7))
				deliver(c);
		}
		while (rig->sched.root.backlogged)
			deliver(c);
		filtered += c->filtered;
		acks += rig->pushed;
	}
	KUNIT_EXPECT_GT(test, filtered, acks / 5);
}

/* Ten ACKs that each acknowledge more. Returns how many stay, with @size bytes of @options. */
static u32 staying(struct kunit *test, u32 filter, u8 offset_byte, const char *options, u32 size,
		   u32 readable)
{
	struct rig *rig = with_filter(test, filter);
	/* KASAN sees any read past the end. */
	u8 *header = kunit_kzalloc(test, readable, GFP_KERNEL);
	u8 whole[DYNPRIO_MAX_TCP_HEADER] = { [13] = ACK };
	u32 stay = 0, n;

	whole[12] = offset_byte;
	memcpy(whole + 20, options, size);
	for (n = 0; n < 10; n++) {
		whole[11] = n;
		push_header(rig, memcpy(header, whole, readable), readable, 20 + size);
	}
	for (n = 0; n < 10; n++)
		stay += rig_pop(rig)->verdict == DYNPRIO_SEND;
	return stay;
}

static void only_sound_pure_acks_go(struct kunit *test)
{
	static const struct {
		const char *what, *options;
		u8 offset_byte, readable;
	} kept[] = {
		{ "payload", "data", 0x50, 24 }, { "AccECN", "\1\1\1\1", 0x61, 24 },
		{ "an unknown option", "\xac\2\1\1", 0x60, 24 },
		{ "an option with no length", "\1\1\1\x08", 0x60, 24 },
		{ "an option of length 0", "\x13\0\1\1", 0x60, 24 },
		{ "an option that runs over", "\1\1\x08\x0a", 0x60, 24 },
		{ "half a SACK block", "\5\4\0\0", 0x60, 24 },
		{ "a header that runs over", "\1\1\1\1", 0xf0, 24 },
		{ "truncated options", "\1\1\1\1", 0x60, 22 },
		{ "a truncated header", "\1\1\1\1", 0x60, 12 },
	};
	u32 i;

	/* The first is not known to be no duplicate, and the last is the news. */
	KUNIT_EXPECT_EQ(test, staying(test, DYNPRIO_ACK_FILTER_AGGRESSIVE, 0x60, "\1\1\1", 4, 24), 2);
	KUNIT_EXPECT_EQ(test, staying(test, DYNPRIO_ACK_FILTER_ON, 0x60, "\1\1\1", 4, 24), 3);
	for (i = 0; i < ARRAY_SIZE(kept); i++)
		KUNIT_EXPECT_EQ_MSG(test, staying(test, DYNPRIO_ACK_FILTER_AGGRESSIVE,
						  kept[i].offset_byte, kept[i].options, 4,
						  kept[i].readable), 10, "%s", kept[i].what);
}

static struct kunit_case ack_filter_cases[] = {
	KUNIT_CASE(the_sender_learns_the_same),
	KUNIT_CASE(only_sound_pure_acks_go),
	{}
};

RIG_SUITE(ack_filter);
