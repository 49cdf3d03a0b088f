# bash completion for chargewire
_chargewire() {
	local current=${COMP_WORDS[COMP_CWORD]} word
	local before=("${COMP_WORDS[@]:1:COMP_CWORD-1}")
	[[ $current == = ]] && current=
	COMPREPLY=()
	while IFS= read -r word; do
		if [[ $word == :files ]]; then
			compopt -o default 2>/dev/null
		else
			printf -v word %q "$word"
			COMPREPLY+=("$word")
		fi
	done < <("${COMP_WORDS[0]}" __complete -- "${before[@]}" "$current" 2>/dev/null)
}
complete -F _chargewire chargewire
