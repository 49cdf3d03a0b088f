package message

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/internal/wire"
)

// Encode is the encode command.
type Encode struct {
	Protocol string       `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string       `arg:"" help:"The operation, as ops lists it. For evcs and teld, any other name is accepted too, and its payload is plain JSON."`
	Way      protocol.Way `arg:"" enum:"request,reply" help:"request or reply."`
	File     string       `arg:"" optional:"" help:"The file with the payload. Without it, or with -, the command reads standard input."`
	Time     string       `help:"The message's time. The default is now. A time without a zone is Beijing time." placeholder:"TIME"`
	Raw      bool         `help:"Seal the payload as it is, also if it is not valid."`
	keys.Flags
}

// Help returns the details and examples.
func (Encode) Help() string {
	return `The output is the exact body, without a line break at its end. For pyun's replenish/sync, the Authorization header goes to standard error.

Examples:

  chargewire ops evcs query_token | chargewire encode evcs query_token request
  chargewire encode pyun replenish request record.json --time "2023-04-10 18:32:56"`
}

// Run runs the command.
func (c Encode) Run(a *console.App) error {
	p, op, err := findOperation(a, c.Protocol, c.Op)
	if err != nil {
		return err
	}
	now := time.Now()
	if c.Time != "" {
		if now, err = parseTime(c.Time); err != nil {
			return console.Usagef("--time: %w", err)
		}
	}
	direction := keys.Outgoing
	if c.Way == protocol.Reply { // we answer the partner's call
		direction = keys.Incoming
	}
	k, err := c.Select(a, p, direction)
	if err != nil {
		return err
	}
	payload, err := outgoing(a, p, k, op, c.Way, c.File, c.Raw)
	if err != nil {
		return err
	}
	s, err := p.Seal(k.Own, op.Name, c.Way, payload, now)
	if err != nil {
		return err
	}
	if s.Authorization != "" {
		fmt.Fprintln(a.Stderr, "Authorization:", s.Authorization)
	}
	if a.Terminal {
		return a.Print(s.Body)
	}
	_, err = a.Stdout.Write(s.Body)
	return err
}

// parseTime reads a time in any form that the SDK reads in a message.
func parseTime(text string) (time.Time, error) {
	var holder evcs.StationsRequest
	_, err := evcs.Unmarshal(wire.Object([]wire.Member{wire.String("LastQueryTime", text)}), &holder)
	if err == nil && !holder.LastQueryTime.IsZero() {
		return holder.LastQueryTime, nil
	}
	if _, problem, ok := strings.Cut(fmt.Sprint(err), "LastQueryTime: "); ok {
		return time.Time{}, errors.New(problem)
	}
	return time.Time{}, fmt.Errorf("%q is not a time like 2026-03-01 09:30:00", text)
}
