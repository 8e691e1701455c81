# SPDX-License-Identifier: GPL-2.0
# awk -v lines=N -v seed=S: random command lines from the grammar of tc-cake(8).

function below(n) { return int(rand() * n) }
function any(words,  list) { return list[1 + below(split(words, list))] }

# Quarters are exact in binary, so that rounding is not what gets compared.
function amount(least, most) { return least + below(most - least) + (below(3) ? 0 : below(4) / 4) }

function phrase(  kind) {
	kind = below(14)
	if (kind == 0) return "bandwidth " amount(8, 400) any("kbit Kbit mbit Mbit gbit kbps MBps kibit mibit")
	if (kind == 1) return below(2) ? "unlimited" : "bandwidth " any("0 8000 20000000 1e6")
	if (kind == 2) return "rtt " (below(8) ? amount(1, 999) any("ms msec s") : any("0 1 10 50 100us 3600000ms 4294s"))
	if (kind == 3) return any("besteffort precedence diffserv diffserv3 diffserv4 diffserv8")
	if (kind == 4) return any("flowblind srchost dsthost hosts flows dual-srchost dual-dsthost triple-isolate")
	if (kind == 5) return any("nat nonat wash nowash split-gso no-split-gso ingress egress")
	if (kind == 6) return any("ack-filter ack-filter-aggressive no-ack-filter")
	if (kind == 7) return any("ptm atm noatm raw conservative via-ethernet")
	if (kind == 8) return any("ipoa-vcmux ipoa-llcsnap bridged-vcmux bridged-llcsnap pppoa-vcmux pppoa-llc " \
				  "pppoe-vcmux pppoe-llcsnap pppoe-ptm bridged-ptm ethernet ether-vlan docsis")
	if (kind == 9) return "overhead " (below(4) ? below(321) - 64 : 0)
	if (kind == 10) return "mpu " below(257)
	if (kind == 11) return "memlimit " (below(4) ? below(2000) any("b k kb m Mb") : any("0 1 3gb"))
	if (kind == 12) return "fwmark " any("0 15 0xff00 0xffffffff")
	# tc exits at a second of these.
	return named_rtt++ ? "egress" : any("datacentre lan metro regional internet oceanic satellite interplanetary")
}

BEGIN {
	srand(seed)
	while (lines--) {
		named_rtt = 0
		line = phrase()
		for (more = below(12); more; more--)
			line = line " " phrase()
		print line
	}
}
