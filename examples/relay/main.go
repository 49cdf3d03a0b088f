// Relay receives charge orders from T/CEC 102 operators, acknowledges each once
// it is on disk, and delivers it to other platforms, to 4pyun, or to both.
//
// It is a pattern to copy. Read intake.go first, and then forward.go or
// delivery.go. README.md says how to run it.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Serve  serveCommand  `cmd:"" help:"Receive orders and deliver them."`
	Check  checkCommand  `cmd:"" help:"Check a connector file, and print the connectors that it lists."`
	List   listCommand   `cmd:"" help:"Print the orders that were set aside (dead letters), one line of JSON each."`
	Resend resendCommand `cmd:"" help:"Retry orders that were set aside."`
	Demo   demoCommand   `cmd:"" help:"Run the relay between a fake operator and a fake 4pyun."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	command := kong.Parse(new(commands),
		kong.Name("relay"),
		kong.Description("Relay T/CEC 102 charge orders to other platforms and to 4pyun."),
		kong.DefaultEnvars("RELAY"),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.BindTo(os.Stdout, (*io.Writer)(nil)),
	)
	command.FatalIfErrorf(command.Run())
}
