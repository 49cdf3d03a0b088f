package proxy

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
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
}

// describe opens both messages of an exchange.
func describe(p *protocol.Protocol, k protocol.Keys, x *exchange) event {
	address, query, _ := strings.Cut(x.head.target, "?")
	authorization := x.head.header.Get("Authorization")
	secrets := k.Redactor().With(authorization[strings.LastIndexByte(authorization, ' ')+1:])
	e := event{Event: protocol.Event{Event: "exchange", Op: p.OpAt(address)}}
	var problems []string

	open := func(way protocol.Way, header http.Header, query string, body *capture) json.RawMessage {
		content, err := body.content(header)
		m := input.FromHTTP(header, query, content)
		o := p.Inspect(k, m, protocol.Clues{Op: e.Op, Way: way, Broken: err})
		if way == protocol.Request {
			e.Partner = secrets.Text(callerOf(p, header, m))
		}
		e.Op, e.Keys, e.Cause = o.Op, cmp.Or(e.Keys, o.Keys), cmp.Or(e.Cause, o.Cause)
		for _, line := range o.Findings.Lines() {
			e.Deviations = append(e.Deviations, string(way)+": "+line)
		}
		if o.Note != "" {
			e.Notes = append(e.Notes, string(way)+": "+o.Note)
		}
		if o.Err != nil {
			problems = append(problems, string(way)+": "+o.Problem())
		}
		if way == protocol.Reply {
			e.Code = o.Code
		}
		if o.Refused {
			problems = append(problems, fmt.Sprintf("refused with code %d", o.Code))
		}
		return secrets.JSON(o.Shown())
	}
	if x.head.method != "" {
		e.Request = open(protocol.Request, x.head.header, query, &x.request)
	}
	if x.response != nil {
		if e.Status = x.response.StatusCode; e.Status != http.StatusOK {
			problems = append(problems, fmt.Sprintf("HTTP %d", e.Status))
		}
	}
	if x.err != nil {
		problems = append(problems, x.err.Error())
	} else {
		e.Reply = open(protocol.Reply, x.response.Header, "", &x.reply)
	}
	e.Op, e.Error, e.Cause = secrets.Text(e.Op), secrets.Text(strings.Join(problems, "; ")), secrets.Text(e.Cause)
	e.Deviations, e.Notes = secrets.Lines(e.Deviations), secrets.Lines(e.Notes)
	return e
}

// callerOf returns the ID that a request gives for its sender, or "". The ID is not verified.
func callerOf(p *protocol.Protocol, header http.Header, request input.Message) string {
	name, inBody := map[string]string{"evcs": "OperatorID", "teld": "OperatorID", "cloudenergy": "p", "pyun": "app_id"}[p.Name]
	if !inBody {
		user, _, _ := (&http.Request{Header: header}).BasicAuth()
		return user
	}
	members, _ := request.Members() // opening the request has reported a broken one
	return rawjson.Text(members, name)
}
