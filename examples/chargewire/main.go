// Chargewire is a tool for testing an integration of any of the five protocols.
// Run it with --help, or see docs/tool.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type commands struct {
	Demo   demoCommand   `cmd:"" help:"Run whole flows over loopback HTTP, narrated."`
	Ops    opsCommand    `cmd:"" help:"List the operations, or print a sample payload to edit."`
	Decode decodeCommand `cmd:"" help:"Turn a signed message or a bare payload into a clean payload, or explain why not."`
	Encode encodeCommand `cmd:"" help:"Turn a payload into the signed body."`
	Call   callCommand   `cmd:"" help:"Send a payload, and print the reply's."`
	Serve  serveCommand  `cmd:"" help:"Run a fake, and print each exchange."`
	Check  checkCommand  `cmd:"" help:"Test someone's server."`
}

const description = `Test an integration of evcs, teld, socket, cloudenergy or pyun.

Credentials come from CHARGEWIRE_ID and CHARGEWIRE_SECRET, and for evcs and teld also from
CHARGEWIRE_DATA_SECRET, CHARGEWIRE_DATA_IV and CHARGEWIRE_SIG_SECRET. CHARGEWIRE_PEER_* holds the same
five for the other direction. The defaults are the documents' sample values.

Examples:

  chargewire demo
  chargewire serve evcs-operator --listen 127.0.0.1:8080
  chargewire ops evcs query_start_charge | chargewire call evcs query_start_charge --url http://127.0.0.1:8080/evcs/v1
  chargewire decode evcs query_token request captured.txt`

// An app is the tool's world.
type app struct {
	ctx    context.Context
	stdin  io.Reader
	stdout io.Writer
	stderr io.Writer
	getenv func(string) string
	// terminal means that a person reads stdout.
	terminal  bool
	transport http.RoundTripper
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	info, err := os.Stdout.Stat()
	a := &app{
		ctx: ctx, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr, getenv: os.Getenv,
		terminal: err == nil && info.Mode()&os.ModeCharDevice != 0, transport: http.DefaultTransport,
	}
	os.Exit(a.run(os.Args[1:]))
}

// A usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// run returns the exit status: 0, 1 for a failure, or 2 for wrong usage.
func (a *app) run(args []string) int {
	a.stdout, a.stderr = &safeWriter{w: a.stdout}, &safeWriter{w: a.stderr}
	helped := false
	parser := kong.Must(new(commands), kong.Name("chargewire"), kong.Description(description),
		kong.Groups{"about": "What to ask about (the defaults suit the fakes):"},
		kong.Writers(a.stdout, a.stderr), kong.Exit(func(int) { helped = true }))
	command, err := parser.Parse(args)
	switch {
	case helped:
		return 0
	case err != nil:
		err = usageError{err}
	default:
		err = command.Run(a)
	}
	if err == nil {
		return 0
	}
	a.notef("chargewire: %v", err)
	if _, usage := errors.AsType[usageError](err); usage {
		a.notef("Run chargewire --help for usage.")
		return 2
	}
	return 1
}

// notef writes a line to standard error.
func (a *app) notef(format string, args ...any) { fmt.Fprintf(a.stderr, format+"\n", args...) }

// print writes a line of the result.
func (a *app) print(result []byte) error {
	_, err := fmt.Fprintf(a.stdout, "%s\n", result)
	return err
}
