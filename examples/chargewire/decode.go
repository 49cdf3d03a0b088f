package main

import (
	"cmp"
	"fmt"
)

type decodeCommand struct {
	Protocol      string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op            string `arg:"" help:"The operation, as ops lists it."`
	Way           way    `arg:"" enum:"request,reply" help:"request or reply."`
	File          string `arg:"" optional:"" help:"The message; none, or -, is standard input."`
	Authorization string `help:"The Authorization header of pyun's replenish/sync, if the file lacks it." placeholder:"MD5"`
}

func (decodeCommand) Help() string {
	return `The file may be a saved HTTP message or a line of a log, in UTF-8, UTF-16 or GBK. No time window applies.

Examples:

  chargewire decode evcs query_token request captured.txt
  grep cardCharge gateway.log | tail -1 | chargewire decode socket notify.cardCharge request`
}

func (c decodeCommand) Run(a *app) error {
	p, op, err := findOperation(c.Protocol, c.Op)
	if err != nil {
		return err
	}
	m, err := a.read(c.File)
	if err != nil {
		return err
	}
	m.Authorization = cmp.Or(c.Authorization, m.Authorization)
	o, err := p.open(a.credentials(p), op.name, c.Way, m)
	if err != nil {
		return err
	}
	if o.note != "" {
		a.notef("note: %s", o.note)
	}
	if o.refused {
		return a.print(o.payload)
	}
	clean, err := a.clean(op, c.Way, o.payload)
	if err != nil {
		return fmt.Errorf("the payload is not a %s %s: %w", op.name, c.Way, err)
	}
	return a.print(clean)
}
