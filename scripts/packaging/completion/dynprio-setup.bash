# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0

_dynprio_setup() {
	local devices=(/sys/class/net/*) words=

	case $COMP_CWORD/${COMP_WORDS[1]} in
	1/*) words="check apply remove --help --version" ;;
	2/*) words=${devices[*]##*/} ;;
	3/check | 3/apply) compopt -o default ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}

complete -F _dynprio_setup dynprio-setup
