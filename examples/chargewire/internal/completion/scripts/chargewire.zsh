#compdef chargewire
_chargewire() {
	local -a choices
	choices=(${(f)"$(${(Q)words[1]} __complete -- "${(@Q)words[2,CURRENT-1]}" "${(Q)PREFIX}" 2>/dev/null)"})
	if [[ $choices[1] == :files ]]; then
		_files
	else
		compadd -a choices
	fi
}
if [[ $funcstack[1] == _chargewire ]]; then
	_chargewire "$@"
else
	compdef _chargewire chargewire
fi
