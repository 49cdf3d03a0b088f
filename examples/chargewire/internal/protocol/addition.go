package protocol

import (
	"cmp"
	"context"
	"encoding/json"
)

// A typedCaller calls an addition. A client's own Call would treat it as raw
// JSON, without its tolerant reading, its verdict and its rule for resending.
type typedCaller[M any] struct {
	newRequest func() M
	unmarshal  func([]byte, M) error
	send       func(ctx context.Context, op string, request M) (M, error)
	marshal    func(M) ([]byte, error)
}

func (c codec[M, D]) caller(newRequest func() M, send func(context.Context, string, M) (M, error)) Caller {
	return typedCaller[M]{newRequest: newRequest, send: send, marshal: c.marshal, unmarshal: func(payload []byte, m M) error {
		_, _, err := c.transcribe(payload, m)
		return err
	}}
}

func (c typedCaller[M]) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	request := c.newRequest()
	if err := c.unmarshal(payload, request); err != nil {
		return nil, err
	}
	reply, callErr := c.send(ctx, op, request)
	answer, err := c.marshal(reply) // which fails if no reply came
	return answer, cmp.Or(callErr, err)
}

// add appends an addition to the table.
func (p *Protocol) add(op Operation) {
	op.Addition, op.Summary = true, op.Summary+" (an addition)"
	p.Operations = append(p.Operations, op)
}
