# fish completion for chargewire
function __chargewire_complete
	set -l words (commandline -opc)
	set -l current (commandline -ct)
	set -l tool $words[1]
	set -e words[1]
	for choice in ($tool __complete -- $words "$current" 2>/dev/null)
		if test "$choice" = :files
			__fish_complete_path "$current"
		else
			printf '%s\n' $choice
		end
	end
end
complete -c chargewire -f -a '(__chargewire_complete)'
