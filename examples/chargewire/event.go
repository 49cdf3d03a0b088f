package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// An event is an exchange of any protocol, as serve prints it.
type event struct {
	Event   string `json:"event"`
	Op      string `json:"op"`
	Partner string `json:"partner,omitempty"`
	// Sent marks a call that this side made.
	Sent       bool            `json:"sent,omitempty"`
	Request    json.RawMessage `json:"request,omitempty"`
	Reply      json.RawMessage `json:"reply,omitempty"`
	Code       int             `json:"code"`
	Repeat     bool            `json:"repeat,omitempty"`
	Deviations []string        `json:"deviations,omitempty"`
	Error      string          `json:"error,omitempty"`
}

// observer returns a package's observer that passes each exchange to observe, which may be nil.
func observer[X ~rpc.ExchangeOf[C, M, D], C ~int | ~int32, M any, D fmt.Stringer](marshal func(M) ([]byte, error), observe func(event)) func(context.Context, X) {
	if observe == nil {
		return nil
	}
	return func(_ context.Context, exchange X) {
		x := rpc.ExchangeOf[C, M, D](exchange)
		e := event{Event: "exchange", Op: x.Op, Partner: x.Partner, Sent: !x.Served, Code: int(x.Code), Repeat: x.Repeat, Deviations: texts(x.Deviations)}
		e.Request, _ = marshal(x.Request) // nil if there is none
		e.Reply, _ = marshal(x.Reply)
		if x.Err != nil {
			e.Error = x.Err.Error()
		}
		observe(e)
	}
}

// masked returns a payload without its secrets.
func masked(payload []byte) []byte {
	members, err := wire.Members(payload, wire.NoLimits)
	if err != nil {
		return payload
	}
	for i, m := range members {
		if m.Text() != "" && slices.ContainsFunc([]string{"OperatorSecret", "AccessToken", "ctrlcode", "cardPassword"}, m.Is) {
			members[i] = wire.String(m.Name, signing.Mask)
		}
	}
	return wire.Object(members)
}
