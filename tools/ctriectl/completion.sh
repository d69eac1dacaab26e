# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Bash completion for ctriectl. Verbs, options and what each argument is all come
# from the program's help, so the two cannot drift apart.

_ctriectl() {
	local program=$1 current=$2 previous=$3 verb='' position=0 i words usage

	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		--file | --if-value) i=$((i + 1)) ;;
		--*) ;;
		*) [ -z "$verb" ] && verb=${COMP_WORDS[i]} || position=$((position + 1)) ;;
		esac
	done

	if [[ $current == -* ]]; then
		words=$("$program" ${verb:+"$verb"} --help 2>/dev/null | awk '/^  --/ { print $1 }')
	elif [ -z "$verb" ]; then
		words=$("$program" --help 2>/dev/null | awk '/^  [a-z]/ { print $1 }')
	else
		read -ra usage < <("$program" "$verb" --help 2>/dev/null)
		case $previous:$verb:${usage[position + 4]-} in
		--if-value:* | *:create:*) ;;
		--file:* | *FILE*)
			compopt -o filenames 2>/dev/null
			mapfile -t COMPREPLY < <(compgen -f -- "$current")
			return
			;;
		*MAP | *'[MAP]' | *SOURCE | *:diff:?*) words=$("$program" list 2>/dev/null) ;;
		esac
	fi
	mapfile -t COMPREPLY < <(compgen -W "${words-}" -- "$current")
}

complete -F _ctriectl ctriectl
