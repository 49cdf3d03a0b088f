// Package message holds the commands that work on one message: ops, decode, encode and call.
package message

import (
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

func findOperation(protocolName, name string) (*protocol.Protocol, protocol.Operation, error) {
	p, err := protocol.Find(protocolName)
	if err != nil {
		return nil, protocol.Operation{}, err
	}
	op, err := p.Operation(name)
	return p, op, err
}

// outgoing reads a file, and returns the payload to seal.
func outgoing(a *console.App, p *protocol.Protocol, k protocol.Keys, op protocol.Operation, way protocol.Way, file string) ([]byte, error) {
	m, err := input.ReadFile(a, file)
	if err != nil {
		return nil, err
	}
	payload, err := p.Payload(k, op.Name, way, m)
	if err != nil {
		return nil, err
	}
	r, err := op.Read(way, payload)
	noteDeviations(a, r.Deviations)
	// It is escaped now, because a signature may cover these exact bytes.
	return console.Escape(r.Clean), err
}

func noteDeviations(a *console.App, deviations []protocol.Deviation) {
	for _, line := range protocol.Describe(deviations) {
		a.Notef("deviation: %s", line)
	}
}
