# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# For dynprio-setup with the files plans.csv and net.json, on the link of setting-up.sh.

# shellcheck source=selftests/lib/setting-up.sh
. "$(dirname "${BASH_SOURCE[0]}")/setting-up.sh"

HEADER="Circuit Name,Parent Node,IPv4,Download Max Mbps,Upload Max Mbps"
rows() { printf '%s\n' "$HEADER" "$@" >"$TMP/plans.csv"; }
# shellcheck disable=SC2120 # more lines are optional
apply() { apply_to wan "$upload" "$download" "subscribers = plans.csv" "network = net.json" "$@"; }

# groups DEV: NAME<PARENT=CEIL for each, by name.
groups() {
	tc class show dev "$1" | awk '/ name / {
		for (i = 4; i < NF; i++) word[$3, $i] = $(i + 1)
		ids[$3]
	} END {
		for (id in ids)
			print word[id, "name"] "<" word[word[id, "parent"], "name"] "=" word[id, "ceil"]
	}' | sort | xargs
}
