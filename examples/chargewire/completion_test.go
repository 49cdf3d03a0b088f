package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestVersion(t *testing.T) {
	assert.Regexp(t, `^chargewire \S+ go1\.\S+ \w+/\w+$`, ok(t, "", "version"))
	assert.Equal(t, ok(t, "", "version"), ok(t, "", "--version"))
}

// TestCompletionInRealShells runs each script in its shell, where that is installed.
func TestCompletionInRealShells(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the test links the tool into PATH")
	}
	bin := t.TempDir()
	require.NoError(t, os.Symlink(kit.Must(os.Executable()), filepath.Join(bin, "chargewire")))
	// Each program prints the completions of $LINE. Only a terminal can drive
	// zsh's compadd, so it is replaced.
	for shell, program := range map[string]string{
		"bash": `eval "$(chargewire completion bash)"; read -ra COMP_WORDS <<<"${LINE}."; COMP_CWORD=$((${#COMP_WORDS[@]}-1))
			COMP_WORDS[COMP_CWORD]=${COMP_WORDS[COMP_CWORD]%.}; _chargewire; printf '%s\n' "${COMPREPLY[@]}"`,
		"zsh": `compdef() { : }; compadd() { print -l -- ${(P)2} }; eval "$(chargewire completion zsh)"
			words=("${(@s: :)LINE}"); CURRENT=$#words; PREFIX=$words[-1]; _chargewire`,
		"fish": `chargewire completion fish | source; complete -C "$LINE"`,
	} {
		t.Run(shell, func(t *testing.T) {
			if _, err := exec.LookPath(shell); err != nil {
				t.Skip(err)
			}
			t.Parallel()
			for line, want := range map[string][]string{
				"de":                   {"decode", "demo"},
				"decode teld query_p":  {"query_park_order_list"},
				"encode socket start ": {"reply", "request"},
				"serve --speed 2 teld": {"teld-carpark", "teld-cloud"},
				"scan evcs --o":        {"--order"},
				"scan evcs " + partnerFile(t, nowhere) + " --partner e": {"east"},
			} {
				command := exec.CommandContext(t.Context(), shell, "-c", program)
				command.Env = append(os.Environ(), "CHARGEWIRE_TEST_AS_TOOL=1", "GORACE=atexit_sleep_ms=0", "HOME="+bin, "LINE=chargewire "+line, "PATH="+bin+":"+os.Getenv("PATH"))
				assert.ElementsMatch(t, want, strings.Fields(string(kit.Must(command.Output()))), line)
			}
		})
	}
}
