#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The README's and the manual's commands work as an ordinary Debian user types them.
# Such a user has no sbin in PATH, so even "tc -s qdisc show" needs sudo.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

for_root='(tc|ip|dynprio-setup|dkms|modinfo|modprobe|rmmod|sysctl|ethtool|tcpdump|systemctl|journalctl) '

cd "$TOP" || exit
commands=$(awk '/^ *```/ { inside = /```sh/; next } inside { print FILENAME ":" FNR ": " $0 }' \
	README.md Documentation/{,*/}*.md)
has "the README's commands are found" "$commands" "sudo make install"
is "each that needs root, or root's PATH, has sudo" "$(grep -E "^[^ ]+ +$for_root" <<<"$commands")" ""
finish
