// SPDX-License-Identifier: GPL-2.0
/*
 * `nat`: a packet's untranslated addresses, from conntrack. Conntrack's functions are
 * looked up with symbol_get(), so that this module loads without nf_conntrack.
 */
#include <linux/module.h>
#include <linux/slab.h>

#include "headers.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_core.h>
#include <net/netfilter/nf_conntrack_zones.h>

/* Not request_module(): loading conntrack takes a lock that must not be taken under RTNL. */
MODULE_SOFTDEP("pre: nf_conntrack");

struct dynprio_nat {
	typeof(nf_ct_get_tuplepr) *get_tuple;
	typeof(nf_ct_invert_tuple) *invert_tuple;
	typeof(nf_conntrack_find_get) *find_get;
};

void dynprio_nat_put(struct dynprio_nat *nat)
{
	if (!nat)
		return;
	if (nat->get_tuple)
		symbol_put(nf_ct_get_tuplepr);
	if (nat->invert_tuple)
		symbol_put(nf_ct_invert_tuple);
	if (nat->find_get)
		symbol_put(nf_conntrack_find_get);
	kfree(nat);
}

/* Keeps conntrack loaded until dynprio_nat_put(). Returns an ERR_PTR() on failure. */
struct dynprio_nat *dynprio_nat_get(struct netlink_ext_ack *extack)
{
	struct dynprio_nat *nat = kzalloc(sizeof(*nat), GFP_KERNEL_ACCOUNT);

	if (!nat)
		return ERR_PTR(-ENOMEM);
	nat->get_tuple = symbol_get(nf_ct_get_tuplepr);
	nat->invert_tuple = symbol_get(nf_ct_invert_tuple);
	nat->find_get = symbol_get(nf_conntrack_find_get);
	if (nat->get_tuple && nat->invert_tuple && nat->find_get)
		return nat;

	dynprio_nat_put(nat);
	NL_SET_ERR_MSG(extack, "\"nat\" needs conntrack, which is not loaded: modprobe nf_conntrack");
	return ERR_PTR(-EOPNOTSUPP);
}

/* The source of each direction's tuple is that sender's untranslated address. */
static void read_ends(const struct nf_conn *ct, enum ip_conntrack_dir dir,
		      struct dynprio_ends *ends)
{
	int side;

	for (side = DYNPRIO_SOURCE; side <= DYNPRIO_DESTINATION; side++) {
		const union nf_inet_addr *address = &ct->tuplehash[dir ^ side].tuple.src.u3;

		if (nf_ct_l3num(ct) == NFPROTO_IPV4)
			dynprio_address_from_ipv4(ends->address[side], address->ip);
		else
			memcpy(ends->address[side], address->ip6, sizeof(address->ip6));
	}
}

/* The caller must release what this returns. @dir gets the packet's direction. */
static struct nf_conn *look_up(const struct dynprio_nat *nat, const struct sk_buff *skb,
			       const struct dynprio_layer *ip, enum ip_conntrack_dir *dir)
{
	u8 family = ip->protocol == htons(ETH_P_IP) ? NFPROTO_IPV4 : NFPROTO_IPV6;
	struct nf_conntrack_tuple tuple, inverse;
	struct nf_conntrack_tuple_hash *found;
	struct net *net = dev_net(skb->dev);
	bool translated = false;

	if (!nat->get_tuple(skb, ip->offset, family, net, &tuple))
		return NULL;

	/* On an ifb NAT is still to come. After a flowtable it is done, so invert the tuple. */
	found = nat->find_get(net, &nf_ct_zone_dflt, &tuple);
	if (!found && nat->invert_tuple(&inverse, &tuple)) {
		found = nat->find_get(net, &nf_ct_zone_dflt, &inverse);
		translated = true;
	}
	if (!found)
		return NULL;
	*dir = NF_CT_DIRECTION(found) ^ translated;
	return nf_ct_tuplehash_to_ctrack(found);
}

/* For the packet whose header is @ip. Returns false if conntrack does not know it. */
bool dynprio_nat_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		      const struct dynprio_layer *ip, struct dynprio_ends *ends)
{
	enum ip_conntrack_info info;
	enum ip_conntrack_dir dir;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	/* A tunnel's own entry knows only its two ends, and would make one host of all inside. */
	if (ct && !nf_ct_is_template(ct) && !ip->tunnelled) {
		read_ends(ct, CTINFO2DIR(info), ends);
		return true;
	}
	ct = look_up(nat, skb, ip, &dir);
	if (!ct)
		return false;
	read_ends(ct, dir, ends);
	nf_conntrack_put(&ct->ct_general);
	return true;
}

#else

void dynprio_nat_put(struct dynprio_nat *nat)
{
}

struct dynprio_nat *dynprio_nat_get(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "\"nat\" needs conntrack, which this kernel was built without");
	return ERR_PTR(-EOPNOTSUPP);
}

bool dynprio_nat_ends(const struct dynprio_nat *nat, const struct sk_buff *skb,
		      const struct dynprio_layer *ip, struct dynprio_ends *ends)
{
	return false;
}

#endif
