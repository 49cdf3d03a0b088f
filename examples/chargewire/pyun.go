package main

import (
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/form"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

// pyunJSON is the operation that is not a form.
const pyunJSON = "replenish/sync"

var pyunEnvelope = []string{"app_id", "timestamp", "sign_type", "sign", "app_secret"}

func pyunProtocol() *protocol {
	sample := pyuntest.SamplePartner()
	return &protocol{
		name: "pyun", operations: operations(pyun.Operations(), pyun.Marshal, pyun.Unmarshal),
		sample: credentials{id: sample.AppID, secret: sample.Secret}, envelope: pyunEnvelope,
		open: openPyun, seal: sealPyun,
		dial:  func(l link, _ string) (caller, error) { return pyun.NewClient(l.pyun()) },
		roles: []role{{"pyun", servePyun, checkPyun, false}},
		demo:  demoPyun,
	}
}

func formFields(m input.Message) ([]signing.Field, error) {
	fields, err := form.Parse("", m.ContentType, m.Body)
	if err != nil {
		return nil, err
	}
	return form.InUTF8(fields, m.ContentType)
}

func openPyun(d directions, op string, way way, m input.Message) (opened, error) {
	if way == reply {
		return bare(m)
	}
	members, err := membersOf(m)
	if err != nil {
		return opened{}, err
	}
	sealer, err := pyun.NewSealer(d.own.secret)
	switch {
	case err != nil:
		return opened{}, err
	case op == pyunJSON && !m.Form && m.Authorization != "":
		o, err := firstOriginal(m, func(body []byte) (opened, error) {
			e, err := sealer.OpenJSON(m.Authorization, body)
			return opened{payload: e.Payload}, err
		})
		return o, explain(err, func() string { return diagnose.Body(m.Body, d.secrets(), m.Authorization) })
	case op == pyunJSON && wire.Has(members, "app_id"):
		return opened{payload: without(members, pyunEnvelope...), note: "not verified: the signature is in the Authorization header, so give --authorization, or the whole HTTP message"}, nil
	case !wire.Has(members, "sign"):
		return unsigned(without(members, pyunEnvelope...), wire.Has(members, "app_id")), nil
	case !m.Form: // the document prints its form as JSON
		m = input.Message{Body: form.Encode(wire.Fields(members)), Form: true}
	}
	o, err := firstOriginal(m, func(body []byte) (opened, error) {
		e, err := sealer.OpenForm(m.ContentType, body)
		return opened{payload: e.Payload}, err
	})
	given, _ := wire.Take(&members, "sign")
	return o, explain(err, func() string {
		return diagnose.Fields(wire.Fields(members), signing.SuffixAppSecret, d.secrets(), given)
	})
}

func sealPyun(c credentials, op string, way way, payload []byte, now time.Time) (s sealed, err error) {
	sealer, err := pyun.NewSealer(c.secret)
	switch e := (pyun.Envelope{AppID: c.id, Time: now, SignType: "MD5", Payload: payload}); {
	case err != nil || way == reply:
		s.body = payload
	case op == pyunJSON:
		s.body, s.authorization, err = sealer.SealJSON(e)
	default:
		s.body, err = sealer.SealForm(e)
	}
	return s, err
}

// The tool is for integrating, so to it an ignored record is a failure.
func (l link) pyun() pyun.ClientConfig {
	return pyun.ClientConfig{
		BaseURL: l.url, AppID: l.id, Secret: l.secret, FailIfIgnored: true, HTTPClient: l.http, Logger: quiet, Clock: l.clock,
		Retry: pyun.Retry{Attempts: l.attempts}, Observer: observer[pyun.Exchange](pyun.Marshal, l.observe),
	}
}

func servePyun(s *stage) (actor, error) {
	var data parkedData
	if err := s.readData(&data, parkedShape); err != nil {
		return nil, err
	}
	service, err := pyuntest.NewService(pyuntest.Config{Listener: s.listener, Parked: data.Plates, Handler: pyun.HandlerConfig{
		Partners: []pyun.Partner{{AppID: s.own.id, Secret: s.own.secret}}, LaterRevision: data.LaterRevision,
		MaxSkew: s.maxSkew, Observer: observer[pyun.Exchange](pyun.Marshal, s.observe),
	}})
	if err != nil {
		return nil, err
	}
	for _, f := range s.faults {
		service.Inject(pyuntest.Fault{Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: pyun.Code(f.Code)})
	}
	return service, nil
}
