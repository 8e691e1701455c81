#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The module builds for 32-bit routers, and asks their kernels only for what they
# export. A 64-bit division would show here as __aeabi_uldivmod or __udivdi3.
# needs: gcc-arm-linux-gnueabihf gcc-mips-linux-gnu flex bison bc
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

source=$("$TOP/scripts/kernel-source") || exit
options=(MODULES SMP NET INET IPV6 NET_SCHED NET_CLS NET_CLS_ACT)

# Only the headers are prepared, so exports are read from the source and not from a build.
exported() {
	(cd "$source" && grep -rhoE --include='*.[cS]' 'EXPORT_[A-Z_]*SYMBOL[A-Z_]*\(\w+' \
		"arch/$1" drivers/char/random.c kernel lib mm net/{core,ethtool,netlink,sched}) | cut -d '(' -f 2
	# These are defined and exported by macros.
	sed -nE 's/^define_netdev_printk_level\((\w+).*/\1/p' "$source/net/core/dev.c"
	sed -nE 's/^ATOMIC64_OPS\((\w+).*/generic_atomic64_\1/p' "$source/lib/atomic64.c"
	sed -nE 's/^DEFINE_BATCHED_ENTROPY\((\w+).*/get_random_\1/p' "$source/drivers/char/random.c"
	echo __this_module
}

# cross ARCH TRIPLET FORMAT OPTION...
cross() {
	local dir=$TOP/.build/cross-$1 make

	make=(env -u MAKEFLAGS make -s "-j$(nproc)" -C "$source" "O=$dir/kernel" "ARCH=$1"
	      "CROSS_COMPILE=$2-")
	mkdir -p "$dir/kernel" "$dir/module"
	printf 'CONFIG_%s=y\n' "${options[@]}" "${@:4}" >"$dir/wanted.config"
	ok "$1: the kernel's headers are prepared" "${make[@]}" \
		"KCONFIG_ALLCONFIG=$dir/wanted.config" allnoconfig modules_prepare

	cp -ru "$TOP/Kbuild" "$TOP/sch_dynprio" "$dir/module"
	ok "$1: it builds without warnings" "${make[@]}" "M=$dir/module" KCFLAGS=-Werror \
		KBUILD_MODPOST_WARN=1 modules
	has "$1: for that machine" "$("$2-objdump" -f "$dir/module/sch_dynprio.ko")" "$3"
	"$2-nm" -u "$dir/module/sch_dynprio.ko" | awk '{ print $2 }' | sort >"$TMP/wanted"
	holds "$1: it uses the kernel" "$(wc -l <"$TMP/wanted") > 20"
	is "$1: no undefined symbols" "$(exported "$1" | sort -u | comm -13 - "$TMP/wanted")" ""
}

cross arm arm-linux-gnueabihf elf32-littlearm MMU ARCH_MULTIPLATFORM ARCH_MULTI_V7 AEABI
cross mips mips-linux-gnu elf32-tradbigmips ATH79 CPU_BIG_ENDIAN CPU_MIPS32_R2 32BIT \
	CC_OPTIMIZE_FOR_SIZE
finish
