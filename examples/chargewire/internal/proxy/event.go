package proxy

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// An event is the line that serve prints, and what only a proxy knows.
type event struct {
	protocol.Event
	// Status is the reply's HTTP status.
	Status int `json:"status,omitempty"`
	// Keys names the set of keys that fitted.
	Keys  string   `json:"keys,omitempty"`
	Cause string   `json:"cause,omitempty"`
	Notes []string `json:"notes,omitempty"`
	// Signature is verified only if that of each message is, where the protocol signs both.
	Signature protocol.Signature `json:"signature"`
}

// describe inspects both messages of an exchange.
func describe(a *console.App, p *protocol.Protocol, k protocol.Keys, x *exchange) event {
	address, query, _ := strings.Cut(x.head.target, "?")
	authorization := x.head.header.Get("Authorization")
	secrets := k.Redactor()
	secrets.Add(authorization[strings.LastIndexByte(authorization, ' ')+1:])
	say := a.Teller(secrets)
	e := event{Event: protocol.Event{Event: "exchange", Op: p.OpAt(address)}, Signature: protocol.Absent}
	for op, own := range k.Partner.URLs {
		if u, err := url.Parse(own); err == nil && u.RequestURI() == x.head.target {
			e.Op = op
		}
	}
	var problems []string
	var asked []byte

	inspect := func(way protocol.Way, header http.Header, query string, body *capture) json.RawMessage {
		content, err := body.content(header)
		m := input.FromHTTP(header, query, content)
		v := p.Inspect(k, m, protocol.Clues{Op: e.Op, Way: way, Broken: err, Status: e.Status, Asked: asked})
		secrets.Add(v.Secrets()...)
		e.Op, e.Code, e.Keys, e.Cause = v.Op, v.Code, cmp.Or(e.Keys, v.Keys), cmp.Or(e.Cause, v.Cause)
		if way == protocol.Request {
			user, _, _ := (&http.Request{Header: header}).BasicAuth()
			e.Signature, e.Partner, asked = v.Signature, secrets.Text(cmp.Or(p.Sender(m), user)), v.Arrived
			if v.Keys != "" { // the client checks the reply with the same keys
				k = k.Only(v.Keys)
			}
		} else if p.Extensible && e.Signature != protocol.Failed && v.Signature != protocol.Verified {
			e.Signature = v.Signature
		}
		about := func(text string) string { return say(string(way) + ": " + text) }
		e.Deviations = append(e.Deviations, v.Findings.Lines(about)...)
		if v.Note != "" {
			e.Notes = append(e.Notes, about(v.Note))
		}
		if v.Err != nil {
			problems = append(problems, string(way)+": "+v.Problem())
		}
		if refusal := p.Refusal(v); refusal != "" {
			problems = append(problems, refusal)
		}
		return secrets.JSON(v.Shown())
	}
	if x.head.method != "" {
		e.Request = inspect(protocol.Request, x.head.header, query, &x.request)
	}
	if x.response != nil {
		e.Status = x.response.StatusCode
	}
	if e.Status != 0 && e.Status != http.StatusOK {
		problems = append(problems, fmt.Sprintf("HTTP %d", e.Status))
	}
	if x.err != nil {
		problems = append(problems, x.err.Error())
		if p.Extensible && e.Signature == protocol.Verified {
			e.Signature = protocol.Absent
		}
	} else {
		e.Reply = inspect(protocol.Reply, x.response.Header, "", &x.reply)
	}
	e.Op, e.Error, e.Cause = secrets.Text(e.Op), say(strings.Join(problems, "; ")), say(e.Cause)
	return e
}
