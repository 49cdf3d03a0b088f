package transcript

import (
	"bytes"
	_ "embed"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/glossary"
	"github.com/chargewire/chargewire/examples/chargewire/internal/lang"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Style is the CSS that the page and the report share.
//
//go:embed style.css
var Style string

// A Message is one request or reply, ready to show. None of its text holds a secret.
type Message struct {
	Op  string
	Way protocol.Way
	// Candidates are the operations that it fits, if Op is empty.
	Candidates []string
	Signature  protocol.Signature
	// Keys names the credentials that verified it, if Signature says that any did.
	Keys string
	// Refused means that the envelope has an error code.
	Refused            bool
	Note, Error, Cause lang.Text
	SignedText         string
	// Payload is the plaintext, on one line.
	Payload string
	// Body is what was on the wire. Masked means that a secret was taken out of it.
	Body   string
	Masked bool
	// Plain means that Body is just the payload, without an envelope.
	Plain bool

	Rows []Row
	// Omitted counts the rows that were left out of a very long payload.
	Omitted int
	// Deviations holds all of them, and Unplaced those that stand in no row.
	Deviations, Unplaced []lang.Text
}

// A Row is a field of the payload.
type Row struct {
	glossary.Row
	Notes []lang.Text
}

// A Shown is an exchange, ready to show.
type Shown struct {
	Op, URL string
	Pushed  bool
	// Authorization is that header, with only the scheme of a credential.
	Authorization  string
	Status         int
	Request, Reply Message
}

// Show opens both messages of an exchange.
func (v *Viewer) Show(x *Exchange) Shown {
	header := x.Header.Get("Authorization")
	if credential := v.credential(x); credential != "" {
		header = strings.TrimSuffix(header, credential) + signing.Mask
	}
	s := Shown{Op: v.Clean(x.Op), URL: v.Clean(x.URL), Pushed: x.Pushed(), Status: x.Status, Authorization: v.Clean(header)}
	open := func(way protocol.Way) Message {
		m := x.Message(way)
		if len(bytes.TrimSpace(m.Body)) == 0 {
			return Message{Op: s.Op, Way: way}
		}
		return v.Message(v.Inspect(x, way), m.Body)
	}
	s.Request, s.Reply = open(protocol.Request), open(protocol.Reply)
	return s
}

// Message prepares a verdict. The body is its sealed form, or nil.
func (v *Viewer) Message(o protocol.Verdict, body []byte) Message {
	m := Message{
		Op: v.Clean(o.Op), Way: o.Way, Candidates: o.Candidates, Signature: o.Signature, Keys: o.Keys, Refused: o.Refused,
		Note: v.Say(o.Note), Cause: v.Say(o.Cause), SignedText: v.Clean(o.SignedText),
	}
	if o.Err != nil {
		m.Error = v.Say(o.Err.Error())
	}
	payload := inUTF8(o.Payload)
	masked := payload
	if rawjson.Valid(payload) {
		masked = v.secrets.JSON(payload)
	}
	m.Payload = v.Clean(format(masked, ", "))

	text := string(inUTF8(body))
	m.Body, m.Plain = v.Clean(text), o.Op != protocol.TokenOp && format([]byte(text), ",") == format(payload, ",")
	m.Masked = strings.Count(m.Body, signing.Mask) > strings.Count(text, signing.Mask)

	for _, finding := range o.Findings {
		m.Deviations = append(m.Deviations, v.Say(finding.String()))
	}
	v.explain(&m, o, masked)
	return m
}

func (v *Viewer) explain(m *Message, o protocol.Verdict, payload []byte) {
	var message reflect.Type
	if op, err := v.protocol.Operation(o.Op); err == nil && !o.Refused {
		message = op.Type(o.Way)
	}
	fatal := fieldErrors(o.Err)
	table := glossary.Explain(message, payload, slices.Concat(o.Deviations, fatal))
	m.Omitted = table.Omitted
	for _, r := range table.Rows {
		row := Row{Row: r}
		row.Name, row.Value, row.Problems = v.Clean(r.Name), v.Clean(format([]byte(r.Value), ",")), nil
		row.Meaning = lang.T(v.Clean(r.Meaning.EN), v.Clean(r.Meaning.ZH))
		if strings.Contains(row.Value, signing.Mask) {
			row.Meaning = lang.Text{}
		}
		for _, problem := range r.Problems {
			row.Notes = append(row.Notes, v.Say(problem))
		}
		m.Rows = append(m.Rows, row)
	}
	for _, line := range protocol.Describe(slices.DeleteFunc(table.Unplaced, func(d protocol.Deviation) bool { return slices.Contains(fatal, d) })) {
		m.Unplaced = append(m.Unplaced, v.Say(line))
	}
}

var (
	fieldError  = regexp.MustCompile(`: ([\w.\[\]]+): ((?:is|has|must) .*|(?:"|\d).* is .*)$`)
	alsoMissing = regexp.MustCompile(`^is missing, and so (?:is|are) ([^;]+)`)
)

// fieldErrors returns the fields that an error names, so that they can be marked like deviations.
func fieldErrors(err error) []protocol.Deviation {
	if err == nil {
		return nil
	}
	match := fieldError.FindStringSubmatch(err.Error())
	if match == nil {
		return nil
	}
	others := alsoMissing.FindStringSubmatch(match[2])
	if others == nil {
		return []protocol.Deviation{{Path: match[1], Problem: match[2]}}
	}
	var all []protocol.Deviation
	for path := range strings.SplitSeq(match[1]+", "+strings.Replace(others[1], " and ", ", ", 1), ", ") {
		all = append(all, protocol.Deviation{Path: path, Problem: "is missing"})
	}
	return all
}

func inUTF8(data []byte) []byte {
	if text, err := charset.UTF8(data); err == nil {
		return text
	}
	return data
}

var stringOrComma = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|,`)

// format lays out JSON on one line, with its strings unescaped as far as
// possible. Any other text stays as it is.
func format(value []byte, comma string) string {
	compact := rawjson.Compact(value)
	if compact == nil {
		return string(value)
	}
	return stringOrComma.ReplaceAllStringFunc(string(compact), func(token string) string {
		if token == "," {
			return comma
		}
		return string(wire.String("", wire.Member{Value: []byte(token)}.Text()).Value)
	})
}
