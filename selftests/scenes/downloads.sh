# shellcheck shell=bash disable=SC2154 # stage.sh sets to_s and the others
# SPDX-License-Identifier: GPL-2.0
# Downloads by other people's programs, which last until the measured time ends, and what dynprio
# makes of them. applications.sh has their web servers.

# The guest's root gets a home of its own, so no real key or setting of ssh is ever read.
start_ssh() {
	local home=$TMP/home

	must mkdir -m 700 "$home" "$home/.ssh"
	echo "root:x:0:0::$home:/bin/sh" >"$TMP/passwd"
	must mount --bind "$TMP/passwd" /etc/passwd
	must ssh-keygen -q -t ed25519 -N '' -f "$home/.ssh/id_ed25519"
	must cp "$home/.ssh/id_ed25519.pub" "$home/.ssh/authorized_keys"
	must dropbearkey -t ed25519 -f "$TMP/host-key" >/dev/null 2>&1
	ip netns exec server dropbear -F -E -s -P "$TMP/ssh.pid" -r "$TMP/host-key" -p "$SERVER:22" 2>"$TMP/ssh.log" &
	at_exit "end_job $!"
	listening -t "sport = 22"
}

# NAME,download,https|http3|scp: prints nothing, and fails if the program ends early.
run_download() {
	local command

	case $2 in
	https) command=(h2load -n 1 "https://$SERVER/endless") ;;
	http3) command=(gtlsclient -q "$SERVER" 443 "https://$SERVER/endless") ;;
	scp) command=(scp -q -F none -o BatchMode=yes -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null
		      "$SERVER:$TMP/site/endless" /dev/null) ;;
	*) must false "no download uses $2" ;;
	esac
	timeout "$to_s.1" ip netns exec client "${command[@]}" >/dev/null
	[ $? = 124 ]
}

# One tc takes all the samples, as starting a program is costly. Their period is not a divisor
# of any of TCP's.
SAMPLE_MS=47
ask_for_samples() {
	local i silent

	exec {silent}<> <(:)
	read -rt "$from_s" -u "$silent"
	for ((i = 0; i <= (to_s - from_s) * 1000 / SAMPLE_MS; i++)); do
		echo "qdisc show dev $shaped"
		read -rt "0.0$SAMPLE_MS" -u "$silent"
	done
}

# NAME,samples: of the root qdisc's statistics in the measured time. Prints NAME.mbit, and the
# parts of the samples in which a flow had packets and in which one was bulk.
run_samples() {
	ask_for_samples | tc -s -j -batch - | awk -v name="$1" -v ms=$SAMPLE_MS '
		match($0, /"bytes":[0-9]+/) {
			bytes[++n] = substr($0, RSTART + 8, RLENGTH - 8)
			queued += /"flows":[1-9]/
			bulk += /"bulk_flows":[1-9]/
		}
		END {
			printf "%s.mbit=%.3f\n", name, (bytes[n] - bytes[1]) * 8e-3 / (ms * (n - 1))
			printf "%s.queued_percent=%.1f\n", name, 100 * queued / n
			printf "%s.bulk_percent=%.1f\n", name, 100 * bulk / n
		}'
}
