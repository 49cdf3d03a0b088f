// Package completion is the completion command. Its shell scripts ask the tool for
// the possible words, so they need no change when a command or an operation is added.
package completion

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/signing/partners"
)

// Command is the completion command.
type Command struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// Help returns the details and examples.
func (Command) Help() string {
	return `Examples:

  source <(chargewire completion bash)    # in ~/.bashrc
  source <(chargewire completion zsh)     # in ~/.zshrc, after compinit
  chargewire completion fish > ~/.config/fish/completions/chargewire.fish`
}

//go:embed scripts
var scripts embed.FS

// Run prints a shell's script.
func (c Command) Run(a *console.App) error {
	script, err := scripts.ReadFile("scripts/chargewire." + c.Shell)
	if err != nil {
		return err
	}
	// A checkout on Windows may have added them.
	_, err = a.Stdout.Write(bytes.ReplaceAll(script, []byte("\r"), nil))
	return err
}

// Query is the hidden command that the scripts run.
type Query struct {
	// Words are those after the tool's name. The last is the one to complete, and may be empty.
	Words []string `arg:"" optional:""`
}

// files tells a script to complete the name of a file.
const files = ":files"

// Run prints the words that fit, a line each.
func (q Query) Run(a *console.App, parsed *kong.Context) error {
	if len(q.Words) == 0 {
		return nil
	}
	last := q.Words[len(q.Words)-1]
	for _, word := range follow(parsed.Model.Node, q.Words[:len(q.Words)-1]).choices(last) {
		if word == files || strings.HasPrefix(word, last) {
			fmt.Fprintln(a.Stdout, word)
		}
	}
	return nil
}

// A place is how far a command line has got.
type place struct {
	command *kong.Node
	given   map[string]string // the arguments and flags so far, by name
	args    int
	flag    *kong.Flag // one that waits for its value
}

func follow(root *kong.Node, words []string) place {
	p := place{command: root, given: make(map[string]string)}
	for _, word := range words {
		switch name, value, joined := strings.Cut(word, "="); {
		case word == "=": // bash splits --flag=value into three words
		case p.flag != nil:
			p.given[p.flag.Name], p.flag = word, nil
		case strings.HasPrefix(word, "--") && joined:
			p.given[name[2:]] = value
		case strings.HasPrefix(word, "--"):
			if i := slices.IndexFunc(p.flags(), func(f *kong.Flag) bool { return f.Name == word[2:] && !f.IsBool() }); i >= 0 {
				p.flag = p.flags()[i]
			}
		case p.args < len(p.command.Positional):
			p.given[p.command.Positional[p.args].Name] = word
			p.args++
		default:
			if i := slices.IndexFunc(p.command.Children, func(c *kong.Node) bool { return c.Name == word }); i >= 0 {
				p.command = p.command.Children[i]
			}
		}
	}
	return p
}

// flags returns the command's own flags, and those that every command has.
func (p place) flags() []*kong.Flag {
	if p.command.Parent == nil {
		return p.command.Flags
	}
	shared := slices.DeleteFunc(slices.Clone(p.command.Parent.Flags), func(f *kong.Flag) bool { return f.Name == "version" })
	return slices.Concat(p.command.Flags, shared)
}

func (p place) choices(last string) (words []string) {
	switch {
	case p.flag != nil && strings.HasPrefix(p.flag.PlaceHolder, "FILE"):
		return []string{files}
	case p.flag != nil:
		return p.values(p.flag.Value)
	case strings.HasPrefix(last, "-"):
		for _, f := range p.flags() {
			words = append(words, "--"+f.Name)
		}
	case p.args < len(p.command.Positional):
		return p.values(p.command.Positional[p.args])
	default:
		for _, c := range p.command.Children {
			if !c.Hidden {
				words = append(words, c.Name)
			}
		}
	}
	return words
}

// values returns what an argument or a flag can be.
func (p place) values(v *kong.Value) (words []string) {
	switch {
	case v.Enum != "":
		return slices.DeleteFunc(v.EnumSlice(), func(word string) bool { return word == "" })
	case v.Name == "way":
		return []string{string(protocol.Request), string(protocol.Reply)}
	case v.Name == "file":
		return []string{files}
	case v.Name == "partner":
		// A broken file offers nothing.
		list, _ := partners.Load(kong.ExpandPath(p.given["partners"]))
		for _, partner := range list {
			words = append(words, console.OneLine(partner.Name))
		}
	}
	for _, row := range protocol.All() {
		switch {
		case v.Name == "protocol":
			words = append(words, row.Name)
		case v.Name == "role":
			for _, r := range row.Roles {
				words = append(words, r.Name)
			}
		case v.Name == "op" && row.Name == p.given["protocol"]:
			for _, op := range row.Operations {
				words = append(words, op.Name)
			}
		}
	}
	return words
}
