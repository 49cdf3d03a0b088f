package main

import (
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

type encodeCommand struct {
	Protocol string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string `arg:"" help:"The operation, as ops lists it."`
	Way      way    `arg:"" enum:"request,reply" help:"request or reply."`
	File     string `arg:"" optional:"" help:"The payload; none, or -, is standard input."`
	Time     string `help:"The time to sign under, in place of now. Without a zone it is Beijing time." placeholder:"TIME"`
}

func (encodeCommand) Help() string {
	return `The output is the exact body, without a line break at its end. For pyun's replenish/sync, the Authorization header goes to standard error.

Examples:

  chargewire ops evcs query_token | chargewire encode evcs query_token request
  chargewire encode pyun replenish request record.json --time "2023-04-10 18:32:56"`
}

func (c encodeCommand) Run(a *app) error {
	p, op, err := findOperation(c.Protocol, c.Op)
	if err != nil {
		return err
	}
	now := time.Now()
	if c.Time != "" {
		if now, err = wire.ParseTime([]byte(c.Time), wire.Limits{}); err != nil {
			return usagef("--time: %w", err)
		}
	}
	d := a.credentials(p)
	payload, err := a.payload(p, d, op, c.Way, c.File)
	if err != nil {
		return err
	}
	s, err := p.seal(d.own, op.name, c.Way, payload, now)
	if err != nil {
		return err
	}
	if s.authorization != "" {
		a.notef("Authorization: %s", s.authorization)
	}
	if a.terminal {
		return a.print(s.body)
	}
	_, err = a.stdout.Write(s.body)
	return err
}
