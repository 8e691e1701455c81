// SPDX-License-Identifier: GPL-2.0
#include "cake.h"

#define ATM	DYNPRIO_FRAMING_ATM
#define PTM	DYNPRIO_FRAMING_PTM

const struct cake_link cake_links[] = {
	{ "conservative", 48, ATM, CAKE_KEEP, true },
	{ "ipoa-vcmux", 8, ATM, CAKE_KEEP, false },
	{ "ipoa-llcsnap", 16, ATM, CAKE_KEEP, false },
	{ "bridged-vcmux", 24, ATM, CAKE_KEEP, false },
	{ "bridged-llcsnap", 32, ATM, CAKE_KEEP, false },
	{ "pppoa-vcmux", 10, ATM, CAKE_KEEP, false },
	{ "pppoa-llc", 14, ATM, CAKE_KEEP, false },
	{ "pppoe-vcmux", 32, ATM, CAKE_KEEP, false },
	{ "pppoe-llcsnap", 40, ATM, CAKE_KEEP, false },
	{ "pppoe-ptm", 30, PTM, CAKE_KEEP, false },
	{ "bridged-ptm", 22, PTM, CAKE_KEEP, false },
	{ "ethernet", 38, CAKE_KEEP, 84, false },
	{ "ether-vlan", 4, CAKE_KEEP, CAKE_KEEP, false },
	{ "docsis", 18, DYNPRIO_FRAMING_NONE, 64, false },
	{}
};

const struct cake_rtt cake_rtts[] = {
	{ "datacentre", 100 },
	{ "lan", 1000 },
	{ "metro", 10000 },
	{ "regional", 30000 },
	{ "internet", 100000 },
	{ "oceanic", 300000 },
	{ "satellite", 1000000 },
	{ "interplanetary", 1000000000 },
	{}
};
