// Package console gives a command the standard streams, the environment and
// the network. Tests replace all of them.
package console

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
)

// An App is one run of the tool.
type App struct {
	// Ctx ends when the process gets a signal.
	Ctx    context.Context
	Stdin  io.Reader
	Stdout io.Writer
	Stderr io.Writer
	Getenv func(string) string
	// Terminal and StderrTerminal mean that a person reads Stdout or Stderr.
	Terminal, StderrTerminal bool
	Transport                http.RoundTripper
	// Lang is the language of all that is meant for a person.
	Lang lang.Lang
}

// New returns the App of this process.
func New(ctx context.Context) *App {
	return &App{
		Ctx: ctx, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv,
		Terminal: isTerminal(os.Stdout), StderrTerminal: isTerminal(os.Stderr), Transport: http.DefaultTransport,
	}
}

func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// GuardOutput makes both output streams escape control characters, and safe for concurrent use.
func (a *App) GuardOutput() {
	a.Stdout, a.Stderr = &safeWriter{w: a.Stdout}, &safeWriter{w: a.Stderr}
}

type usageError struct{ error }

// Usagef returns an error for a mistake on the command line.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// ErrReported ends a command that has said itself why it failed.
var ErrReported = errors.New("the command failed")

// Finish reports a command's error, and returns the exit status: 0, 1 for a
// failure, or 2 for wrong usage.
func (a *App) Finish(err error) int {
	if err == nil {
		return 0
	}
	if !errors.Is(err, ErrReported) {
		a.Fail(err)
	}
	if _, usage := errors.AsType[usageError](err); usage {
		a.Notef("Run chargewire --help for usage.")
		return 2
	}
	return 1
}

// DefaultLang returns the language to use without --lang, or "" if nothing names
// one. The locale counts only on a terminal, so that no script depends on it.
func (a *App) DefaultLang() lang.Lang {
	name := a.Getenv("CHARGEWIRE_LANG")
	if name == "" && a.Terminal {
		name = cmp.Or(a.Getenv("LC_ALL"), a.Getenv("LC_MESSAGES"), a.Getenv("LANG"))
	}
	if strings.HasPrefix(name, "zh") {
		return lang.Chinese
	}
	return ""
}

// Say returns an English message in the user's language.
func (a *App) Say(english string) string {
	if a.Lang != lang.Chinese {
		return english
	}
	return lang.Translate(english).ZH
}

// Teller returns a function that masks secrets in an English message, and then is [App.Say].
func (a *App) Teller(secrets *redact.Redactor) func(string) string {
	return func(english string) string { return a.Say(secrets.Text(english)) }
}

// Fail writes an error to standard error.
func (a *App) Fail(err error) { fmt.Fprintf(a.Stderr, "chargewire: %s\n", a.Say(err.Error())) }

// Notef writes a line to standard error, in the user's language.
func (a *App) Notef(format string, args ...any) {
	fmt.Fprintln(a.Stderr, a.Say(fmt.Sprintf(format, args...)))
}

// Show writes a label in the user's language and a text as it is to standard error.
func (a *App) Show(label, text string) { fmt.Fprintln(a.Stderr, a.Say(label+": ")+OneLine(text)) }

// Print writes a line of the result.
func (a *App) Print(result []byte) error {
	_, err := fmt.Fprintf(a.Stdout, "%s\n", result)
	return err
}

// PrintJSON writes a value as a line of the result.
func PrintJSON[T any](a *App, value T) error {
	encoder := json.NewEncoder(a.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// PrintListening writes the first line of a command that listens.
func (a *App) PrintListening(address string) error {
	return PrintJSON(a, struct {
		Event string `json:"event"`
		URL   string `json:"url"`
	}{"listening", address})
}

// ListenAddress returns the host and the port in the value of --listen. A bare
// port is on loopback.
func ListenAddress(address string) (host, port string, err error) {
	host, port, err = net.SplitHostPort(address)
	if err != nil {
		host, port = "127.0.0.1", address
	}
	if _, err := net.LookupPort("tcp", port); err != nil || address == "" {
		return "", "", Usagef("--listen %s must be a port from 0 to 65535, or a host and a port such as 127.0.0.1:8080", Quote(address))
	}
	return host, port, nil
}

// OpenListener listens on the address of --listen. It refuses to offer the
// sample secrets, which everyone knows, to a network.
func (a *App) OpenListener(address string, sampleSecrets bool) (net.Listener, error) {
	host, port, err := ListenAddress(address)
	if err != nil {
		return nil, err
	}
	if sampleSecrets && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		return nil, Usagef("--listen %s is not loopback, and the sample secrets are in use: set secrets of your own, or listen on 127.0.0.1", address)
	}
	return new(net.ListenConfig).Listen(a.Ctx, "tcp", net.JoinHostPort(host, port))
}

// CheckURL returns a usage error unless a flag's value is an HTTP or HTTPS address.
func CheckURL(flag, text string) error {
	if u, err := url.Parse(text); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return Usagef("%s must be like http://host:port/path", flag)
	}
	return nil
}
