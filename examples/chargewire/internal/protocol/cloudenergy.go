package protocol

import (
	"context"
	"errors"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

var cloudenergyCodec = codec[cloudenergy.Message, cloudenergy.Deviation]{cloudenergy.Marshal, readCloudenergy, cloudenergy.Validate}

var cloudenergyEnvelope = []string{"p", "v", "t", "sign"}

func cloudenergyProtocol() *Protocol {
	sample := cloudenergytest.SamplePartner()
	p := &Protocol{
		Name: "cloudenergy", Sample: Credentials{Name: sampleName, ID: sample.Account, Secret: sample.Password},
		Roles:    []Role{{"cloudenergy", false}},
		marks:    [][]string{{"p", "v"}, {"p", "sign"}, {"code", "message"}, {"code", "result"}, {"paging", "detail"}},
		outer:    []string{"code", "message", "result"},
		envelope: cloudenergyEnvelope, classify: classifyCloudenergy, unseal: unsealCloudenergy, seal: sealCloudenergy,
		dial: func(l Link, _ string) (Caller, error) { return cloudenergy.NewClient(l.Cloudenergy()) },
	}
	for _, op := range cloudenergy.Operations() {
		p.Operations = append(p.Operations, cloudenergyCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	return p
}

func classifyCloudenergy(m received) (string, Way) {
	switch {
	case m.has("p") && m.has("sign", "v"):
		return "", Request
	case m.has("code") && m.has("message", "msg", "result"), m.has("paging"):
		return "", Reply
	}
	return "", ""
}

func unsealCloudenergy(k Keys, _ string, way Way, m received) Verdict {
	if m.Form || m.Ciphertext || way != Reply && !m.has("sign", "p", "v") {
		return unenveloped(m)
	}
	sealer, err := cloudenergy.NewSealer(k.Own.Secret)
	if err != nil {
		return failed(err)
	}
	if way != Reply {
		return seal{
			signature: rawjson.Text(m.members, "sign"), envelope: cloudenergyEnvelope,
			open: func(body []byte) ([]byte, error) {
				e, err := sealer.OpenRequest(body)
				return e.Payload, err
			},
			cause: func() string { return diagnose.VCode(m.Body, k.secrets()) },
		}.verify(k.Own, m)
	}
	payload, err := sealer.OpenReply(m.Body)
	if e, ok := errors.AsType[*cloudenergy.Error](err); ok && e.Code != cloudenergy.CodeOK {
		return Verdict{Payload: CloudenergyRefusal(err), Refused: true, Code: int(e.Code), Note: unnamed(e).Error()}
	}
	return Verdict{Payload: payload, Err: err}
}

// CloudenergyRefusal returns the code and message in a cloudenergy error as JSON,
// or nil for any other error.
func CloudenergyRefusal(err error) []byte {
	if e, ok := errors.AsType[*cloudenergy.Error](err); ok && e.Code != cloudenergy.CodeOK {
		return refusal("code", int(e.Code), "message", e.Message)
	}
	return nil
}

func sealCloudenergy(c Credentials, _ string, way Way, payload []byte, now time.Time) (Sealed, error) {
	sealer, err := cloudenergy.NewSealer(c.Secret)
	if err != nil {
		return Sealed{}, err
	}
	if way == Reply {
		return Sealed{Body: sealer.SealReply(cloudenergy.CodeOK, "", payload)}, nil
	}
	body, err := sealer.SealRequest(cloudenergy.Envelope{Account: c.ID, Time: now, Payload: payload})
	return Sealed{Body: body}, err
}

// Cloudenergy configures a cloudenergy client.
func (l Link) Cloudenergy() cloudenergy.ClientConfig {
	return cloudenergy.ClientConfig{
		BaseURL: l.URL, Account: l.Credentials.ID, Password: l.Credentials.Secret, HTTPClient: l.HTTP, Logger: Quiet, Clock: l.Clock,
		Retry: cloudenergy.Retry{Attempts: l.Attempts}, Observer: l.Observe.Cloudenergy(),
	}
}

// Cloudenergy returns the observer of a cloudenergy client or handler.
func (o Observer) Cloudenergy() func(context.Context, cloudenergy.Exchange) {
	return func(ctx context.Context, x cloudenergy.Exchange) {
		cloudenergyCodec.report(ctx, o, Event{Op: x.Op, Partner: x.Partner, Sent: !x.Served, Code: int(x.Code), Repeat: x.Repeat}, x.Request, x.Reply, x.Deviations, x.Err)
	}
}
