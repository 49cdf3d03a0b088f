package main

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
)

type opsCommand struct {
	Protocol string `arg:"" optional:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string `arg:"" optional:"" help:"The operation whose sample to print."`
	Way      way    `arg:"" optional:"" enum:"request,reply" default:"request" help:"request or reply."`
}

func (opsCommand) Help() string {
	return `Examples:

  chargewire ops socket
  chargewire ops evcs query_start_charge > start.json`
}

func (c opsCommand) Run(a *app) error {
	if c.Op != "" {
		p, op, err := findOperation(c.Protocol, c.Op)
		if err != nil {
			return err
		}
		payload, err := p.samplePayload(op.name, c.Way)
		if err != nil {
			return err
		}
		var indented bytes.Buffer
		if err := json.Indent(&indented, payload, "", "  "); err != nil {
			return err
		}
		return a.print(indented.Bytes())
	}
	chosen, err := choose(c.Protocol)
	for _, p := range chosen {
		for _, op := range p.operations {
			fmt.Fprintf(a.stdout, "%s %s  %s\n", p.name, op.name, op.summary)
		}
	}
	return err
}

// choose returns the protocol of a name, or all of them for none.
func choose(name string) ([]*protocol, error) {
	if name == "" {
		return protocols, nil
	}
	p, err := findProtocol(name)
	if err != nil {
		return nil, err
	}
	return []*protocol{p}, nil
}

// The samples' requests suit the fakes that serve starts.
//
//go:embed samples
var samples embed.FS

func (p *protocol) samplePayload(op string, way way) ([]byte, error) {
	data, err := samples.ReadFile("samples/" + p.name + ".json")
	if err != nil {
		return nil, err
	}
	var byOp map[string]map[string]json.RawMessage
	err = json.Unmarshal(data, &byOp)
	return byOp[op][string(way)], err
}
