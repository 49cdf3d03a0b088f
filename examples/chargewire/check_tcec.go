package main

import (
	"errors"
	"fmt"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
)

// checkTokens makes the checks that all four roles of evcs and teld share, and
// reports whether there is a token to go on with.
//
// It probes op with an empty payload, so that not even a server which accepts
// anything gets a record from it.
func (c *checker) checkTokens(client caller, op string) bool {
	token := func(secret string) error {
		return failure(client.Call(c.ctx, tcec.TokenOp, wire.Object([]wire.Member{wire.String("OperatorID", c.own.id), wire.String("OperatorSecret", secret)})))
	}
	if !c.check(tcec.TokenOp, func() error { return token(c.own.secret.Reveal()) }) {
		return false
	}
	c.check("refuses a wrong OperatorSecret", func() error {
		err := token("0123456789ABCDEF-wrong")
		if codeOf(err) == tcec.RetPayload {
			return nil
		}
		return refusedWith(err, rpc.ErrAuthentication, "SuccStat 1")
	})
	for _, probe := range []struct {
		name  string
		spoil spoiler
		ret   int
	}{
		{"refuses a bad signature", wrongSignature, tcec.RetSignature},
		{"refuses a bad token", withAuthorization(madeUpToken), tcec.RetToken},
		{"refuses a missing token", withAuthorization(""), tcec.RetToken},
	} {
		c.check(probe.name, func() error {
			err := c.probe(client, op, probe.spoil)
			if codeOf(err) == probe.ret {
				return nil
			}
			return refusedWith(err, errors.ErrUnsupported, fmt.Sprint("Ret ", probe.ret))
		})
	}
	return true
}
