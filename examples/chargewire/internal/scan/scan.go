// Package scan is the scan command, which verifies and decrypts every message in a log.
package scan

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
)

// Command is the scan command.
type Command struct {
	Protocol string   `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Files    []string `arg:"" optional:"" name:"file" help:"The log files. Without any, or with -, the command reads standard input."`
	Order    string   `placeholder:"NUMBER" help:"Print only the messages that have this order number, and their replies. A device ID works too."`
	keys.Flags
}

// Help returns the details and examples.
func (Command) Help() string {
	return `It prints a line of JSON for each message, and a summary on standard error. It tries the keys of both directions, and masks secrets and tokens. With --partners and no --partner, it chooses the keys by each message's ID.

Examples:

  chargewire scan evcs app.log --partners partners.yaml --partner east
  chargewire scan evcs app.log app.log.1.gz --order 123456789202603010930000001
  tail -f gateway.log | chargewire scan socket`
}

// A line is what the command prints for a message.
type line struct {
	// File is set if there are several.
	File        string             `json:"file,omitempty"`
	Line        int                `json:"line"`
	Op          string             `json:"op,omitempty"`
	Candidates  []string           `json:"candidates,omitempty"`
	Way         protocol.Way       `json:"way,omitempty"`
	RequestLine int                `json:"requestLine,omitempty"`
	Signature   protocol.Signature `json:"signature"`
	Cause       string             `json:"cause,omitempty"`
	Error       string             `json:"error,omitempty"`
	Partner     string             `json:"partner,omitempty"`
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
		Line: f.Line, Op: f.Op, Candidates: f.Candidates, Way: f.Way, RequestLine: f.RequestLine, Signature: f.Signature, Partner: f.Partner, Keys: f.Keys,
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
	ring, err := c.Ring(a, p)
	if err != nil {
		return err
	}
	if len(c.Files) == 0 {
		c.Files = []string{"-"}
	}
	for _, name := range c.Files { // a mistyped name should not wait for the files before it
		if _, err := os.Stat(name); err != nil && name != "-" && name != "" {
			return err
		}
	}
	total := tally{signatures: make(map[protocol.Signature]int)}
	secrets := newMemory(ring)
	for _, name := range c.Files {
		failure := c.scan(a, p, ring, name, secrets, &total)
		if a.Ctx.Err() != nil {
			break
		}
		if failure != nil { // a damaged file does not stop the others
			a.Fail(failure)
			err = console.ErrReported
		}
	}
	total.report(a, p, strings.TrimSpace(c.Order))
	if a.Ctx.Err() != nil {
		return errors.New("interrupted")
	}
	return err
}

// scan prints the messages of one file.
func (c Command) scan(a *console.App, p *protocol.Protocol, ring keys.Ring, name string, secrets *memory, total *tally) error {
	source, err := openSource(a, name)
	if err != nil {
		return err
	}
	defer source.close()
	wanted := &story{order: strings.TrimSpace(c.Order)}
	for found, err := range Messages(a.Ctx, p, ring, source) {
		if err != nil {
			return fmt.Errorf("%s: %w", console.Quote(name), err)
		}
		total.add(found)
		secrets.learn(found.Payload)
		if wanted.order != "" && !wanted.includes(found) {
			continue
		}
		total.printed++
		l := lineOf(a, found, secrets.all)
		if len(c.Files) > 1 {
			l.File = name
		}
		source.clearForOutput()
		if err := console.PrintJSON(a, l); err != nil {
			return err
		}
	}
	return nil
}

// A memory holds the keys and the latest tokens, which a later message may quote.
type memory struct {
	keys, all *redact.Redactor
	tokens    []string
}

func newMemory(ring keys.Ring) *memory {
	r := new(redact.Redactor).With(ring.Secrets()...)
	return &memory{keys: r, all: r}
}

func (m *memory) learn(payload []byte) {
	const kept, longest = 64, 4 << 10
	for _, token := range redact.Secrets(payload) {
		if len(token) <= longest && !slices.Contains(m.tokens, token) {
			m.tokens = append(m.tokens[max(len(m.tokens)-kept+1, 0):], token)
			m.all = m.keys.With(m.tokens...)
		}
	}
}

// A tally counts for the summary.
type tally struct {
	opened, deviating, failed, unchecked, unjudged, printed int
	signatures                                              map[protocol.Signature]int
}

func (t *tally) add(f Found) {
	t.signatures[f.Signature]++
	if f.Unchecked {
		t.unchecked++
	}
	if f.Err != nil {
		t.failed++
		return
	}
	t.opened++
	if f.Unjudged {
		t.unjudged++
	}
	if len(f.Findings) > 0 {
		t.deviating++
	}
}

func (t tally) report(a *console.App, p *protocol.Protocol, order string) {
	a.Notef("messages: %d found, %d opened (%d with deviations), %d failed", t.opened+t.failed, t.opened, t.deviating, t.failed)
	a.Notef("signatures: %d verified, %d failed, %d absent", t.signatures[protocol.Verified], t.signatures[protocol.Failed], t.signatures[protocol.Absent])
	if t.unchecked > 0 {
		a.Notef("note: %d of the failed signatures could not be checked at all: see the error on their lines", t.unchecked)
	}
	if t.unjudged > 0 {
		a.Notef("note: the fields of %d of the opened messages were not checked: see the note on their lines", t.unjudged)
	}
	if t.signatures[protocol.Absent] > 0 {
		a.Notef("note: where the signature is absent, nothing shows that the message is genuine")
	}
	if order != "" {
		a.Notef("order %s: %d printed", order, t.printed)
	}
	if t.opened+t.failed == 0 {
		a.Notef("note: scan looks for whole %s messages as they are sent; for a payload without its envelope, use decode", p.Name)
	}
}
