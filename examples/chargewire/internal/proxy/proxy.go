// Package proxy is the proxy command, which passes HTTP traffic through and
// prints it in plain text.
//
// It relays the bytes of each connection itself. A proxy built on net/http would
// change the case and the order of headers and the framing of bodies, and those
// details may be exactly what two partners disagree about.
package proxy

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Command is the proxy command.
type Command struct {
	Protocol string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	To       string `placeholder:"URL" help:"The server to forward to, such as https://partner.example. The default is the host of the partner's URL."`
	Listen   string `default:"127.0.0.1:0" placeholder:"ADDR" help:"Where to listen. The default is a free port on loopback."`
	keys.Flags
}

// Help returns the details and examples.
func (Command) Help() string {
	return `In your client's URL, replace the partner's scheme, host and port with the proxy's, and keep the path. The proxy changes only the Host header. It tries the keys of both directions, and masks secrets and tokens in what it prints.

Examples:

  chargewire proxy evcs --to https://partner.example --listen 127.0.0.1:8080
  chargewire proxy evcs --partners partners.yaml --partner east`
}

// Run relays connections until the process gets a signal.
func (c Command) Run(a *console.App) error {
	p, err := protocol.Find(c.Protocol)
	if err != nil {
		return err
	}
	k, err := c.Select(a, p, keys.Either)
	if err != nil {
		return err
	}
	link, err := keys.Link(k, "--to", c.To)
	if err != nil {
		return err
	}
	origin, err := url.Parse(link.URL)
	if err != nil {
		return err
	}
	if c.To != "" && (strings.Trim(origin.Path, "/") != "" || origin.RawQuery != "" || origin.User != nil) {
		a.Notef("note: only the scheme and host of --to are used; each request keeps its own path, query and headers")
	}
	// The proxy authenticates nobody, so the sample keys give no access.
	listener, err := a.OpenListener(c.Listen, false)
	if err != nil {
		return err
	}
	defer listener.Close()
	if origin.Host == listener.Addr().String() {
		return console.Usagef("--to is the proxy's own address")
	}
	if err := a.PrintListening("http://" + listener.Addr().String()); err != nil {
		return err
	}

	report := func(x *exchange) {
		// With stdout gone, the traffic must still pass.
		_ = console.PrintJSON(a, describe(a, p, k, x))
	}
	ctx, stop := context.WithCancel(a.Ctx)
	var relays sync.WaitGroup
	defer relays.Wait()
	defer stop()
	context.AfterFunc(ctx, func() { listener.Close() })
	for {
		client, err := listener.Accept()
		if ctx.Err() != nil && err != nil {
			return nil
		}
		if err != nil {
			return err
		}
		r := &relay{origin: origin, dial: dialer(origin, a.Transport), report: report, client: client}
		relays.Go(func() { r.run(ctx) })
	}
}

// dialer connects to an origin. It trusts the same certificates as the tool's transport.
func dialer(origin *url.URL, transport http.RoundTripper) func(context.Context) (net.Conn, error) {
	plain := &net.Dialer{Timeout: 30 * time.Second}
	dial, port := plain.DialContext, "80"
	if origin.Scheme == "https" {
		config := new(tls.Config)
		if t, ok := transport.(*http.Transport); ok && t.TLSClientConfig != nil {
			config.RootCAs = t.TLSClientConfig.RootCAs
		}
		dial, port = (&tls.Dialer{NetDialer: plain, Config: config}).DialContext, "443"
	}
	address := net.JoinHostPort(origin.Hostname(), cmp.Or(origin.Port(), port))
	return func(ctx context.Context) (net.Conn, error) { return dial(ctx, "tcp", address) }
}
