package protocol

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

// pyunForm is the one pyun operation that is sent as a form.
const pyunForm = "replenish"

// PyunSync is the pyun operation that sends a charge's progress as JSON.
const PyunSync = "replenish/sync"

var (
	pyunCodec    = codec[pyun.Message, pyun.Deviation]{pyun.Marshal, readPyun, pyun.Validate}
	pyunEnvelope = []string{"app_id", "timestamp", "sign_type", "sign", "app_secret"}
)

func pyunProtocol() *Protocol {
	sample := pyuntest.SamplePartner()
	p := &Protocol{
		Name: "pyun", Sample: Credentials{Name: sampleName, ID: sample.AppID, Secret: sample.Secret},
		Roles: []Role{{"pyun", false}},
		marks: [][]string{{"app_id", "timestamp"}, {"app_id", "sign"}, {"app_id", "station_uuid"}, {"app_id", "device_no"}, {"code", "seqno"}, {"code", "hint"}},
		outer: []string{"code", "message", "hint", "seqno"}, codeMember: "code",
		envelope: pyunEnvelope, classify: classifyPyun, unseal: unsealPyun, seal: sealPyun,
		dial: dialPyun, successes: []int{int(pyun.CodeOK), int(pyun.CodeAccepted), int(pyun.CodeNoParkingRecord)},
	}
	for _, op := range pyun.Operations() {
		p.Operations = append(p.Operations, pyunCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	for _, op := range pyun.Additions() {
		p.add(pyunCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	return p
}

func dialPyun(l Link, name string) (Caller, error) {
	client, err := pyun.NewClient(l.Pyun())
	if err != nil {
		return nil, err
	}
	for _, op := range pyun.Additions() {
		if op.Name == name {
			return pyunCodec.caller(op.NewRequest, client.Send), nil
		}
	}
	return client, nil
}

func classifyPyun(m received) (string, Way) {
	switch {
	case m.has("app_id") && m.has("sign"):
		return pyunForm, Request
	case m.has("app_id"):
		return "", Request
	case m.has("code") && m.has("seqno", "message", "hint"):
		return "", Reply
	}
	return "", ""
}

const ignored = "the record was ignored, although the code means success"

func unsealPyun(k Keys, op string, way Way, m received) Verdict {
	if way == Reply {
		v, result := bare(m), new(pyun.Result)
		if _, err := pyun.Unmarshal(v.Payload, result); err == nil && result.Outcome() == pyun.Ignored {
			v.Cause = ignored
		}
		return v
	}
	sealer, err := pyun.NewSealer(k.Own.Secret)
	switch err := cmp.Or(m.err, err); {
	case err != nil:
		return failed(err)
	case op != pyunForm && !m.Form && m.Authorization != "":
		return unsealPyunJSON(k, sealer, m)
	case op != pyunForm && m.has("app_id"):
		return Verdict{
			Payload: wire.Object(rawjson.Without(m.members, pyunEnvelope...)),
			Note:    "not verified: the signature is in the Authorization header, so give --authorization, or the whole HTTP message",
		}
	case !m.has("sign"):
		return unsigned(rawjson.Without(m.members, pyunEnvelope...), m.has("app_id"))
	case !m.Form: // the document prints its form as JSON
		m.Message = input.FormOf(m.members)
	}
	return verifyFields(k, m, signing.SuffixAppSecret, pyunEnvelope, func(body []byte) ([]byte, error) {
		e, err := sealer.OpenForm(m.ContentType, body)
		return e.Payload, err
	})
}

func unsealPyunJSON(k Keys, sealer *pyun.Sealer, m received) Verdict {
	// The Sealer needs a time, but some senders leave it out.
	untimed := m.has("app_id") && rawjson.Text(m.members, "timestamp") == ""
	v := seal{
		signature: m.Authorization, envelope: pyunEnvelope,
		open: func(body []byte) ([]byte, error) {
			if untimed {
				payload := wire.Object(rawjson.Without(m.members, pyunEnvelope...))
				return payload, signing.VerifyBody(body, k.Own.Secret, strings.TrimSpace(m.Authorization))
			}
			e, err := sealer.OpenJSON(m.Authorization, body)
			return e.Payload, err
		},
		cause: func() string { return diagnose.Body(m.Body, k.secrets(), m.Authorization) },
	}.verify(k.Own, m)
	if v.Signature == Failed && strings.Contains(m.Above, m.Authorization) {
		v.note("the Authorization is from an earlier line, so in a busy log it may be another request's")
	}
	if untimed {
		v.note("it has no timestamp, so a receiver cannot tell it from a replay")
	}
	return v
}

func sealPyun(c Credentials, op string, way Way, payload []byte, now time.Time) (s Sealed, err error) {
	sealer, err := pyun.NewSealer(c.Secret)
	switch e := (pyun.Envelope{AppID: c.ID, Time: now, SignType: "MD5", Payload: payload}); {
	case err != nil || way == Reply:
		s.Body = payload
	case op == pyunForm:
		s.Body, err = sealer.SealForm(e)
	default:
		s.Body, s.Authorization, err = sealer.SealJSON(e)
	}
	return s, err
}

// Pyun configures a pyun client. The tool is for testing, so a record that the
// service ignored is a failure.
func (l Link) Pyun() pyun.ClientConfig {
	return pyun.ClientConfig{
		BaseURL: l.URL, AppID: l.Credentials.ID, Secret: l.Credentials.Secret, FailIfIgnored: true, HTTPClient: l.HTTP, Logger: Quiet, Clock: l.Clock,
		Retry: pyun.Retry{Attempts: l.Attempts}, Observer: l.Observe.Pyun(),
	}
}

// Pyun returns the observer of a pyun client or handler.
func (o Observer) Pyun() func(context.Context, pyun.Exchange) {
	return func(ctx context.Context, x pyun.Exchange) {
		pyunCodec.report(ctx, o, Event{Op: x.Op, Partner: x.Partner, Sent: !x.Served, Code: int(x.Code), Repeat: x.Repeat}, x.Request, x.Reply, x.Deviations, x.Err)
	}
}
