// Chargewire is a tool for testing an integration of any of the five protocols.
// Run it with --help, or see docs/tool.md.
package main

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/chargewire/chargewire/examples/chargewire/internal/check"
	"github.com/chargewire/chargewire/examples/chargewire/internal/completion"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/demo"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/message"
	"github.com/chargewire/chargewire/examples/chargewire/internal/proxy"
	"github.com/chargewire/chargewire/examples/chargewire/internal/scan"
	"github.com/chargewire/chargewire/examples/chargewire/internal/serve"
	"github.com/chargewire/chargewire/examples/chargewire/internal/ui"
)

type commands struct {
	Demo   demo.Command   `cmd:"" help:"Run each protocol's whole flow between two fakes, step by step."`
	Ops    message.Ops    `cmd:"" help:"List the operations, or print a sample payload to edit."`
	Decode message.Decode `cmd:"" help:"Verify and decrypt a message, or explain why that fails."`
	Encode message.Encode `cmd:"" help:"Turn a payload into a signed body."`
	Call   message.Call   `cmd:"" help:"Send a payload, and print the payload of the reply."`
	Serve  serve.Command  `cmd:"" help:"Run a fake server, and print each exchange."`
	Check  check.Command  `cmd:"" help:"Test a partner's server, or your own."`
	Scan   scan.Command   `cmd:"" help:"Verify and decrypt every message in a log."`
	Proxy  proxy.Command  `cmd:"" help:"Forward traffic unchanged, and print it in plain text."`
	UI     ui.Command     `cmd:"" name:"ui" help:"Serve a local page to decrypt, sign and send messages."`

	Version     versionCommand     `cmd:"" help:"Print the version."`
	Completion  completion.Command `cmd:"" help:"Print the completion script for a shell."`
	Complete    completion.Query   `cmd:"" name:"__complete" hidden:""`
	Lang        lang.Lang          `enum:"en,zh," default:"" placeholder:"en|zh" help:"The language. The default is CHARGEWIRE_LANG, or else on a terminal that of the locale."`
	ShowVersion kong.VersionFlag   `name:"version" help:"Print the version."`
}

const description = `Test an integration of evcs, teld, socket, cloudenergy or pyun.

Credentials come from CHARGEWIRE_ID and CHARGEWIRE_SECRET, and for evcs and teld also from ` +
	`CHARGEWIRE_DATA_SECRET, CHARGEWIRE_DATA_IV and CHARGEWIRE_SIG_SECRET. CHARGEWIRE_PEER_* holds the same ` +
	`five values for calls in the other direction. The defaults are the sample values in the protocols' ` +
	`documents. With --partners and --partner, a command takes the keys and the URL from a partner file instead.

Examples:

  chargewire demo
  chargewire serve evcs-operator --listen 127.0.0.1:8080
  chargewire ops evcs query_start_charge | chargewire call evcs query_start_charge --url http://127.0.0.1:8080/evcs/v1
  chargewire decode evcs query_token request captured.txt
  chargewire scan evcs app.log --partners partners.yaml --partner east`

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(execute(console.New(ctx), os.Args[1:]))
}

// execute runs a command line, and returns the exit status.
func execute(a *console.App, args []string) int {
	a.GuardOutput()
	helped := false
	var line commands
	parser := kong.Must(&line, kong.Name("chargewire"), kong.Description(description),
		kong.Groups{"about": "Data for the checks (the defaults work with the fakes):", "keys": "Keys from a partner file:"},
		kong.Vars{"version": versionLine()},
		kong.Help(helpPrinter(a)), kong.Writers(a.Stdout, a.Stderr), kong.Exit(func(int) { helped = true }))
	// Only --lang and its value can come before the command.
	if i := slices.Index(args, "help"); i == 0 || i == 1 && strings.HasPrefix(args[0], "--lang=") || i == 2 && args[0] == "--lang" {
		args = slices.Concat(args[:i], args[i+1:], []string{"--help"})
	}
	command, err := parser.Parse(args)
	a.Lang = cmp.Or(line.Lang, a.DefaultLang())
	switch {
	case helped:
		return 0
	case err != nil:
		return a.Finish(console.Usagef("%w", err))
	}
	return a.Finish(command.Run(a))
}
