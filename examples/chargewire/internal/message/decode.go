package message

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/internal/charset"
)

// Decode is the decode command.
type Decode struct {
	Protocol      string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op            string `arg:"" optional:"" help:"The operation, as ops lists it. Without it, the command finds the one that fits. For evcs and teld, any other name is accepted too, and its payload is plain JSON."`
	Way           string `arg:"" optional:"" help:"request or reply. Without it, the command finds the one that fits."`
	File          string `arg:"" optional:"" help:"The file with the message. Without it, or with -, the command reads standard input."`
	Raw           bool   `help:"Print the plaintext as it came, also if it is not valid or not verified."`
	Authorization string `help:"The Authorization header of a pyun JSON request, if the file does not have it." placeholder:"MD5"`
	keys.Flags
}

// Help returns the details and examples.
func (Decode) Help() string {
	return `The file may be a saved HTTP message or a line of a log, in UTF-8, UTF-16 or GBK. The timestamp is not checked.

Examples:

  chargewire decode evcs captured.txt
  chargewire decode evcs query_token request captured.txt --raw
  grep cardCharge gateway.log | tail -1 | chargewire decode socket notify.cardCharge request`
}

// arguments sorts the words after the protocol, any of which may be left out.
func (c Decode) arguments(p *protocol.Protocol) (op string, way protocol.Way, file string, err error) {
	words := slices.DeleteFunc([]string{c.Op, c.Way, c.File}, func(word string) bool { return word == "" })
	isWay := func(word string) bool { return word == string(protocol.Request) || word == string(protocol.Reply) }
	isFile := func(word string) bool {
		_, err := os.Stat(word)
		return err == nil || word == "-" || strings.ContainsAny(word, `./\`)
	}
	if len(words) > 0 && !isWay(words[0]) {
		if _, unknown := p.Operation(words[0]); unknown == nil || len(words) > 1 || !isFile(words[0]) {
			op, words = words[0], words[1:]
		}
	}
	if len(words) > 0 && isWay(words[0]) {
		way, words = protocol.Way(words[0]), words[1:]
	}
	if len(words) > 1 || len(words) == 1 && way == "" && !isFile(words[0]) {
		return "", "", "", console.Usagef(`%s is no file, and <way> must be one of "request","reply"`, console.Quote(words[0]))
	}
	return op, way, cmp.Or(words...), nil
}

// Run runs the command.
func (c Decode) Run(a *console.App) error {
	p, err := protocol.Find(c.Protocol)
	if err != nil {
		return err
	}
	op, way, file, err := c.arguments(p)
	if err == nil && op != "" {
		_, _, err = findOperation(a, p.Name, op)
	}
	if err != nil {
		return err
	}
	ring, err := c.Ring(a, p)
	if err != nil {
		return err
	}
	text, err := input.Contents(a, file)
	if err != nil {
		return err
	}
	m, err := input.Read(text)
	if err != nil {
		m.Body = text
	}
	m.Authorization = cmp.Or(c.Authorization, m.Authorization)
	k, _, unknown := ring.Choose(p, m)
	// The variables name a direction: a message that fits CHARGEWIRE_PEER_* is a mistake to report.
	k.Either = c.Partners != ""
	v := p.Inspect(k, m, protocol.Clues{Op: op, Way: way, Broken: cmp.Or(err, unknown)})
	return c.present(a, k, v, op == "" || way == "")
}

func (c Decode) present(a *console.App, k protocol.Keys, v protocol.Verdict, found bool) error {
	secrets := k.Redactor().With(redact.Secrets(v.Payload)...)
	if v.Err != nil {
		a.Fail(errors.New(secrets.Text(v.Err.Error())))
	}
	explain(a, v, secrets)
	if found && v.Op != "" && v.Way != "" {
		a.Notef("note: it was read as a %s %s", v.Op, v.Way)
	}
	if v.Candidates != nil {
		a.Show("it fits", strings.Join(v.Candidates, ", "))
	}
	if k.Either && v.Keys != "" {
		a.Notef("note: the %s keys of %s fitted", v.Keys, k.Partner.Name)
	}
	for _, line := range v.Findings.Lines(secrets.Text) {
		a.Notef("deviation: %s", line)
	}
	var err error
	if v.Err != nil {
		err = console.ErrReported
	}
	switch {
	case c.Raw && v.Payload != nil:
		text, _ := charset.UTF8(v.Payload)
		return cmp.Or(a.Print(text), err)
	case v.Err == nil:
		return a.Print(v.Shown())
	}
	return err
}
