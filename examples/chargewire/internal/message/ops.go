package message

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/glossary"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Ops is the ops command.
type Ops struct {
	Protocol string       `arg:"" optional:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string       `arg:"" optional:"" help:"Print the sample payload of this operation."`
	Way      protocol.Way `arg:"" optional:"" enum:"request,reply" default:"request" help:"request or reply."`
}

// Help returns the details and examples.
func (Ops) Help() string {
	return `Examples:

  chargewire ops socket
  chargewire ops evcs query_start_charge > start.json`
}

// Run runs the command.
func (c Ops) Run(a *console.App) error {
	if c.Op != "" {
		p, err := protocol.Find(c.Protocol)
		if err != nil {
			return err
		}
		op, err := p.Operation(c.Op)
		if err != nil {
			return err
		}
		payload, err := p.SamplePayload(op.Name, c.Way)
		if err != nil {
			return err
		}
		var indented bytes.Buffer
		if err := json.Indent(&indented, payload, "", "  "); err != nil {
			return err
		}
		return a.Print(indented.Bytes())
	}
	chosen, err := protocol.Choose(c.Protocol)
	for _, p := range chosen {
		for _, op := range p.Operations {
			fmt.Fprintf(a.Stdout, "%s %s  %s\n", p.Name, op.Name, glossary.Summary(op).In(a.Lang))
		}
	}
	return err
}
