package check

import (
	"errors"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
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
	if !c.accepts(protocol.TokenOp, token(secret)) {
		if c.URL != "" && c.Own.Name == "outgoing" && !c.Peer.IsZero() && c.recorder.Last().Status != 0 {
			c.Notef("note: if this is your own server, give --as-partner")
		}
		return false
	}
	c.check("refuses a wrong OperatorSecret", func() error {
		// One of another form could be refused by a server that never compares it.
		wrong := token(strings.Repeat("7319", len(secret))[:len(secret)])
		members, _ := rawjson.Members(c.viewer.Inspect(c.recorder.Last(), protocol.Reply).Payload)
		if wrong.err != nil && rawjson.Text(members, "AccessToken") != "" {
			return errors.New("the refusal has an AccessToken")
		}
		return c.refusedFor(refusal{text: "SuccStat 1", names: func(err error) bool {
			return errors.Is(err, evcs.ErrAuthentication) || protocol.CodeOf(err) == int(evcs.RetPayload)
		}}, wrong, token(secret))
	})
	control := c.checkServed(client)
	refuses := func(name string, spoil spoiler, ret evcs.Ret) {
		c.checkIf(control.x != nil, nothingServed, name, func() error {
			return c.refusedFor(withCode("Ret", int(ret)), c.probe(client, control.x.Op, spoil), control)
		})
	}
	refuses("refuses a bad signature", wrongSignature, evcs.RetSignature)
	refuses("refuses a bad token", withAuthorization(madeUpToken), evcs.RetToken)
	refuses("refuses a missing token", withAuthorization(""), evcs.RetToken)
	return true
}
