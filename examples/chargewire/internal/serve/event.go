package serve

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// An event is an exchange as the fake saw it, and the verdict on the message that it received.
type event struct {
	protocol.Event
	Signature protocol.Signature `json:"signature"`
	Cause     string             `json:"cause,omitempty"`
	Note      string             `json:"note,omitempty"`
	// Plaintext is the payload of a message that is not valid, not verified, or was refused unread.
	Plaintext json.RawMessage `json:"plaintext,omitempty"`
}

func (s *stage) describe(ctx context.Context, a *console.App, p *protocol.Protocol, e protocol.Event) event {
	var x *transcript.Exchange
	way, received := protocol.Request, &e.Request
	if e.Sent {
		x, way, received = s.recorder.Take(e.Op), protocol.Reply, &e.Reply
	} else {
		x = transcript.Heard(ctx, e.Op)
	}
	// A viewer of its own, so that the tokens of days do not pile up.
	viewer := transcript.NewViewer(p, s.Swapped())
	v := protocol.Verdict{Signature: protocol.Absent}
	if x != nil {
		viewer.LearnExchange(x)
		v = viewer.Inspect(x, way, e.Known...)
	}
	if v.Arrived != nil && *received != nil { // the fake's copy has members that never came
		*received = v.Arrived
	}
	secrets := viewer.Redactor()
	say := a.Teller(secrets)
	e.Request, e.Reply, e.Error, e.Deviations = secrets.JSON(e.Request), secrets.JSON(e.Reply), say(e.Error), v.Findings.Lines(say)
	described := event{Event: e, Signature: v.Signature, Cause: say(v.Cause), Note: say(v.Note)}
	if v.Err != nil { // the fake may have refused it for another reason first
		described.Cause = say(cmp.Or(v.Cause, v.Err.Error()))
	}
	if v.Err != nil || !e.Sent && e.Request == nil && v.Payload != nil {
		described.Plaintext = secrets.JSON(v.Shown())
	}
	return described
}
