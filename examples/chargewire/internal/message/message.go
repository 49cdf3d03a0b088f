// Package message holds the commands that work on one message: ops, decode, encode and call.
package message

import (
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
)

// findOperation also takes an operation that the SDK does not model, and says so.
func findOperation(a *console.App, protocolName, name string) (*protocol.Protocol, protocol.Operation, error) {
	p, err := protocol.Find(protocolName)
	if err != nil {
		return nil, protocol.Operation{}, err
	}
	op, err := p.OperationOrPlain(name)
	if op.Plain {
		a.Notef("note: chargewire does not know the %s operation %q, so it treats the payload as plain JSON; the nearest known name is %s", p.Name, name, p.Nearest(name))
	}
	return p, op, err
}

// outgoing reads a file, reports what is wrong with it and what was changed, and
// returns the payload to seal. If raw, it changes nothing, and refuses no payload.
func outgoing(a *console.App, p *protocol.Protocol, k protocol.Keys, op protocol.Operation, way protocol.Way, file string, raw bool) ([]byte, error) {
	m, err := input.ReadFile(a, file)
	if err != nil {
		return nil, err
	}
	given, err := p.Payload(k, op.Name, way, m)
	if err != nil {
		return nil, err
	}
	// The OperatorID of a bare payload is its own, but any other ID is the envelope's.
	if id := p.Sender(m); way == protocol.Request && !slices.Equal(given, m.Body) && id != "" && id != k.Own.ID {
		a.Notef("changed: the sender %s was replaced by the configured ID %s", console.Quote(id), console.Quote(k.Own.ID))
	}
	r, err := op.Prepare(way, given)
	note(a, "deviation", r.Deviations)
	switch {
	case err != nil && !raw:
		return nil, err
	case err != nil:
		a.Notef("a strict receiver would object: %v", err)
	}
	note(a, "a strict receiver would object", slices.DeleteFunc(r.Objections, func(d protocol.Deviation) bool { return slices.Contains(r.Deviations, d) }))
	if raw && p.Extensible {
		return given, nil
	}
	payload := given
	if !raw {
		payload = r.Clean
		if k.Partner.ServiceSpelling && p.Name == "evcs" {
			payload = protocol.WithServiceSpelling(payload)
		}
		for _, change := range protocol.Changes(given, payload) {
			a.Notef("changed: %v", change)
		}
	}
	// It is escaped now, because a signature may cover these exact bytes.
	return console.Escape(payload), nil
}

func note(a *console.App, label string, deviations []protocol.Deviation) {
	for _, line := range protocol.Describe(deviations) {
		a.Notef("%s: %s", label, line)
	}
}

// explain writes what a verdict says beside its error, the cause first. The
// payload of a message with an error goes there too, where no pipe takes it for good.
func explain(a *console.App, v protocol.Verdict, secrets *redact.Redactor) {
	if v.Cause != "" {
		a.Notef("cause: %s", secrets.Text(v.Cause))
	}
	if v.Note != "" {
		a.Notef("note: %s", secrets.Text(v.Note))
	}
	if v.SignedText != "" {
		a.Show("signed text", secrets.Text(v.SignedText))
	}
	switch {
	case v.Err == nil || len(v.Payload) == 0:
	case v.Signature == protocol.Verified:
		a.Show("payload", string(secrets.JSON(v.Shown())))
	default:
		a.Show("unverified payload", string(secrets.JSON(v.Shown())))
	}
}
