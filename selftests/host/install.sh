#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# needs: build-essential debhelper dh-dkms lintian lowdown
# "make install" into a DESTDIR, and the Debian packages. Nothing is installed on
# this machine; selftests/fresh-root does that, in a guest.
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"

stage="$TMP/a stage"
version=$(dynprio-setup --version | cut -d' ' -f2)
source=$stage/usr/src/dynprio-$version

staged() { env -u MAKEFLAGS make -s -C "$TOP" DESTDIR="$stage" PREFIX=/opt/dp "$@"; }
files() { (cd "$stage" && find . -not -type d | sort); }

mkdir -p "$stage/usr/src/dynprio-0.0.1" "$stage/etc/systemd/system/x.device.wants"
touch "$stage/usr/src/dynprio-0.0.1/dkms.conf"
ln -s nowhere "$stage/etc/systemd/system/x.device.wants/dynprio@x.service"

umask 077
ok "it installs" staged install DKMS=yes
umask 022
is "everyone can read it, whatever the umask" "$(find "$stage" -type f -not -perm -444)" ""
for file in bin/dynprioctl sbin/dynprio-setup share/man/man8/{tc-dynprio,dynprioctl}.8 \
	    share/bash-completion/completions/dynprioctl; do
	ok "PREFIX has $file" test -s "$stage/opt/dp/$file"
done
has "the unit names PREFIX" "$(<"$stage/opt/dp/lib/systemd/system/dynprio@.service")" \
	"ExecStart=/opt/dp/sbin/dynprio-setup apply"
has "and so does the one that follows the line" "$(<"$stage/opt/dp/lib/systemd/system/dynprio-follow@.service")" \
	"ExecStart=/opt/dp/sbin/dynprio-setup follow"
is "the plugin is beside iproute2's own files for tc" \
	"$(dirname "$(files | sed -n 's/^\.\(.*q_dynprio.so\)/\1/p')")" \
	"$(dpkg -L iproute2 | sed -n 's|/normal.dist$||p' | sed "s|/share/|/lib/$(gcc -dumpmachine)/|")"
is "and is there under dynprio_mq's name too" "$(readlink "$stage/$(files | grep q_dynprio_mq.so)")" q_dynprio.so
manual=$stage/opt/dp/share/doc/dynprio
links=$(cd "$manual" && grep -roE --include='*.md' '\]\([^)#:]+[)#]' | sed 's|[^/]*:..||; s/.$//' | sort -u)
has "the installed manual has links" "$links" install.md
has "in its folders too" "$links" theory/formulas.md
is "and each leads to an installed file" \
	"$(for link in $links; do [ -e "$manual/$link" ] || echo "$link"; done)" ""
kernels=$(bash -c '. "$0" && echo "$BUILD_EXCLUSIVE_KERNEL"' "$source/dkms.conf")
is "DKMS builds for Linux 6.1 and later only" \
	"$(printf '%s\n' 4.19.0 5.15.0-6.1 6.0.12 6.1.0-9 6.10.2 7.0.0 10.0.1 |
	   grep -E "$kernels" | xargs)" "6.1.0-9 6.10.2 7.0.0 10.0.1"
has "DKMS has the version" "$(<"$source/dkms.conf")" "PACKAGE_VERSION=\"$version\""
is "and all of the module's source" \
	"$(diff -rq -x tests -x '*.o' -x '.*' "$TOP/sch_dynprio" "$source/sch_dynprio" 2>&1)" ""
ok "an older version's source is gone" test ! -e "$stage/usr/src/dynprio-0.0.1"

# Only the copying is under test, so the module is not built.
mkdir -p "$TMP/headers/include/generated"
echo '#define UTS_RELEASE "6.99.0-x"' >"$TMP/headers/include/generated/utsrelease.h"
echo module >"$TMP/sch_dynprio.ko"
ok "it installs without DKMS" \
	staged -o module install DKMS=no KDIR="$TMP/headers" MODULE="$TMP/sch_dynprio.ko"
is "then the module, for KDIR's kernel, replaces the source" \
	"$(files | grep -E 'sch_dynprio|dkms')" ./lib/modules/6.99.0-x/extra/sch_dynprio.ko

echo '#define UTS_RELEASE "6.0.12"' >"$TMP/headers/include/generated/utsrelease.h"
has "an older kernel is refused" \
	"$(staged -o module install-module KDIR="$TMP/headers" MODULE="$TMP/sch_dynprio.ko" 2>&1)" \
	"needs Linux 6.1 or later, not 6.0.12"
refuses "by the module's build too" "needs Linux 6.1 or later, not 5.15" \
	env -u MAKEFLAGS make -s -f "$TOP/Kbuild" CONFIG_NET_SCHED=y VERSION=5 PATCHLEVEL=15

openwrt=$TOP/scripts/packaging/openwrt-feed/dynprio/Makefile
is "OpenWrt rebuilds when a setting that its Makefile reads changes" \
	"$(sed -n 's/^PKG_CONFIG_DEPENDS:=//p' "$openwrt")" \
	"$(grep -oP '\$\(\KCONFIG_[\w-]+' "$openwrt" | sort -u | xargs)"

is "OpenWrt's make is in a folder named dynprio, and finds the checkout" \
	"$({ grep ^DYNPRIO_TOP "$openwrt"
	     echo "all:; @echo \$(notdir \$(CURDIR)) \$(DYNPRIO_TOP)"; } |
	   env -u MAKEFLAGS make -s -C "${openwrt%/*}" -f - 2>&1)" \
	"dynprio $(realpath "$TOP")"
depends() { sed -n "\|^define Package/$1\$|,/^endef/s/ *DEPENDS:=//p" "$openwrt"; }
is "the script's package depends on dynprio-setup, and on no tc that loads plugins" \
	"$(depends sqm-scripts-dynprio)" "+dynprio-setup +sqm-scripts"
is "which depends on the modules and libmnl" \
	"$(depends dynprio-setup)" "+kmod-sched-dynprio +kmod-ifb +libmnl"
small() { env -u MAKEFLAGS make -s -C "$TOP" "$(grep -o 'SUBSCRIBERS=[a-z]*' "$openwrt")" SETUP="$TMP/small" "$@" "$TMP/small"; }
is "and builds without the other libraries' headers" \
	"$(small -nB | grep -o 'for header in [^;]*')" "for header in libmnl/libmnl.h"
ok "that build succeeds" small
is "and links none of them" "$(objdump -p "$TMP/small" | grep -oP 'NEEDED +lib\K[^.]+' | sort | xargs)" "c m mnl"
ok "it reads a device's file" "$TMP/small" check eth0 "$TOP/scripts/packaging/example.conf"
refuses "and says why it reads no subscribers" "built with SUBSCRIBERS=no" \
	"$TMP/small" check eth0 <(printf '%s\n' "upload = bandwidth 1gbit" "subscribers = a.csv")

touch "$stage/etc/dynprio/eth0.conf"
ok "it uninstalls" staged uninstall
is "only the user's file is left" "$(files)" ./etc/dynprio/eth0.conf
ok "and no folder of the manual" test ! -e "$manual"

mkdir "$TMP/bin"
cp -s /usr/bin/* "$TMP/bin"
rm "$TMP/bin/lowdown"
has "without lowdown, it says what is missing" \
	"$(PATH=$TMP/bin staged install-tools 2>&1; echo "status $?")" \
	$'install lowdown, and run this again.\nstatus 0'
is "and installs the rest" "$(files | grep -E 'bin/|man8/' | xargs)" \
	"./opt/dp/bin/dynprioctl ./opt/dp/sbin/dynprio-setup"

ok "the packages build" env DEB_BUILD_OPTIONS=noopt "$TOP/scripts/packaging/deb" "$TMP/deb"
is "there are two" "$(cd "$TMP/deb" && echo ./*.deb)" \
	"./dynprio-dkms_${version}_all.deb ./dynprio-tools_${version}_$(dpkg --print-architecture).deb"
is "neither has a hidden file or directory" \
	"$(for deb in "$TMP"/deb/*.deb; do dpkg -c "$deb"; done | grep '/\.')" ""
ok "lintian finds no error" lintian --fail-on error "$TMP"/deb/*.deb
finish
