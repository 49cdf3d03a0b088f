package check

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/wire"
)

// chooseKeys returns the keys with which we call the partner, or else those with
// which the partner calls the user's own server.
func (c Command) chooseKeys(a *console.App, p *protocol.Protocol) (protocol.Keys, error) {
	if c.AsPartner && (c.Partners == "" || c.URL == "") {
		return protocol.Keys{}, console.Usagef("--as-partner needs --partners, and your own server's address in --url")
	}
	ours, err := c.Select(a, p, keys.Outgoing)
	if c.Partners == "" || c.URL == "" {
		return ours, err
	}
	theirs, theirErr := c.Select(a, p, keys.Incoming)
	theirs.Partner.InsecureSkipReplySignature = false // that is about the partner's server
	switch {
	case c.AsPartner:
		return theirs, theirErr
	case theirErr != nil || strings.TrimRight(c.URL, "/") == strings.TrimRight(theirs.Partner.URL, "/"):
		return ours, err
	case err != nil:
		a.Notef("note: the partner has only incoming keys, so the check acts as the partner")
		return theirs, nil
	case p.Extensible && isLoopback(c.URL) && isRefusal(c.tryKeys(a, p, ours)) && c.tryKeys(a, p, theirs) == nil:
		a.Notef("note: this server refuses the outgoing keys and takes the incoming ones, so the check acts as the partner")
		return theirs, nil
	}
	return ours, nil
}

// isLoopback reports whether a server is on this computer. Any other may be the
// partner's, for which a refusal of the outgoing keys is a failure.
func isLoopback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// isRefusal tells a server that turned a request down from one that is not working.
func isRefusal(err error) bool {
	return err != nil && !errors.Is(err, evcs.ErrRetryable) || protocol.CodeOf(err) != 0
}

// tryKeys asks for a token.
func (c Command) tryKeys(a *console.App, p *protocol.Protocol, k protocol.Keys) error {
	recorder := &transcript.Recorder{Next: a.Transport}
	link := protocol.Link{Credentials: k.Own, URL: c.URL, HTTP: &http.Client{Transport: recorder}, Attempts: 1}
	link.SkipReplySignature = k.Partner.InsecureSkipReplySignature
	client, err := p.Dial(link, protocol.TokenOp)
	if err != nil {
		return err
	}
	return requestToken(a.Ctx, client, k.Own.ID, k.Own.Secret.Reveal())
}

func requestToken(ctx context.Context, client protocol.Caller, id, secret string) error {
	payload := wire.Object([]wire.Member{wire.String("OperatorID", id), wire.String("OperatorSecret", secret)})
	return failure(client.Call(ctx, protocol.TokenOp, payload))
}
