// Package scan is the scan command, which verifies and decrypts every message in a log.
package scan

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
)

// Command is the scan command.
type Command struct {
	Protocol string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	File     string `arg:"" optional:"" help:"The log file. Without it, or with -, the command reads standard input."`
	Order    string `placeholder:"NUMBER" help:"Print only the messages that have this order number, and their replies. A device ID works too."`
	keys.Flags
}

// Help returns the details and examples.
func (Command) Help() string {
	return `It prints a line of JSON for each message, and a summary on standard error. It tries the keys of both directions, and masks secrets and tokens.

Examples:

  chargewire scan evcs app.log --partners partners.yaml --partner east
  chargewire scan evcs app.log.gz --order 123456789202603010930000001
  tail -f gateway.log | chargewire scan socket`
}

// A line is what the command prints for a message.
type line struct {
	Line        int                `json:"line"`
	Op          string             `json:"op,omitempty"`
	Candidates  []string           `json:"candidates,omitempty"`
	Way         protocol.Way       `json:"way,omitempty"`
	RequestLine int                `json:"requestLine,omitempty"`
	Signature   protocol.Signature `json:"signature"`
	Cause       string             `json:"cause,omitempty"`
	Error       string             `json:"error,omitempty"`
	Keys        string             `json:"keys,omitempty"`
	Payload     json.RawMessage    `json:"payload,omitempty"`
	// Plaintext is the payload of a message that has an error, as it arrived.
	Plaintext  json.RawMessage `json:"plaintext,omitempty"`
	Deviations []string        `json:"deviations,omitempty"`
	Note       string          `json:"note,omitempty"`
}

func lineOf(a *console.App, f Found, secrets *redact.Redactor) line {
	secrets = secrets.With(f.Secrets()...)
	say := a.Teller(secrets)
	l := line{
		Line: f.Line, Op: f.Op, Candidates: f.Candidates, Way: f.Way, RequestLine: f.RequestLine, Signature: f.Signature, Keys: f.Keys,
		Cause: say(f.Cause), Error: say(f.Problem()), Note: say(f.Note), Deviations: f.Findings.Lines(say),
	}
	if f.Err == nil {
		l.Payload = secrets.JSON(f.Shown())
	} else {
		l.Plaintext = secrets.JSON(f.Shown())
	}
	return l
}

// Run scans the log. A message that cannot be opened is a result, and not a failure of the command.
func (c Command) Run(a *console.App) error {
	p, err := protocol.Find(c.Protocol)
	if err != nil {
		return err
	}
	k, err := c.Select(a, p, keys.Either)
	if err != nil {
		return err
	}
	source, err := openSource(a, c.File)
	if err != nil {
		return err
	}
	defer source.close()

	total := tally{signatures: make(map[protocol.Signature]int)}
	wanted, secrets := &story{order: strings.TrimSpace(c.Order)}, k.Redactor()
	for found, readErr := range Messages(a.Ctx, p, k, source) {
		if err = readErr; err != nil {
			break
		}
		if total.add(found); wanted.order != "" && !wanted.includes(found) {
			continue
		}
		total.printed++
		source.clearForOutput()
		if err := console.PrintJSON(a, lineOf(a, found, secrets)); err != nil {
			return err
		}
	}
	source.close()
	total.report(a, p, wanted.order)
	if a.Ctx.Err() != nil {
		return errors.New("interrupted")
	}
	return err
}

// A tally counts for the summary.
type tally struct {
	opened, deviating, failed, printed int
	signatures                         map[protocol.Signature]int
}

func (t *tally) add(f Found) {
	t.signatures[f.Signature]++
	if f.Err != nil {
		t.failed++
		return
	}
	t.opened++
	if len(f.Findings) > 0 {
		t.deviating++
	}
}

func (t tally) report(a *console.App, p *protocol.Protocol, order string) {
	a.Notef("messages: %d found, %d opened (%d with deviations), %d failed", t.opened+t.failed, t.opened, t.deviating, t.failed)
	a.Notef("signatures: %d verified, %d failed, %d absent", t.signatures[protocol.Verified], t.signatures[protocol.Failed], t.signatures[protocol.Absent])
	if order != "" {
		a.Notef("order %s: %d printed", order, t.printed)
	}
	if t.opened+t.failed == 0 {
		a.Notef("note: scan looks for whole %s messages as they are sent; for a payload without its envelope, use decode", p.Name)
	}
}
