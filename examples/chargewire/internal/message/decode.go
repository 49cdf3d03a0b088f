package message

import (
	"cmp"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Decode is the decode command.
type Decode struct {
	Protocol      string       `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op            string       `arg:"" help:"The operation, as ops lists it. For evcs and teld, any other name is accepted too, and its payload is plain JSON."`
	Way           protocol.Way `arg:"" enum:"request,reply" help:"request or reply."`
	File          string       `arg:"" optional:"" help:"The file with the message. Without it, or with -, the command reads standard input."`
	Authorization string       `help:"The Authorization header of a pyun JSON request, if the file does not have it." placeholder:"MD5"`
	keys.Flags
}

// Help returns the details and examples.
func (Decode) Help() string {
	return `The file may be a saved HTTP message or a line of a log, in UTF-8, UTF-16 or GBK. The timestamp is not checked.

Examples:

  chargewire decode evcs query_token request captured.txt
  grep cardCharge gateway.log | tail -1 | chargewire decode socket notify.cardCharge request`
}

// Run runs the command.
func (c Decode) Run(a *console.App) error {
	p, op, err := findOperation(a, c.Protocol, c.Op)
	if err != nil {
		return err
	}
	k, err := c.Select(a, p, keys.Either)
	if err != nil {
		return err
	}
	// The variables name a direction: a message that fits CHARGEWIRE_PEER_* is a mistake to report.
	k.Either = c.Partners != ""
	m, err := input.ReadFile(a, c.File)
	if err != nil {
		return err
	}
	m.Authorization = cmp.Or(c.Authorization, m.Authorization)
	o := p.Open(k, op.Name, c.Way, m)
	if k.Either && o.Keys != "" {
		a.Notef("note: the %s keys of %s fitted", o.Keys, k.Partner.Name)
	}
	if o.Note != "" {
		a.Notef("note: %s", o.Note)
	}
	note(a, "deviation", o.Deviations)
	if o.Err != nil {
		return o.Failure()
	}
	return a.Print(o.Shown())
}
