// SPDX-License-Identifier: GPL-2.0
/*
 * A packet's two ends. In a tunnel it has several pairs of them:
 *
 * - Its hosts are the innermost, so that those who share a tunnel are treated fairly.
 * - Its plan goes by the outermost, as a subscriber chooses the others. But a tunnel that ends
 *   on this machine is the operator's own, and the subscribers are inside it.
 */
#include "headers.h"

/* @nat is NULL without that option. */
static void layer_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		       const struct dynprio_layer *layer, const struct flow_keys *keys,
		       struct dynprio_ends *ends)
{
	/* With that flag, the keys came from somewhere beyond @layer. */
	if (nat && dynprio_is_ip(layer) && !(keys->control.flags & FLOW_DIS_ENCAPSULATION) &&
	    dynprio_nat_ends(nat, skb, layer, ends))
		return;
	if (keys->control.addr_type == FLOW_DISSECTOR_KEY_IPV4_ADDRS) {
		dynprio_address_from_ipv4(ends->address[DYNPRIO_SOURCE], keys->addrs.v4addrs.src);
		dynprio_address_from_ipv4(ends->address[DYNPRIO_DESTINATION],
					  keys->addrs.v4addrs.dst);
	} else if (keys->control.addr_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS) {
		memcpy(ends, &keys->addrs.v6addrs, sizeof(*ends));
	} else {
		memset(ends, 0, sizeof(*ends));
	}
}

static noinline void dissect_host_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
				       struct dynprio_ends *ends)
{
	struct dynprio_dissection found;

	dynprio_dissect(skb, NULL, &found);
	layer_ends(nat, skb, &found.layer, &found.keys, ends);
}

static noinline bool direct_nat_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
				     struct dynprio_ends *ends)
{
	struct dynprio_layer ip = { .protocol = skb->protocol, .offset = skb_network_offset(skb) };

	return dynprio_nat_ends(nat, skb, &ip, ends);
}

void dynprio_host_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		       struct dynprio_ends *ends)
{
	const void *ip = dynprio_direct_header(skb);
	const struct iphdr *ipv4 = ip;

	if (!ip) {
		dissect_host_ends(nat, skb, ends);
	} else if (nat && direct_nat_ends(nat, skb, ends)) {
		return;
	} else if (ipv4->version == 4) {
		dynprio_address_from_ipv4(ends->address[DYNPRIO_SOURCE],
					  get_unaligned(&ipv4->saddr));
		dynprio_address_from_ipv4(ends->address[DYNPRIO_DESTINATION],
					  get_unaligned(&ipv4->daddr));
	} else {
		memcpy(ends, ip + offsetof(struct ipv6hdr, saddr), sizeof(*ends));
	}
}

static bool ends_here(const struct sk_buff *skb, const struct dynprio_ends *ends)
{
	return dynprio_locate(skb->dev, ends->address[DYNPRIO_SOURCE]) == DYNPRIO_HERE ||
	       dynprio_locate(skb->dev, ends->address[DYNPRIO_DESTINATION]) == DYNPRIO_HERE;
}

/* @ends must be its hosts', and stay so unless it is in a tunnel. */
void dynprio_plan_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		       struct dynprio_ends *ends)
{
	struct dynprio_layer layer;
	struct flow_keys keys;
	int depth = 0;

	if (dynprio_direct_header(skb))
		return;
	layer = dynprio_outermost(skb);
	if (!dynprio_is_ip(&layer))
		return;
	do {
		dynprio_dissect_layer(skb, &layer, &keys, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
		layer_ends(nat, skb, &layer, &keys, ends);
	} while (depth++ < DYNPRIO_MAX_TUNNELS && dynprio_is_open_tunnel(skb, &keys) &&
		 ends_here(skb, ends) && dynprio_enter_tunnel(skb, &layer));
}
