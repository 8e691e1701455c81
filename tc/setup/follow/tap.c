// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "lib/clock.h"
#include "tap.h"

/* A frame has room for the ring's own header, and for PPPoE, IPv6 and TCP with all options. */
#define FRAME_BYTES	256
#define FRAMES		1024
#define RING_BYTES	(FRAMES * FRAME_BYTES)
#define BLOCK_BYTES	65536

/* Each part's sample is kept between these, for each call of tap_read(). */
#define FEWEST_SEGMENTS	16
#define MOST_SEGMENTS	80
#define MAX_SHIFT	16

#define CLOCK_STEP_S	0.001

#define LOAD(size, mode, k)	BPF_STMT(BPF_LD | BPF_##size | BPF_##mode, k)
#define ALU(op, k)		BPF_STMT(BPF_ALU | BPF_##op | BPF_K, k)
#define ALU_X(op)		BPF_STMT(BPF_ALU | BPF_##op | BPF_X, 0)
#define SAVE(word)		BPF_STMT(BPF_ST, word)
#define RECALL(word)		BPF_STMT(BPF_LD | BPF_MEM, word)
#define SET_A(k)		BPF_STMT(BPF_LD | BPF_IMM, k)
#define SET_X(k)		BPF_STMT(BPF_LDX | BPF_IMM, k)
#define TO_X			BPF_STMT(BPF_MISC | BPF_TAX, 0)
#define FROM_X			BPF_STMT(BPF_MISC | BPF_TXA, 0)
#define IF_EQUAL(k, yes, no)	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, k, yes, no)
#define SKIP(count)		BPF_STMT(BPF_JMP | BPF_JA, count)
#define REFUSE			BPF_STMT(BPF_RET | BPF_K, 0)
#define MIXER			0x9e3779b1
#define PACKET_TYPE		(SKF_AD_OFF + SKF_AD_PKTTYPE)

/* The filter's scratch words. */
enum { HEADERS_LEN, SEQUENCE, ACK, BOUND };

/*
 * A segment passes if the hash of its last sequence number is low enough, and an ACK if that of
 * the number that it acknowledges is. So those that pass are the ones that belong together.
 *
 * The link's kind is told by the first byte, as an outgoing VLAN tag hides the protocol.
 */
static int attach_filter(const struct tap *tap)
{
	u32 upload = U32_MAX >> tap->shift[TAP_UPLOAD];
	u32 download = U32_MAX >> tap->shift[TAP_DOWNLOAD];
	struct sock_filter code[] = {
		/* X is where the IP header starts, and A its first byte. */
		SET_X(0),
		LOAD(B, ABS, 0),
		IF_EQUAL(PPPOE_FIRST_BYTE, 0, 2),
		SET_X(PPPOE_SESSION_HLEN),
		LOAD(B, IND, 0),

		/* IPv4 without options, or else IPv6. Then X is where TCP starts. */
		IF_EQUAL(0x45, 0, 5),
		LOAD(B, IND, 9),
		IF_EQUAL(IPPROTO_TCP, 0, 7),
		FROM_X,
		ALU(ADD, 20),
		SKIP(7),
		ALU(RSH, 4),
		IF_EQUAL(6, 0, 2),
		LOAD(B, IND, 6),
		IF_EQUAL(IPPROTO_TCP, 1, 0),
		REFUSE,
		FROM_X,
		ALU(ADD, 40),
		TO_X,

		/* X becomes the payload's length. */
		LOAD(W, IND, 4),
		SAVE(SEQUENCE),
		LOAD(W, IND, 8),
		SAVE(ACK),
		LOAD(B, IND, 12),
		ALU(RSH, 4),
		ALU(LSH, 2),
		ALU_X(ADD),
		SAVE(HEADERS_LEN),
		TO_X,
		LOAD(W, LEN, 0),
		ALU_X(SUB),
		TO_X,

		/* A becomes the number to hash. An outgoing ACK tells nothing. */
		SET_A(upload),
		SAVE(BOUND),
		LOAD(W, ABS, PACKET_TYPE),
		IF_EQUAL(PACKET_OUTGOING, 0, 3),
		FROM_X,
		IF_EQUAL(0, 0, 7),
		REFUSE,
		FROM_X,
		IF_EQUAL(0, 0, 2),
		RECALL(ACK),
		SKIP(4),
		SET_A(download),
		SAVE(BOUND),
		RECALL(SEQUENCE),
		ALU_X(ADD),

		ALU(MUL, MIXER),
		TO_X,
		ALU(RSH, 15),
		ALU_X(XOR),
		ALU(MUL, MIXER),
		BPF_STMT(BPF_LDX | BPF_MEM, BOUND),
		BPF_JUMP(BPF_JMP | BPF_JGT | BPF_X, 0, 0, 1),
		REFUSE,

		/* No payload is copied. */
		RECALL(HEADERS_LEN),
		BPF_STMT(BPF_RET | BPF_A, 0),
	};
	struct sock_fprog program = { ARRAY_SIZE(code), code };

	return setsockopt(tap->fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static int set_option(const struct tap *tap, int name, int value)
{
	return setsockopt(tap->fd, SOL_PACKET, name, &value, sizeof(value));
}

/* With a ring, the kernel reads its clock only for the packets that pass the filter. */
void tap_open(struct tap *tap, u64 key)
{
	struct tpacket_req ring = { BLOCK_BYTES, RING_BYTES / BLOCK_BYTES, FRAME_BYTES, FRAMES };

	*tap = (struct tap){ .key = key, .sees_outgoing = true };
	tap->fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (tap->fd < 0)
		err(EXIT_FAILURE, "cannot open a packet socket%s",
		    errno == EPERM ? ", which takes root or CAP_NET_RAW" : "");
	if (attach_filter(tap) || set_option(tap, PACKET_VERSION, TPACKET_V2) ||
	    setsockopt(tap->fd, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)))
		err(EXIT_FAILURE, "cannot set up the packet socket");
	tap->ring = mmap(NULL, RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, tap->fd, 0);
	if (tap->ring == MAP_FAILED)
		err(EXIT_FAILURE, "cannot map the packet socket's ring");
}

/* If the device is down, the kernel starts the socket when it comes up. */
bool tap_bind(struct tap *tap, int ifindex)
{
	struct sockaddr_ll address = {
		.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = ifindex,
	};

	return !bind(tap->fd, (struct sockaddr *)&address, sizeof(address));
}

bool tap_is_bound(const struct tap *tap)
{
	struct sockaddr_ll address = {};
	socklen_t len = sizeof(address);

	return !getsockname(tap->fd, (struct sockaddr *)&address, &len) && address.sll_ifindex > 0;
}

void tap_see_outgoing(struct tap *tap, bool on)
{
	if (on != tap->sees_outgoing && !set_option(tap, PACKET_IGNORE_OUTGOING, !on))
		tap->sees_outgoing = on;
}

static void adjust_sample(struct tap *tap, const u32 count[TAP_PARTS])
{
	bool changed = false;
	u32 part, left;

	for (part = 0; part < TAP_PARTS; part++) {
		u32 shift = tap->shift[part];

		for (left = count[part]; left > MOST_SEGMENTS && shift < MAX_SHIFT; left /= 2)
			shift++;
		if (left < FEWEST_SEGMENTS && shift)
			shift--;
		changed |= shift != tap->shift[part];
		tap->shift[part] = shift;
	}
	/* If this fails, the old filter stays. */
	if (changed)
		attach_filter(tap);
}

void tap_read(struct tap *tap, struct timestamps *stamps)
{
	double now_s = clock_s(CLOCK_MONOTONIC), wall_s = clock_s(CLOCK_REALTIME);
	u32 count[TAP_PARTS] = {}, left;

	for (left = FRAMES; left; left--, tap->next = (tap->next + 1) % FRAMES) {
		u8 *frame = tap->ring + tap->next * FRAME_BYTES;
		struct tpacket2_hdr *header = (void *)frame;
		const struct sockaddr_ll *link = (void *)(frame + TPACKET_ALIGN(sizeof(*header)));
		struct segment segment;
		bool outgoing, has_payload;
		double at_s;

		if (!(__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
			break;
		outgoing = link->sll_pkttype == PACKET_OUTGOING;
		has_payload = header->tp_snaplen < header->tp_len;
		count[has_payload && !outgoing ? TAP_DOWNLOAD : TAP_UPLOAD]++;

		/* The stamp is by the wall clock, and is of no use if that has been set since. */
		at_s = now_s + (header->tp_sec - wall_s) + header->tp_nsec / 1e9;
		if (fabs(wall_s - now_s - tap->wall_offset_s) < CLOCK_STEP_S &&
		    segment_read(frame + header->tp_net, header->tp_snaplen, header->tp_len,
				 outgoing, tap->key, &segment))
			timestamps_see(stamps, &segment, at_s);
		__atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
	}
	tap->wall_offset_s = wall_s - now_s;
	adjust_sample(tap, count);
}
