#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Runs sch_dynprio/tests in User Mode Linux: a process, with no network.
# needs: busybox-static
# shellcheck source=selftests/tap.sh
. "$(dirname "$0")/../tap.sh"

kernel=$("$TOP/scripts/kernel" uml) && modules=$("$TOP/scripts/build-module" uml) || exit

cat >"$TMP/init" <<END
#!/bin/busybox sh
/bin/busybox insmod "$modules/dynprio_kunit.ko" ${KUNIT_OPTIONS:-}
/bin/busybox poweroff -f
END
chmod +x "$TMP/init"

# UML signals its whole process group as it stops. Having no console, it then prints its log.
TMPDIR=$TMP timeout 300 setsid -w "$kernel/vmlinuz" mem=256M rootfstype=hostfs ro "init=$TMP/init" \
	"uml_dir=$TMP" kunit.enable=1 log_buf_len=1M </dev/null >"$TMP/console" 2>&1

said=''
while IFS= read -r line; do
	line=${line#<?>}
	case $line in
	'    # Subtest: '*) suite=${line##* } said='' ;;
	'    ok '*) pass "$suite: ${line##* }"; said='' ;;
	'    not ok '*) fail "$suite: ${line##* }" "$said"; said='' ;;
	*) said+=$line$'\n' ;;
	esac
done <"$TMP/console"

is "every case ran" "$tap_count" "$(cat "$TOP"/sch_dynprio/tests/*.c | grep -c 'KUNIT_CASE(')"
is "the kernel did not warn" "$(grep -A 12 -E 'WARNING|BUG|UBSAN|panic' "$TMP/console")" ""
finish
