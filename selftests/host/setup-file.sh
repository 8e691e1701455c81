#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The format of /etc/dynprio/DEV.conf. Users have files in it: a form that this
# test accepts must be accepted, with the same meaning, by every later release.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

file=$TMP/eth0.conf
both=$'upload on eth0: bandwidth 1mbit\ndownload on ifb-eth0: bandwidth 2mbit ingress'
up='upload = bandwidth 1mbit' down='download = bandwidth 2mbit ingress'

# check TEXT: with printf's escapes.
check() {
	printf '%b' "$1" >"$file"
	dynprio-setup check eth0 "$file" 2>&1
}

settings() { grep -v '^  understood as: '; }

reads() { is "$1" "$(check "$2" | settings)" "$both"; }
faults() { refuses "$1" "$2" check "$3"; }

reads "LF" "$up\n$down\n"
reads "CRLF" "$up\r\n$down\r\n"
reads "CR" "$up\r$down\r"
reads "no last line end, and the other order" "$down\n$up"
reads "a byte-order mark" "\xef\xbb\xbf$up\n$down\n"
reads "two files with marks, joined" "\xef\xbb\xbf$up\n\xef\xbb\xbf$down\n"
reads "comments and blank lines" "# a\n\n \t\n$up # b\n  #upload = x\n$down#c\n"
reads "comments in UTF-8 and in Latin-1" "# B\xc3\xbcro\n$up # B\xfcro\n$down\n"
reads "stray spaces, and none" " \tupload  =\tbandwidth   1mbit \t\ndownload=bandwidth 2mbit ingress"
reads "a no-break space" "upload =\xc2\xa0bandwidth\xc2\xa01mbit\n$down\n"
reads "that of Latin-1" "upload =\xa0bandwidth\xa01mbit\n$down\n"
reads "any bytes in a comment" "\xef\xbb\xbf# \x81\0\xff\n$up\n$down\n"
reads "capitals in a key" "UPLOAD = bandwidth 1mbit\nDownload = bandwidth 2mbit ingress\n"
for order in LE BE; do
	printf '\xef\xbb\xbf# \xc4\x8a\r\n%s\r\n%s\r\n' "$up" "$down" |
		iconv -f UTF-8 -t "UTF-16$order" >"$file"
	is "UTF-16$order" "$(dynprio-setup check eth0 "$file" 2>&1 | settings)" "$both"
	echo >>"$file"
	is "with a line end of one byte" "$(dynprio-setup check eth0 "$file" 2>&1 | settings)" "$both"
done
faults "half of a character" "it starts as UTF-16" "\xff\xfe#\0\0\xd8"
is "one direction" "$(check "$down" | settings)" "${both#*$'\n'}"
is "dynprio_mq for one direction" "$(check "$up\ndownload = dynprio_mq bandwidth 2mbit ingress" | settings)" \
	"${both/ifb-eth0:/ifb-eth0: dynprio_mq}"
ok "the example" dynprio-setup check eth0 "$TOP/scripts/packaging/example.conf"
ok "the longest sensible line" check "upload = slopes $(seq -s ' ' 16) starts $(seq -s ' ' 16) \
	shares $(seq -s ' ' 16) priomap $(seq -s ' ' 0 15) dscp $(seq -f %g:1 -s ' ' 0 63)"

check "$up\n$down" >/dev/null
is "standard output has the settings alone" "$(dynprio-setup check eth0 "$file" 2>/dev/null)" "$both"
has "the rate and times are shown as understood" "$(check "upload = bandwidth 20Mbps edf 4 10ms")" \
	"understood as: bandwidth 160Mbit, edf 4us 10ms"
said=$(check "$up host 192.168.1.50 ceil 5mbit host 2001:db8::/56 weight 2")
has "so are the hosts' rules" "$said" ", host 2001:db8::/56 weight 2, host 192.168.1.50 ceil 5Mbit"
has "and that a private address may need nat" "$said" 'apply adds "nat"'
for rest in "192.168.1.50 ceil 5mbit nat" "192.168.1.50 ceil 5mbit nonat" "172.32.0.0/16 ceil 5mbit" \
	"10.0.0.0/8 ceil 5mbit\nfaces = subscribers"; do
	is "but not for host $rest" "$(check "$up host $rest" | grep -c 'apply adds')" 0
done
for flag in --force --lenient; do
	is "$flag is for apply alone" "$(dynprio-setup check $flag eth0 "$file" 2>/dev/null; echo $?)" 2
done
for slip in "bandwidth 20Mbps" "bandwidth 20000" "edf 4 10 25 60" "rtt 50"; do
	has "$slip gets a warning" "$(check "$down\nupload = $slip")" "$file:2: warning: ${slip%% *} "
done
has "so does a download with no rate" "$(check "download = besteffort")" ':1: warning: a download without'
ok "a warning is no fault" check "download = rtt 50"
is "an upload needs no rate" "$(check "upload = besteffort" | grep warning)" ""

faults "a bad value, after CRLF lines" "$file:3: \"bandwidth\" needs a rate" \
	"# a\r\n\r\nupload = bandwidth fast\r\n"
faults "an unknown option" ':2: unknown word "bandwith"' "$up\ndownload = bandwith 1mbit"
faults "options that do not fit together" ':1: "reorder" needs "fifo"' "upload = reorder"
follows() { is "$1" "$(check "$up\n$2" | sed -n 's/^  follows the line from //p' | xargs)" "$3"; }
follows "the limits of a rate that follows the line" "$down\nFollow-Download=1mbit  1gbit\nfollow-upload = 8kbit 1mbit" \
	"8Kbit to 1Mbit 1Mbit to 1Gbit"
follows "cake's word for it" "$down autorate-ingress" "200Kbit to 20Mbit"
follows "limits beside that word" "$down autorate-ingress\nfollow-download = 1mbit 3mbit" "1Mbit to 3Mbit"
follows "reflectors" "follow-upload = 1mbit 2mbit\nreflectors = 198.51.100.7, 2001:db8::7 192.0.2.1" "1Mbit to 2Mbit"
faults "one limit" ':2: "follow-upload" needs a minimum and a maximum' "$up\nfollow-upload = 1mbit"
faults "limits in the wrong order" "the minimum first" "$up\nfollow-upload = 2mbit 1mbit"
faults "a limit that is no rate" 'not "fast"' "$up\nfollow-upload = 1mbit fast"
faults "a start outside the limits" ':2: the upload'\''s "bandwidth", 1Mbit, is not between' "$up\nfollow-upload = 2mbit 3mbit"
faults "limits for a direction that is not shaped" 'needs a "bandwidth"' "$up\nfollow-download = 1mbit 3mbit"
for address in example.org 192.0.2.0/24 224.0.0.1 255.255.255.255 ff02::1 ::1; do
	faults "the reflector $address" "address of one other host" "$up\nreflectors = $address"
done
faults "too many reflectors" "more than 16" "$up\nreflectors = $(seq -s ' ' -f 192.0.2.%g 17)"
has "reflectors alone" "$(check "$up\nreflectors = 192.0.2.1")" 'warning: "reflectors" has no effect'
check "$up" >/dev/null
refuses "follow, with nothing to follow" 'neither a "follow-upload"' dynprio-setup follow eth0 "$file"
is "which --if-asked makes no error" "$(dynprio-setup follow --if-asked eth0 "$file" 2>&1; echo $?)" 0

faults "an unknown key" ':1: unknown key "uplaod"' "uplaod = bandwidth 1mbit"
faults "no key" ':1: expected "upload = OPTIONS"' "bandwidth 1mbit"
faults "a key twice" ':3: "upload" is already set, on line 1' "$up\n$down\n$up"
faults "no options" ":1: no options" "upload = # later"
faults "dynprio_mq with no options" ":1: no options" "upload = dynprio_mq"
faults "dynprio_mq after an option" ':1: "dynprio_mq" goes once, before the options' "$up dynprio_mq"
faults "quotes" ":1: this file is not shell" 'upload = "bandwidth 1mbit"'
faults "a NUL byte" ":2: a character that is not plain ASCII" "$down\n$up\0 fifo"
faults "too many words" ":1: more than 256 words" "upload = $(printf 'ecn %.0s' {1..257})"
faults "an empty file" "neither" ""
faults "a file of comments" "neither" "# $up\n"
faults "a huge file" "longer than 65536 bytes" "$up\n#$(printf '%070000d' 0)"
faults "a command" ":1: this file is not shell" "upload = bandwidth \$(touch $TMP/ran)"
ok "which did not run" test ! -e "$TMP/ran"
is "every bad line is reported" "$(check "a\n$up\nb\n" | cut -d: -f2 | xargs)" "1 3"
refuses "a missing file" "/etc/dynprio/absent9.conf: No such file" dynprio-setup check absent9
refuses "a directory" "Is a directory" dynprio-setup check eth0 "$TMP"
refuses "a path for a device" "cannot be the name of a device" dynprio-setup check ../eth0
for name in "" a/b a:b ifb%d 0123456789abcdef eth0; do
	refuses "\"$name\" for the ifb" "cannot be the name of eth0's ifb" \
		dynprio-setup check --ifb "$name" eth0
done
has "the ifb's name can be chosen" "$(dynprio-setup check --ifb down eth0 <(echo "$down") 2>&1)" \
	"download on down:"

ifb() { dynprio-setup check "$1" <(echo "$down") 2>&1 | sed -n 's/download on \(.*\):.*/\1/p'; }
is "11 characters fit in the ifb's name" "$(ifb abcdefghijk)" ifb-abcdefghijk
is "12 are hashed (FNV-1a), so that a later release finds the ifb" "$(ifb abcdefghijkl)" \
	"$(hash=2166136261
	   for code in {97..108}; do hash=$(((hash ^ code) * 16777619 & 0xffffffff)); done
	   printf ifb-%08x "$hash")"
finish
