// SPDX-License-Identifier: GPL-2.0
#include "acks.h"
#include "table.h"

#define MIN_HEADER	20

#define FLAG_ACK	0x10
#define FLAG_SYN	0x02
#define FLAGS_ECN	0xc0	/* ECE and CWR */
#define FLAG_AE		0x01	/* in the byte before the others, beside the reserved bits */

#define OPTION_END		0
#define OPTION_NOP		1
#define OPTION_SACK		5
#define OPTION_TIMESTAMPS	8
#define OPTION_MD5		19

static u32 get32(const u8 *at)
{
	return (u32)at[0] << 24 | at[1] << 16 | at[2] << 8 | at[3];
}

/* Sequence numbers and timestamps wrap. */
static bool later(u32 a, u32 b)
{
	return (s32)(a - b) > 0;
}

static bool covers(const u32 outer[2], const u32 inner[2])
{
	return !later(outer[0], inner[0]) && !later(inner[1], outer[1]);
}

/* Returns false for a DSACK (RFC 2883), which is news that no later ACK repeats. */
static bool read_sacks(struct dynprio_ack *ack, const u8 *blocks, u32 size)
{
	if (ack->sacks || !size || size % 8 || size / 8 > DYNPRIO_MAX_SACKS)
		return false;
	for (; size; size -= 8, blocks += 8) {
		u32 *block = ack->sack[ack->sacks++];

		block[0] = get32(blocks);
		block[1] = get32(blocks + 4);
		if (!later(block[0], ack->ack) || !later(block[1], block[0]))
			return false;
	}
	return ack->sacks == 1 || !covers(ack->sack[1], ack->sack[0]);
}

/* Returns whether they are sound, and all of kinds that a later ACK can stand in for. */
static bool read_options(struct dynprio_ack *ack, const u8 *at, const u8 *end)
{
	while (at < end && *at != OPTION_END) {
		u32 size;

		if (*at == OPTION_NOP) {
			at++;
			continue;
		}
		if (end - at < 2 || at[1] < 2 || at[1] > end - at)
			return false;
		size = at[1] - 2;

		if (*at == OPTION_TIMESTAMPS && size == 8) {
			ack->has_timestamps = true;
			ack->tsval = get32(at + 2);
			ack->tsecr = get32(at + 6);
		} else if (*at == OPTION_SACK ? !read_sacks(ack, at + 2, size) :
						*at != OPTION_MD5) {
			return false;
		}
		at += 2 + size;
	}
	return true;
}

static void read_ack(struct dynprio_ack *ack, const struct dynprio_tcp *tcp)
{
	const u8 *header = tcp->header;
	u32 header_len = header[12] >> 4 << 2;

	*ack = (struct dynprio_ack){
		.seq = get32(header + 4), .ack = get32(header + 8), .flags = header[13],
	};
	ack->pure = header_len == tcp->len && header_len <= tcp->readable && !tcp->ce &&
		    !(header[12] & 0xf) && (ack->flags & ~FLAGS_ECN) == FLAG_ACK &&
		    read_options(ack, header + MIN_HEADER, header + header_len);
}

static bool supersedes(const struct dynprio_ack *new, const struct dynprio_ack *old)
{
	u32 i, j;

	if (!new->pure || !later(new->ack, old->ack) || new->seq != old->seq ||
	    new->flags != old->flags || new->has_timestamps != old->has_timestamps ||
	    later(old->tsval, new->tsval) || later(old->tsecr, new->tsecr))
		return false;

	for (i = 0; i < old->sacks; i++) {
		bool covered = !later(old->sack[i][1], new->ack);

		for (j = 0; j < new->sacks; j++)
			covered |= covers(new->sack[j], old->sack[i]);
		if (!covered)
			return false;
	}
	return true;
}

/*
 * Packets leave a flow only from its head, so one that came after the head is still
 * there. Its memory may be reused once it has left, hence the care over equal times.
 */
static bool still_queued(const struct dynprio_flow *flow, const struct dynprio_pushed *pushed)
{
	const struct dynprio_node *head = flow->queue.head;

	return pushed->node && (head->arrival_ns < pushed->arrival_ns ||
				(head == pushed->node && head->arrival_ns == pushed->arrival_ns &&
				 head != flow->queue.tail));
}

/* A connection that is not there takes the place of the one that has been silent longest. */
static struct dynprio_connection *find_connection(struct dynprio_acks *acks, u32 hash, u32 ports)
{
	struct dynprio_connection *set = acks->connection[hash % DYNPRIO_ACK_SETS], *oldest = set;
	u32 way;

	for (way = 0; way < DYNPRIO_ACK_WAYS; way++) {
		if (set[way].flow && set[way].hash == hash && set[way].ports == ports)
			return &set[way];
		if (set[way].last.arrival_ns < oldest->last.arrival_ns)
			oldest = &set[way];
	}
	*oldest = (struct dynprio_connection){ .hash = hash, .ports = ports };
	return oldest;
}

/* Call for each TCP segment, just after pushing it to @flow. */
void dynprio_acks_filter(struct dynprio_table *table, struct dynprio_flow *flow,
			 const struct dynprio_tcp *tcp, bool aggressive)
{
	struct dynprio_pushed superseded = {};
	struct dynprio_connection *conn;
	struct dynprio_ack ack;

	if (tcp->readable < MIN_HEADER || tcp->len < MIN_HEADER)
		return;
	read_ack(&ack, tcp);
	conn = find_connection(table->acks, tcp->hash, get32(tcp->header));

	/* AccECN counts marks in three flags, so equal flags may hide a count that has wrapped. */
	if (ack.flags & FLAG_SYN)
		conn->accurate_ecn = false;
	else if (tcp->header[12] & FLAG_AE)
		conn->accurate_ecn = true;

	if (conn->droppable && !conn->accurate_ecn && conn->flow == flow &&
	    supersedes(&ack, &conn->ack)) {
		/* `ack-filter` keeps one superseded ACK, in case the newest is lost. */
		const struct dynprio_pushed *victim = aggressive ? &conn->last : &conn->superseded;

		if (still_queued(flow, victim)) {
			victim->node->redundant = true;
			flow->thinned = true;
		}
		superseded = conn->last;
	}

	conn->droppable = ack.pure && conn->flow && later(ack.ack, conn->ack.ack) &&
			  !((ack.flags ^ conn->ack.flags) & FLAGS_ECN);
	conn->flow = flow;
	conn->ack = ack;
	conn->last = (struct dynprio_pushed){ flow->queue.tail, flow->queue.tail->arrival_ns };
	conn->superseded = superseded;
}
