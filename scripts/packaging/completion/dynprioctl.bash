# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0
# Commands, flags and options are read from the help, so that they cannot go out of date.

# _dynprioctl_phrases HELP: the qdisc's options, a line for each, such as "late drop".
_dynprioctl_phrases() {
	sed -n '/^OPTIONS are those of tc/,/^\* marks/p' <<<"$1" | tr -d '\n*' |
		grep -oE '[[|] [a-z][^][|]*' | sed 's/^. //; s/ *$//'
}

# Whether replay has been given its FILE, which is its first word that is no flag's.
_dynprioctl_has_file() {
	local i

	for ((i = 2; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} == --* || $1 == *"  ${COMP_WORDS[i - 1]} "[A-Z]* ]] || return 0
	done
	return 1
}

# _dynprioctl_words PROGRAM WORD PREVIOUS: sets the caller's `words`.
_dynprioctl_words() {
	local command=${COMP_WORDS[1]} devices=(/sys/class/net/*) help phrases options

	help=$("$1" "$command" --help 2>/dev/null) || return
	if [[ $3 == --* && $help =~ $'\n  '"$3 "([A-Z]+) ]]; then
		case ${BASH_REMATCH[1]} in
		FILE) compopt -o default ;;
		DEV) words=${devices[*]##*/} ;;
		esac
		return
	fi
	phrases=$(_dynprioctl_phrases "$("$1" "$command" help 2>/dev/null)")
	if [[ $'\n'$phrases == *$'\n'"$3 "* ]]; then
		words=$(awk -v keyword="$3" '$1 == keyword && $2 ~ /^[a-z]/ { print $2 }' <<<"$phrases")
		return
	fi
	options=$(awk '!seen[$1]++ { print $1 }' <<<"$phrases")
	case $3/$command/$2 in
	*/-*) words="--help $(grep -oE -- '--[a-z][a-z0-9-]*' <<<"$help" | sort -u)" ;;
	*/show/* | */top/* | */metrics/*) words=${devices[*]##*/} ;;
	*/replay/*)
		if _dynprioctl_has_file "$help"; then
			words=$options
			# More files may follow the first.
			[[ ! -f $3 || -n $(compgen -W "$words" -- "$2") ]] || compopt -o default
		else
			compopt -o default
		fi
		;;
	*) words=$options ;;
	esac
}

_dynprioctl() {
	local words=

	if [ "$COMP_CWORD" = 1 ]; then
		words="--help --version $("$1" --help 2>/dev/null | sed -n 's/^  \([a-z]\+\) .*/\1/p')"
	else
		_dynprioctl_words "$@"
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}

complete -F _dynprioctl dynprioctl
