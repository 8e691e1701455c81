# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0

_dynprio_setup() {
	local devices=(/sys/class/net/*) words='' place=$COMP_CWORD word

	for word in "${COMP_WORDS[@]:2:COMP_CWORD > 2 ? COMP_CWORD - 2 : 0}"; do
		case $word in
		--ifb) place=$((place - 2)) ;;
		--*) place=$((place - 1)) ;;
		esac
	done
	[ "$3" != --ifb ] || place=0
	case $place/${COMP_WORDS[1]} in
	1/*) words="check apply follow plans remove --help --version" ;;
	2/apply) words="--ifb --force --lenient ${devices[*]##*/}" ;;
	2/follow) words="--ifb --if-asked --trace ${devices[*]##*/}" ;;
	2/*) words="--ifb ${devices[*]##*/}" ;;
	3/check | 3/apply | 3/follow | 3/plans) compopt -o default ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}

complete -F _dynprio_setup dynprio-setup
