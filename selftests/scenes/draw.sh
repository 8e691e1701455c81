# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# Draws a household from a seed: a line, and what its hosts do.

# draw NAME LEAST MOST: sets NAME to a whole number in that range, from the next byte of $digest.
draw() {
	printf -v "$1" %d $(($2 + 16#${digest:0:2} * ($3 - $2 + 1) / 256))
	digest=${digest:2}
}

draw_line() {
	local way rtt_ms faster

	draw way 1 3
	draw rtt_ms 8 100
	if ((way < 3)); then
		draw mbit 8 80
		draw faster 105 115
		echo "line=(ingress $mbit $rtt_ms $((mbit * faster / 100)).$(printf %02d $((mbit * faster % 100))))"
		echo "options=(besteffort wash nat dual-dsthost)"
	else
		draw mbit 3 30
		echo "line=(up $mbit $rtt_ms)"
		echo "options=(nat dual-srchost)"
	fi
}

# Each draw_KIND sets `keys`. What is not a stream's rate grows with the line, as people's use does.
draw_downloads() { draw n 1 8 && keys=flows=$n; }
draw_updater() { draw n 2 6 && draw m 3 40 && keys=flows=$n,size=${m}e5; }
draw_film() { draw n 2 5 && keys=size=$((mbit * n))e4,per_s=0.5,constant; }
draw_pages() { draw n 10 40 && keys=page,flows=6,size=$((mbit * n))e3,per_s=0.33,constant; }
draw_small() { draw n 10 150 && keys=size=${n}e3,per_s=1.5; }
draw_game() { draw n 60 300 && keys=udp,per_s=60,len=$n; }

# By voice, or with a picture of up to 1 Mbit/s and a fifth of the line.
draw_call() {
	draw n 0 $((mbit < 6 ? 2 : 4))
	keys=udp,constant,per_s=30,len=1100,packets=$n
	((n)) || keys=udp,constant,per_s=50,len=172
}

# 15 to 30% of the line. A packet in each frame is 0.288 Mbit/s.
draw_stream() {
	draw n 15 30
	keys=udp,constant,per_s=30,len=1200,packets=$(((mbit * n * 10 + 144) / 288))
}

# draw_activity KIND...: one of those. Its name is its kind and its number.
draw_activity() {
	local kind host start_ms sender keys n m

	draw kind 1 $#
	draw host 2 $((hosts + 1))
	draw start_ms 0 3000
	draw sender 1 3
	"draw_${!kind}"
	[[ $keys == udp* || $sender != 1 ]] || keys+=,cc=bbr
	echo "does+=(${!kind}$((++activities)),$keys,start=${start_ms}e-3,from=10.0.1.$host,to=10.0.2.$host)"
}

# draw_household SEED: prints its settings. A hash gives the same household on every machine.
draw_household() {
	local digest mbit hosts heavy light activities=0

	digest=$(sha512sum <<<"$1")
	draw_line
	# `workload` reads seldom, so a receive window would hold a download back until FROM_S.
	echo "network=(nat datagrams large-windows) during=(4 16)"
	draw hosts 1 3
	draw heavy 0 2
	draw light 2 3
	while ((heavy--)); do draw_activity downloads updater; done
	while ((light--)); do draw_activity film pages small call stream game; done
}
