// SPDX-License-Identifier: GPL-2.0
/*
 * Checks the direct parser against the kernel's flow dissector, on random frames of
 * which half are malformed.
 *
 *	echo DEV SEED COUNT PROPERTY >/sys/module/dynprio_parser/parameters/run
 *
 * Reading the file then gives how many frames were read directly, and for how many
 * the property failed. The first of those is in the kernel's log.
 */
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/prandom.h>

#include "datapath/encap.c"
#include "datapath/ends.c"
#include "datapath/headers.c"
#include "datapath/nat.c"
#include "datapath/routes.c"

#define MAX_FRAME	128
#define GFP_NEVER_FAIL	(GFP_KERNEL | __GFP_NOFAIL)

struct frame {
	u8 data[MAX_FRAME];
	u32 len;
	u32 hash;	/* as from a socket or a NIC, or 0 */
};

/* What dynprio makes of a frame. */
struct reading {
	u32 hash;
	u32 dsfield;
	struct dynprio_ends ends;
};

/* What the dissector makes of it, less the VLAN, flow label and SPI, which name no flow here. */
struct tuple {
	struct dynprio_ends ends;
	struct flow_dissector_key_addrs outermost;	/* of a tunnel */
	__be32 ports;
	u16 address_type;
	u16 protocol;
};

/* Module parameters are set one at a time. */
static struct net_device *dev;
static struct rnd_state rng;
static hsiphash_key_t hash_key;
static char result[32];

static u32 below(u32 bound)
{
	return reciprocal_scale(prandom_u32_state(&rng), bound);
}

/* Returns where the next header goes. Addresses and lengths stay random. */
static u8 *put_ip(u8 *at, bool ipv6, u8 protocol)
{
	struct ipv6hdr *ip6 = (void *)at;
	struct iphdr *ip4 = (void *)at;

	if (ipv6) {
		ip6->version = 6;
		ip6->nexthdr = protocol;
		return at + sizeof(*ip6);
	}
	ip4->version = 4;
	ip4->ihl = below(8) ? 5 : 6;
	ip4->frag_off &= htons(below(8) ? IP_DF : IP_MF | 1);
	ip4->protocol = protocol;
	return at + 4 * ip4->ihl;
}

static void make_frame(struct frame *frame)
{
	static const u8 others[] = {
		IPPROTO_ICMP, IPPROTO_ICMPV6, IPPROTO_IPIP, IPPROTO_IPV6, IPPROTO_GRE, IPPROTO_ESP,
		IPPROTO_SCTP, NEXTHDR_HOP, NEXTHDR_DEST, NEXTHDR_FRAGMENT,
	};
	u8 transport = below(2) ? IPPROTO_TCP : IPPROTO_UDP;
	u8 protocol = below(4) ? transport : others[below(ARRAY_SIZE(others))];
	struct ethhdr *eth = (void *)frame->data;
	bool ipv6 = below(2);
	u8 *next;

	*frame = (struct frame){ .len = MAX_FRAME };
	prandom_bytes_state(&rng, frame->data, MAX_FRAME);
	eth->h_proto = htons(ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	next = put_ip(frame->data + ETH_HLEN, ipv6, protocol);
	if (protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6) {
		put_ip(next, protocol == IPPROTO_IPV6, transport);
	} else if (ipv6_ext_hdr(protocol)) {
		*(struct frag_hdr *)next = (struct frag_hdr){
			.nexthdr = transport, .frag_off = htons(below(2) << 3 | below(2)),
		};
	}

	switch (below(8)) {
	case 0:
		eth->h_proto ^= htons(ETH_P_IP ^ ETH_P_IPV6);
		break;
	case 1:
		frame->data[ETH_HLEN] ^= BIT(below(8));
		break;
	case 2:
		frame->data[ETH_HLEN + below(10)] = below(256);
		break;
	case 3:
		frame->len = ETH_HLEN + below(sizeof(struct ipv6hdr) + 8);
		break;
	}
}

/* The first @linear bytes are followed by random ones, so reading too far shows. */
static struct sk_buff *make_skb(const struct frame *frame, u32 linear)
{
	struct sk_buff *skb = __netdev_alloc_skb_ip_align(dev, MAX_FRAME, GFP_NEVER_FAIL);
	u32 rest = frame->len - linear;

	prandom_bytes_state(&rng, skb->data, MAX_FRAME);
	skb_put_data(skb, frame->data, linear);
	if (rest) {
		struct page *page = alloc_page(GFP_NEVER_FAIL);

		memcpy(page_address(page), frame->data + linear, rest);
		skb_add_rx_frag(skb, 0, page, 0, rest, PAGE_SIZE);
	}
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, ETH_HLEN);
	skb->protocol = eth_hdr(skb)->h_proto;
	if (frame->hash)
		skb_set_hash(skb, frame->hash, PKT_HASH_TYPE_L4);
	return skb;
}

static bool is_direct(const struct frame *frame)
{
	struct sk_buff *skb = make_skb(frame, frame->len);
	bool direct = dynprio_direct_header(skb);

	consume_skb(skb);
	return direct;
}

static struct reading read_frame(const struct frame *frame, u32 linear)
{
	struct sk_buff *skb = make_skb(frame, linear);
	const void *ip = dynprio_direct_header(skb);
	struct reading reading = {
		.hash = dynprio_flow_hash(skb, ip, &hash_key), .dsfield = dynprio_dsfield(skb, ip),
	};

	dynprio_host_ends(NULL, skb, &reading.ends);
	consume_skb(skb);
	return reading;
}

/* The dissector does not mind the IP version, but with a wrong one it is no tunnel to us. */
static bool is_open_tunnel(const struct frame *frame, const struct flow_keys *outer)
{
	u8 version = frame->data[ETH_HLEN] >> 4, protocol = outer->basic.ip_proto;

	if (version != (outer->basic.n_proto == htons(ETH_P_IP) ? 4 : 6))
		return false;
	if (protocol == IPPROTO_GRE)
		return outer->control.thoff + 2 > frame->len ||
		       !(frame->data[outer->control.thoff] & (ntohs(GRE_SEQ) >> 8));
	return protocol == IPPROTO_IPIP || protocol == IPPROTO_IPV6;
}

static struct tuple dissect_frame(const struct frame *frame)
{
	struct sk_buff *skb = make_skb(frame, frame->len);
	struct flow_keys keys, outer;
	struct tuple tuple;

	skb_flow_dissect_flow_keys(skb, &outer, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
	skb_flow_dissect_flow_keys(skb, &keys, 0);
	consume_skb(skb);
	tuple = (struct tuple){
		.ports = keys.ports.ports ?: keys.keyid.keyid,
		.address_type = keys.control.addr_type, .protocol = keys.basic.ip_proto,
	};
	if (is_open_tunnel(frame, &outer))
		memcpy(&tuple.outermost, &outer.addrs, sizeof(tuple.outermost));
	if (tuple.protocol == IPPROTO_ESP || tuple.protocol == IPPROTO_AH)
		tuple.ports = 0;
	if (tuple.address_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS) {
		memcpy(&tuple.ends, &keys.addrs.v6addrs, sizeof(tuple.ends));
	} else if (tuple.address_type == FLOW_DISSECTOR_KEY_IPV4_ADDRS) {
		dynprio_address_from_ipv4(tuple.ends.address[0], keys.addrs.v4addrs.src);
		dynprio_address_from_ipv4(tuple.ends.address[1], keys.addrs.v4addrs.dst);
	}
	return tuple;
}

/* With one bit flipped it is of the same flow exactly if the dissector says so. */
static bool flows_agree(struct frame *frame)
{
	struct tuple tuple = dissect_frame(frame), twin_tuple;
	struct frame twin = *frame;

	twin.data[ETH_HLEN + below(sizeof(struct ipv6hdr) + 16)] ^= BIT(below(8));
	twin_tuple = dissect_frame(&twin);
	return (read_frame(frame, frame->len).hash == read_frame(&twin, twin.len).hash) ==
	       !memcmp(&tuple, &twin_tuple, sizeof(tuple));
}

static bool hosts_agree(struct frame *frame)
{
	struct reading reading = read_frame(frame, frame->len);
	struct tuple tuple = dissect_frame(frame);

	return !memcmp(&reading.ends, &tuple.ends, sizeof(tuple.ends));
}

/* Headers that are not all in the linear data go to the dissector. */
static bool layouts_agree(struct frame *frame)
{
	u32 linear = ETH_HLEN + below(sizeof(struct ipv6hdr) + 8);
	struct reading whole, paged;

	frame->hash = below(2) ? prandom_u32_state(&rng) : 0;
	whole = read_frame(frame, frame->len);
	paged = read_frame(frame, min(linear, frame->len));
	return !memcmp(&whole, &paged, sizeof(whole));
}

/* The core is told a packet's ECN bits, and counts on a mark if they are not 0. */
static bool marks_take(struct frame *frame)
{
	u32 linear = ETH_HLEN + below(sizeof(struct ipv6hdr) + 8);
	struct sk_buff *skb = make_skb(frame, min(linear, frame->len));
	u8 before = dynprio_find_dsfield(skb), after;

	if (before & INET_ECN_MASK)
		dynprio_set_ce(skb);
	after = dynprio_find_dsfield(skb);
	consume_skb(skb);
	return after == (before & INET_ECN_MASK ? before | INET_ECN_CE : before);
}

static void check(bool (*holds)(struct frame *frame), u32 count)
{
	u32 direct = 0, failed = 0;
	struct frame frame;

	prandom_bytes_state(&rng, &hash_key, sizeof(hash_key));
	while (count--) {
		make_frame(&frame);
		direct += is_direct(&frame);
		if (!holds(&frame) && !failed++)
			print_hex_dump(KERN_INFO, "dynprio_parser: ", DUMP_PREFIX_NONE, 32, 1,
				       frame.data, frame.len, false);
		cond_resched();
	}
	snprintf(result, sizeof(result), "%u %u", direct, failed);
}

static bool (* const properties[])(struct frame *) = {
	flows_agree, hosts_agree, layouts_agree, marks_take,
};

static int run(const char *text, const struct kernel_param *kp)
{
	static const char * const names[] = { "flows", "hosts", "layouts", "marks" };
	char name[IFNAMSIZ], property[16];
	u32 seed, count;
	int index;

	if (sscanf(text, "%15s %u %u %15s", name, &seed, &count, property) != 4)
		return -EINVAL;
	index = match_string(names, ARRAY_SIZE(names), property);
	if (index < 0)
		return index;
	dev = dev_get_by_name(current->nsproxy->net_ns, name);
	if (!dev)
		return -ENODEV;

	prandom_seed_state(&rng, seed);
	check(properties[index], count);
	dev_put(dev);
	return 0;
}

static int show(char *buffer, const struct kernel_param *kp)
{
	return sysfs_emit(buffer, "%s\n", result);
}

static const struct kernel_param_ops run_ops = { .set = run, .get = show };
module_param_cb(run, &run_ops, NULL, 0600);

MODULE_DESCRIPTION("Checks dynprio's header parser against the flow dissector");
MODULE_LICENSE("GPL");
