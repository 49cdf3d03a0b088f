package proxy

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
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
	censor := k.Censor(authorization[strings.LastIndexByte(authorization, ' ')+1:])
	e := event{Event: protocol.Event{Event: "exchange", Op: p.OpAt(address)}}
	var problems []string

	open := func(way protocol.Way, header http.Header, query string, body *capture) json.RawMessage {
		o := protocol.Opened{Op: e.Op}
		var content []byte
		if content, o.Err = body.content(header); o.Err == nil {
			m := input.FromHTTP(header, query, content)
			if o = openBody(p, k, e.Op, way, m); way == protocol.Request {
				e.Partner = censor.Text(callerOf(p, header, m))
			}
		}
		e.Op, e.Keys, e.Cause = o.Op, cmp.Or(e.Keys, o.Keys), cmp.Or(e.Cause, o.Cause)
		for _, line := range protocol.Describe(o.Deviations) {
			e.Deviations = append(e.Deviations, string(way)+": "+line)
		}
		if o.Note != "" {
			e.Notes = append(e.Notes, string(way)+": "+o.Note)
		}
		if o.Err != nil {
			problems = append(problems, string(way)+": "+o.Problem())
		}
		if way == protocol.Reply {
			e.Code = codeOf(p, o)
		}
		if o.Refused {
			problems = append(problems, fmt.Sprintf("refused with code %d", o.Code))
		}
		return censor.Payload(o.Shown())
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
	e.Op, e.Error, e.Cause = censor.Text(e.Op), censor.Text(strings.Join(problems, "; ")), censor.Text(e.Cause)
	e.Deviations, e.Notes = censor.Lines(e.Deviations), censor.Lines(e.Notes)
	return e
}

func openBody(p *protocol.Protocol, k protocol.Keys, op string, way protocol.Way, m input.Message) protocol.Opened {
	switch text := bytes.TrimSpace(m.Body); {
	case len(text) == 0:
		return protocol.Opened{Op: op, Err: errors.New("the body is empty")}
	case text[0] == '<':
		return protocol.Opened{Op: op, Err: errors.New("the body is HTML or XML, perhaps an error page")}
	}
	o := p.Open(k, op, way, m)
	if p.Extensible && o.Err == nil && o.Keys == "" && o.Note == "" {
		o.Note = "not verified: it has no envelope"
	}
	return o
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

// codeOf returns a reply's code, which socket and pyun have in the payload.
func codeOf(p *protocol.Protocol, reply protocol.Opened) int {
	name, inPayload := map[string]string{"socket": "returnCode", "pyun": "code"}[p.Name]
	if !inPayload {
		return reply.Code
	}
	members, _ := rawjson.Members(reply.Payload)
	code, _ := strconv.Atoi(rawjson.Text(members, name)) // reading the payload has reported a bad one
	return code
}
