// Package ui is the ui command, which serves a local page to decrypt, sign and send messages.
package ui

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// Command is the ui command.
type Command struct {
	Listen string `default:"127.0.0.1:0" placeholder:"ADDR" help:"A loopback address. The default is a free port."`
	keys.Flags
}

// Help returns the details and examples.
func (Command) Help() string {
	return `Open the link that it prints: the page works only with the random token in it. The page is in Chinese and ` +
		`English. It offers every partner in the file, and starts with the one that --partner names. You can also type ` +
		`keys and a URL in the page, which last until the command ends.

Examples:

  chargewire ui --partners partners.yaml
  chargewire ui --listen 127.0.0.1:8000`
}

// Run serves the page until the context ends.
func (c Command) Run(a *console.App) error {
	host, port, err := console.ListenAddress(c.Listen)
	switch {
	case err != nil:
		return err
	case host == "localhost": // a hosts file could give this name any address
		c.Listen = "127.0.0.1:" + port
	case !net.ParseIP(host).IsLoopback():
		return console.Usagef("--listen %s is not loopback: the page uses your keys, so it listens only on an address such as 127.0.0.1", c.Listen)
	}
	sources, err := loadSources(a, c.Flags)
	if err != nil {
		return err
	}
	listener, err := a.OpenListener(c.Listen, false)
	if err != nil {
		return err
	}
	defer listener.Close()
	w := &workbench{app: a, sources: sources, started: make(map[string][]rawjson.Member)}
	token := rand.Text()
	server := &http.Server{Handler: guard(listener.Addr().String(), w.routes(token)), ReadHeaderTimeout: 10 * time.Second}
	if err := a.PrintListening("http://" + listener.Addr().String() + "/" + token); err != nil {
		return err
	}
	defer context.AfterFunc(a.Ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
