package main

import (
	"cmp"
	_ "embed"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
)

//go:embed help.txt
var helpFile string

// helpPrinter prints the help in the user's language.
func helpPrinter(a *console.App) kong.HelpPrinter {
	return func(options kong.HelpOptions, parsed *kong.Context) error {
		flags := parsed.Model.Flags
		given := parsed.FlagValue(flags[slices.IndexFunc(flags, func(f *kong.Flag) bool { return f.Name == "lang" })])
		if chosen, _ := given.(lang.Lang); cmp.Or(chosen, a.DefaultLang()) != lang.Chinese {
			return kong.DefaultHelpPrinter(options, parsed)
		}
		// kong wraps the paragraphs, so they are translated before it prints them,
		// and its own headings after.
		chinese := chineseHelp()
		translateHelp(parsed.Model.Node, chinese)
		var help strings.Builder
		parsed.Stdout = &help
		err := kong.DefaultHelpPrinter(options, parsed)
		_, failure := io.WriteString(a.Stdout, chinese.Replace(help.String()))
		return cmp.Or(err, failure)
	}
}

// chineseHelp prefers the longest text, as one may start with another.
func chineseHelp() *strings.Replacer {
	texts := make(map[string]string)
	for line := range strings.Lines(helpFile) {
		if english, chinese, ok := strings.Cut(strings.TrimSpace(line), " => "); ok {
			texts[english] = chinese
		}
	}
	var pairs []string
	for _, english := range slices.Backward(slices.Sorted(maps.Keys(texts))) {
		pairs = append(pairs, english, texts[english])
	}
	return strings.NewReplacer(pairs...)
}

func translateHelp(command *kong.Node, chinese *strings.Replacer) {
	command.Help, command.Detail = chinese.Replace(command.Help), chinese.Replace(command.Detail)
	for _, flag := range command.Flags {
		flag.Help = chinese.Replace(flag.Help)
	}
	for _, argument := range command.Positional {
		argument.Help = chinese.Replace(argument.Help)
	}
	for _, child := range command.Children {
		translateHelp(child, chinese)
	}
}
