package protocol

import (
	"context"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

var evcsCodec = codec[evcs.Message, evcs.Deviation]{evcs.Marshal, readEVCS, evcs.Validate}

func evcsProtocol() *Protocol {
	sample := evcstest.SamplePartner()
	p := &Protocol{
		Name: "evcs", Sample: NewCredentials(sampleName, sample.OperatorID, sample.Keys),
		Roles:      []Role{{"evcs-operator", true}, {"evcs-platform", false}},
		Extensible: true, marks: envelopeMarks, outer: envelopeNames,
		classify: classifyEnvelope, unseal: unsealEnvelope, seal: sealEnvelope,
		dial: dialEVCS,
	}
	for _, op := range evcs.Operations() {
		p.Operations = append(p.Operations, evcsCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	for _, op := range evcsAdditions() {
		p.add(evcsCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	return p
}

// evcsAdditions lists the operations beyond the standard. [xiaoju.Send] can send all of them.
func evcsAdditions() []evcs.Operation { return append(evcs.Additions(), xiaoju.Operations()...) }

func dialEVCS(l Link, name string) (Caller, error) {
	client, err := evcs.NewClient(l.EVCS())
	if err != nil {
		return nil, err
	}
	for _, op := range evcsAdditions() {
		if op.Name == name {
			return evcsCodec.caller(op.NewRequest, func(ctx context.Context, name string, request evcs.Message) (evcs.Message, error) {
				return xiaoju.Send(ctx, client, name, request)
			}), nil
		}
	}
	return client, nil
}

// EVCS configures an evcs client.
func (l Link) EVCS() evcs.ClientConfig {
	return evcs.ClientConfig{
		BaseURL: l.URL, URLs: l.URLs, OperatorID: l.Credentials.ID, Keys: l.Credentials.EVCS(), HTTPClient: l.HTTP, Logger: Quiet, Clock: l.Clock,
		Retry: evcs.Retry{Attempts: l.Attempts}, Observer: l.Observe.EVCS(), ServiceSpelling: l.ServiceSpelling,
		InsecureSkipReplySignature: l.SkipReplySignature,
	}
}

// EVCS returns the observer of an evcs client or handler.
func (o Observer) EVCS() func(context.Context, evcs.Exchange) {
	return func(ctx context.Context, x evcs.Exchange) {
		evcsCodec.report(ctx, o, Event{Op: x.Op, Partner: x.Partner, Sent: !x.Served, Code: int(x.Code), Repeat: x.Repeat}, x.Request, x.Reply, x.Deviations, x.Err)
	}
}

// WithServiceSpelling writes the standard's SevicePrice and the like as
// ServicePrice, as a client with that setting does.
func WithServiceSpelling(payload []byte) []byte {
	return rawjson.Rewrite(payload, func(m wire.Member) wire.Member {
		m.Name = strings.Replace(m.Name, "Sevice", "Service", 1)
		return m
	})
}
