# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0

_dynprio_setup() {
	local devices=(/sys/class/net/*) words='' place=$COMP_CWORD

	[[ $place -lt 3 || ${COMP_WORDS[2]} != --ifb ]] || place=$((place == 3 ? 0 : place - 2))
	case $place/${COMP_WORDS[1]} in
	1/*) words="check apply plans remove --help --version" ;;
	2/*) words="--ifb ${devices[*]##*/}" ;;
	3/check | 3/apply | 3/plans) compopt -o default ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}

complete -F _dynprio_setup dynprio-setup
