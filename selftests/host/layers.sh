#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The module's files depend on each other one way, and hold nothing that only the tools use.
# needs: binutils
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

cd "$("$TOP/scripts/build-module" 6.12)/sch_dynprio" || exit
objects=()
for source in {.,control,datapath,mq,core,core/*}/*.c; do objects+=("${source%.c}.o"); done

# USER PROVIDER SYMBOL, for each symbol that one file takes from another.
nm -gA "${objects[@]}" | awk '
	{ sub(/:.*/, "", $1) }
	$2 == "U" { user[++uses] = $1; symbol[uses] = $3; next }
	{ provider[$3] = $1 }
	END { for (i in user) if (symbol[i] in provider) print user[i], provider[symbol[i]], symbol[i] }
' >"$TMP/uses"

holds "the files use each other" "$(wc -l <"$TMP/uses") > 100"
is "and never in a circle" "$(cut -d ' ' -f 1,2 "$TMP/uses" | tsort 2>&1 >/dev/null)" ""
is "the core uses nothing of the glue" "$(awk '$1 ~ /^core/ && $2 !~ /^core/' "$TMP/uses")" ""

# A function that only its own file calls is named there twice.
unused=$(nm -gA --defined-only "${objects[@]}" | while IFS=': ' read -r object _ _ symbol; do
	[[ $symbol == dynprio_* ]] && ! grep -q " $symbol\$" "$TMP/uses" &&
		[ "$(grep -cw "$symbol" "${object%.o}.c")" -lt 2 ] && echo "$symbol"
done)
is "the module uses all that it defines" "$unused" ""
finish
