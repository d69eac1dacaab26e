# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Bash completion for ctriectl. Verbs, options and what each argument is all come
# from the program's help, so the two cannot drift apart.

_ctriectl() {
	local program=$1 current=$2 verb='' help='' wanted='' position=0 i word words usage
	local line=${COMP_LINE-} typed=("$1") lead='' files=()

	# Bash cuts words at colons, which names and addresses have. It replaces only the
	# last part of the current word; $lead is the rest.
	for ((i = 1; i <= COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]} line=${line#*"${COMP_WORDS[i - 1]}"} lead=''
		if [[ $line != [[:blank:]]* && ($word == :* || ${typed[-1]} == *:) ]]; then
			lead=${typed[-1]} typed[-1]+=$word
		else
			typed+=("$word")
		fi
	done
	[[ $word != *: || $current == *[!:]* ]] || lead=${typed[-1]} current=

	# Afterwards $wanted is set if the current word is the value of an option.
	for ((i = 1; i < ${#typed[@]} - 1; i++)); do
		word=${typed[i]}
		if [ -n "$wanted" ]; then
			[ "$word" = = ] || wanted=
		elif [[ $word == --* ]]; then
			[[ $help != *"  $word "[A-Z]* ]] || read -r wanted _ <<<"${help#*"  $word "}"
		elif [ -z "$verb" ]; then
			verb=$word
			help=$("$program" "$verb" --help 2>/dev/null)
		else
			position=$((position + 1))
		fi
	done
	[ "$current" != = ] || current=

	if [ -z "$wanted" ]; then
		read -ra usage <<<"$help"
		wanted=${usage[position + 4]-}
		[[ -n $wanted || ${usage[*]} != *... ]] || wanted=${usage[-1]}
		[[ $verb != create ]] || wanted=NEW
		[[ $verb != diff || -z $wanted ]] || wanted=MAP
		[[ -n $verb ]] || wanted=VERB
		[[ $current != -* ]] || wanted=OPTION
	fi

	case $wanted in
	VERB) words=$("$program" --help | grep -oE '(^ |\|) [a-z]+' | tr -d '|') ;;
	OPTION) words=$(grep -oE '(^ |:|,) --[a-z0-9-]+' <<<"${help:-$("$program" --help)}" | tr -d :,) ;;
	TYPE) words='hash ordered prefix points' ;;
	*MAP* | SOURCE) words=$("$program" list 2>/dev/null) ;;
	*FILE*)
		compopt -o filenames 2>/dev/null
		files=(-f)
		;;
	esac
	mapfile -t COMPREPLY < <(compgen "${files[@]}" -W "${words-}" -- "$lead$current")
	COMPREPLY=("${COMPREPLY[@]#"$lead"}")
}

complete -F _ctriectl ctriectl
