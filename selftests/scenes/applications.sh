# shellcheck shell=bash disable=SC2154 # stage.sh sets from_s and to_s
# SPDX-License-Identifier: GPL-2.0
# The activities that other people's programs carry out, between the namespaces client and
# server. Each prints KEY=VALUE lines, as `workload` does.

SERVER=10.0.2.2
OBJECTS=48

# application NAME,KIND,ARGUMENT...: if KIND is one, sets `application` to its command.
application() {
	local words

	IFS=, read -ra words <<<"$1"
	[[ ${words[1]:-} =~ ^(h2load|http1|quic|irtt|ecn-waits|download|samples)$ ]] || return 1
	# shellcheck disable=SC2034 # for the caller
	application=("run_${words[1]//-/_}" "${words[0]}" "${words[@]:2}")
}

listening() { until [ -n "$(ss -N server -Hln "$@")" ]; do must kill -0 $!; sleep 0.05; done; }

# A page is 1.9 MB: a few large objects, and many small ones.
make_site() {
	local i

	mkdir -p "$TMP/site"
	for ((i = 0; i < OBJECTS; i++)); do
		printf '%*s' $((i % 12 == 0 ? 255000 : i % 3 == 0 ? 52000 : 8000)) '' >"$TMP/site/$i.bin"
	done
	truncate -s 1G "$TMP/site/endless"
}

make_certificate() {
	[ -e "$TMP/key" ] ||
		must openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=server \
			-keyout "$TMP/key" -out "$TMP/certificate" 2>/dev/null
}

# start_nginx [https]
start_nginx() {
	local tls=''

	if [ -n "${1:-}" ]; then
		make_certificate
		tls="listen $SERVER:443 ssl http2; ssl_certificate $TMP/certificate; ssl_certificate_key $TMP/key;"
	fi
	cat >"$TMP/nginx.conf" <<-END
	daemon off; master_process off; user root; pid $TMP/nginx.pid; error_log stderr;
	events {}
	http {
		access_log off; http2_chunk_size 16k;
		$(printf "%s_temp_path $TMP; " client_body proxy fastcgi uwsgi scgi)
		server { listen $SERVER:80 http2; $tls root $TMP/site; }
		server { listen $SERVER:81; root $TMP/site; }
	}
	END
	ip netns exec server nginx -e stderr -c "$TMP/nginx.conf" &
	at_exit "end_job $!"
	listening -t "sport = 80"
}

start_quic() {
	make_certificate
	ip netns exec server gtlsserver -q --cc "$server_cc" -d "$TMP/site" $SERVER 443 \
		"$TMP/key" "$TMP/certificate" >/dev/null &
	at_exit "end_job $!"
	listening -u "sport = 443"
}

# Go's runtime polls every 20 us while it has work. Slack in its timers saves those system calls.
# irtt times a packet from when it is really sent, so a late timer adds nothing to a round trip.
with_slack() { echo 2000000 >"/proc/$BASHPID/timerslack_ns" && exec "$@"; }

start_irtt() {
	with_slack ip netns exec server irtt server -b $SERVER:2112 -i 0 >/dev/null &
	at_exit "end_job $!"
	listening -u "sport = 2112"
}

# start_servers ACTIVITY...
start_servers() {
	[[ $* != *,@(h2load|http1|quic|download)* ]] || make_site
	case $* in
	*,https*) start_nginx https ;;
	*,h2load* | *,http1*) start_nginx ;;
	esac
	[[ $* != *,@(quic|http3)* ]] || start_quic
	[[ $* != *,scp* ]] || start_ssh
	[[ $* != *,irtt* ]] || start_irtt
}

# NAME,h2load,EVERY_S: fetches the page that often, on one HTTP/2 connection. Prints NAME.mean_ms.
run_h2load() {
	local pages=$(((to_s - from_s) / $2)) page i

	for ((page = 0; page < pages; page++)); do
		for ((i = 0; i < OBJECTS; i++)); do
			printf '%d\thttp://%s/%d.bin\n' $((1000 * page * $2)) $SERVER $i
		done
	done >"$TMP/$1.script"
	rm -f "$TMP/$1.log"
	sleep "$from_s.$((SEED * 37 % 100))"
	ip netns exec client h2load -c 1 -m 100 -T $((to_s + 30)) --timing-script-file "$TMP/$1.script" \
		--log-file "$TMP/$1.log" >/dev/null || return
	# A line has a request's start, its status and its duration, in microseconds.
	sort -n "$TMP/$1.log" | awk -v name="$1" -v objects=$OBJECTS -v pages=$pages '
		$2 != 200 { next }
		n++ % objects == 0 { start = $1; end = 0 }
		$1 + $3 > end { end = $1 + $3 }
		n % objects == 0 { sum += end - start }
		END { printf "%s.mean_ms=%.1f\n", name, sum / pages / 1000; exit n != objects * pages }'
}

# time_once NAME COMMAND...: in the client, when the measured time begins.
time_once() {
	local start_us

	sleep "$from_s.$((SEED * 37 % 100))"
	start_us=${EPOCHREALTIME/./}
	ip netns exec client "${@:2}" >/dev/null || return
	echo "$1.mean_ms=$(((${EPOCHREALTIME/./} - start_us) / 1000))"
}

# NAME,http1: as much once, over six new connections, each with a large object and seven small ones.
run_http1() { time_once "$1" h2load --h1 -c 6 -n $OBJECTS "http://$SERVER:81/"{0,1,2,4,5,7,8,10}.bin; }

# NAME,quic: the page once, over a new HTTP/3 connection.
run_quic() {
	# shellcheck disable=SC2046 # words
	time_once "$1" gtlsclient -q --exit-on-all-streams-close $SERVER 443 \
		$(seq -f "https://$SERVER/%g.bin" 0 $((OBJECTS - 1)))
}

# NAME,irtt,INTERVAL,BYTES: a call in both directions. Prints NAME.p99_ms, of the round trip,
# and NAME.lost.
run_irtt() {
	sleep "$from_s.$((SEED * 53 % 100))"
	(with_slack ip netns exec client irtt client -Q -i "$2" -l "$3" -d $((to_s - from_s))s \
		--timer=simple --wait=1s -o "$TMP/$1.json" $SERVER:2112) || return
	flatten <"$TMP/$1.json" >"$TMP/$1.flat"
	echo "$1.lost=$(grep -c '^round_trips.*\.lost="true' "$TMP/$1.flat")"
	sed -n 's/^round_trips.*\.delay\.rtt=//p' "$TMP/$1.flat" | sort -n | awk -v name="$1" '
		{ ns[NR] = $1 }
		END { printf "%s.p99_ms=%.3f\n", name, ns[int(0.99 * NR + 0.999)] / 1e6; exit !NR }'
}

# NAME,ecn-waits,ONE_IN: prints NAME.p99_ms, the wait in the router of a sample of the ECN packets.
run_ecn_waits() {
	local p99_ms

	p99_ms=$(ecn-waits lan wan "$from_s" $((to_s - 1)).5 "$2") && echo "$1.p99_ms=$p99_ms"
}
