package check

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/rpc"
)

// checkTokens makes the checks that all four roles of evcs and teld share, and
// reports whether there is a token to go on with.
//
// Its probes have an empty payload, so that not even a server which accepts
// anything gets a record from them.
func (c *checker) checkTokens(client protocol.Caller) bool {
	token := func(secret string) answer {
		return c.ask(protocol.TokenOp, func() error { return requestToken(c.Ctx, client, c.Own.ID, secret) })
	}
	secret := c.Own.Secret.Reveal()
	granted := token(secret)
	c.check(protocol.TokenOp, func() error {
		return cmp.Or(c.cite(granted), echoes("OperatorID", rawjson.Text(c.members(granted), "OperatorID"), c.Own.ID))
	})
	if granted.err != nil {
		c.tokenless, c.lockedOut = true, granted.x != nil
		return false
	}
	c.check("refuses a wrong OperatorSecret", func() error {
		// One of another form could be refused by a server that never compares it.
		wrong := token(strings.Repeat("7319", len(secret))[:len(secret)])
		return c.refusedFor(refusal{text: "SuccStat 1", names: func(err error) bool {
			return errors.Is(err, evcs.ErrAuthentication) || protocol.CodeOf(err) == int(evcs.RetPayload)
		}}, wrong, token(secret))
	})
	forged := c.ask(protocol.TokenOp, c.spoiled(protocol.TokenOp, wrongSignature, func() error { return requestToken(c.Ctx, client, c.Own.ID, secret) }))
	controls := c.checkServed(client)
	refuses := func(name string, ret evcs.Ret, client protocol.Caller, spoil spoiler, pairs ...pair) {
		if len(controls) == 0 {
			c.check(name, func() error { return nothingServed })
			return
		}
		for _, control := range controls {
			pairs = append(pairs, pair{control.x.Op, c.probe(client, control.x.Op, spoil), control})
		}
		if c.Write {
			for _, op := range c.role.commands { // which have no control: see checkCommandsServed
				pairs = append(pairs, pair{op, c.probe(client, op, spoil), controls[0]})
			}
		}
		c.refusesAll(name, withCode("Ret", int(ret)), slices.Concat(c.unguarded, pairs)...)
	}
	refuses("refuses a bad signature", evcs.RetSignature, client, wrongSignature, pair{protocol.TokenOp, forged, granted})
	spare := c.spareClient(granted.x)
	refuses("refuses a bad token", evcs.RetToken, spare, withAuthorization(madeUpToken))
	refuses("refuses a missing token", evcs.RetToken, spare, withAuthorization(""))
	return true
}

// spareClient returns a client for the probes whose token is replaced. A client
// asks for a new token after each Ret 4002, and this one spares the server that.
func (c *checker) spareClient(granted *transcript.Exchange) protocol.Caller {
	l := c.link()
	l.HTTP.Transport = replaying{granted, c.recorder}
	client, _ := c.protocol.Dial(l, protocol.TokenOp) // the same settings have just made a client
	return client
}

// replaying is a transport that answers one operation with a recorded reply.
type replaying struct {
	x    *transcript.Exchange
	next http.RoundTripper
}

func (r replaying) RoundTrip(request *http.Request) (*http.Response, error) {
	if rpc.OpOf(request) != r.x.Op {
		return r.next.RoundTrip(request)
	}
	return &http.Response{StatusCode: r.x.Status, Body: io.NopCloser(bytes.NewReader(r.x.Reply.Bytes()))}, request.Body.Close()
}
