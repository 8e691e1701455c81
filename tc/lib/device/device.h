/* SPDX-License-Identifier: GPL-2.0 */
/* What the kernel says of a device and its qdiscs, at the time of the call. */
#ifndef DYNPRIO_SETUP_DEVICE_H
#define DYNPRIO_SETUP_DEVICE_H

#include <net/if.h>
#include <stdbool.h>

#include "core/config/config.h"
#include "lib/netlink/client.h"
#include "size_table.h"

/* 1:, which the upload's and the download's qdisc are given. */
#define ROOT_HANDLE	0x10000

struct device {
	int ifindex;		/* 0: there is no such device */
	char name[IF_NAMESIZE];
	bool is_ifb, is_bridge, is_vlan, is_ppp, is_ethernet;
	bool multiqueue;	/* it can have several transmit queues */
	uint32_t max_rx_queues;
	int master;		/* 0: it is no port */
	int stacked_on;		/* as a VLAN or macvlan is; 0: on no device of this namespace */
	uint8_t xdp;		/* XDP_ATTACHED_* */
};

struct qdiscs {
	uint32_t root_handle;
	bool root_is_dynprio;	/* of either kind */
	bool root_is_multiqueue;
	struct dynprio_request options;	/* of a dynprio at the root */
	struct size_table size_table;	/* of the root */
	uint32_t qlen;		/* of the root */
	bool handle_taken;	/* some qdisc has ROOT_HANDLE */
	enum { HOOK_NONE, HOOK_INGRESS, HOOK_CLSACT } hook;
};

/* Each gives a whole and consistent dump, or exits: nothing is changed on a guess. */
struct dump dump_links(void);
struct dump dump_tc(uint16_t type, int ifindex, uint32_t parent);

struct device device_parse(const struct nlmsghdr *nlh);
struct device device_by_index(int ifindex);
struct device device_by_name(const char *name);

/* How many are in use. */
uint32_t receive_queues(const struct device *dev);

struct qdiscs device_qdiscs(const struct device *dev);

/* Fills in what a message about the root tells. */
void root_parse(const struct nlmsghdr *nlh, struct qdiscs *qdiscs);

bool is_device_name(const char *name);

/* The name of the ifb that carries the download of @dev, unless the user chooses one. */
void ifb_name(const char *dev, char name[IF_NAMESIZE]);

#endif
