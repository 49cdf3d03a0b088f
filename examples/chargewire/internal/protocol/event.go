package protocol

import (
	"context"
	"encoding/json"
)

// An Event is an exchange of any protocol, as serve prints it.
type Event struct {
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
	// Known are the deviations that the client or the handler found: see [Clues].
	Known []Deviation `json:"-"`
}

// An Observer receives each exchange. Its methods adapt it to each package. It may be nil.
type Observer func(context.Context, Event)

// report completes an event with the parts of an exchange whose types differ between the packages.
func (c codec[M, D]) report(ctx context.Context, observe Observer, e Event, request, reply M, deviations []D, err error) {
	if observe == nil {
		return
	}
	e.Event, e.Known = "exchange", Deviations(deviations)
	e.Request, _ = c.marshal(request) // nil if there is none
	e.Reply, _ = c.marshal(reply)
	if err != nil {
		e.Error = err.Error()
	}
	observe(ctx, e)
}
