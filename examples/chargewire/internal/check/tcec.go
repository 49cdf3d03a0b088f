package check

import (
	"errors"
	"fmt"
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
	token := func(secret string) error { return requestToken(c.Ctx, client, c.Own.ID, secret) }
	if !c.check(protocol.TokenOp, func() error { return token(c.Own.Secret.Reveal()) }) {
		if c.URL != "" && c.Own.Name == "outgoing" && !c.Peer.IsZero() && c.recorder.Last().Status != 0 {
			c.Notef("note: if this is your own server, give --as-partner")
		}
		return false
	}
	c.check("refuses a wrong OperatorSecret", func() error {
		// One of another form could be refused by a server that never compares it.
		n := len(c.Own.Secret.Reveal())
		err := token(strings.Repeat("7319", n)[:n])
		members, _ := rawjson.Members(c.viewer.Inspect(c.recorder.Last(), protocol.Reply).Payload)
		switch {
		case err != nil && rawjson.Text(members, "AccessToken") != "":
			return errors.New("the refusal has an AccessToken")
		case protocol.CodeOf(err) == int(evcs.RetPayload):
			return nil
		}
		return refusedWith(err, evcs.ErrAuthentication, "SuccStat 1")
	})
	op := c.checkServed(client)
	for _, probe := range []struct {
		name  string
		spoil spoiler
		ret   int
	}{
		{"refuses a bad signature", wrongSignature, int(evcs.RetSignature)},
		{"refuses a bad token", withAuthorization(madeUpToken), int(evcs.RetToken)},
		{"refuses a missing token", withAuthorization(""), int(evcs.RetToken)},
	} {
		c.checkIf(op != "", nothingServed, probe.name, func() error {
			err := c.probe(client, op, probe.spoil)
			if protocol.CodeOf(err) == probe.ret {
				return nil
			}
			return refusedWith(err, errors.ErrUnsupported, fmt.Sprint("Ret ", probe.ret))
		})
	}
	return true
}
