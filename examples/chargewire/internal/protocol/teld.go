package protocol

import (
	"context"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

var teldCodec = codec[teld.Message, teld.Deviation]{teld.Marshal, readTeld, teld.Validate}

func teldProtocol() *Protocol {
	sample := teldtest.SamplePartner()
	p := &Protocol{
		Name: "teld", Sample: NewCredentials(sampleName, sample.OperatorID, evcs.Keys(sample.Keys)),
		Roles:      []Role{{"teld-cloud", true}, {"teld-carpark", true}},
		Extensible: true, marks: envelopeMarks, outer: envelopeNames,
		classify: classifyEnvelope, unseal: unsealEnvelope, readRefusal: readTeldRefusal, seal: sealEnvelope,
		dial: func(l Link, _ string) (Caller, error) { return teld.NewClient(l.Teld()) },
	}
	for _, op := range teld.Operations() {
		p.Operations = append(p.Operations, teldCodec.operation(op.Name, op.Role, op.Summary, op.NewRequest, op.NewReply))
	}
	return p
}

// readTeldRefusal reads the code for "nothing found" as an empty list, as the client does.
func readTeldRefusal(o *Verdict) {
	if o.Op == "query_park_order_list" && o.Code == int(teld.RetEmpty) {
		o.Payload, o.Refused = []byte(`{"ChargeOrders":[]}`), false
	}
}

// Teld configures a teld client.
func (l Link) Teld() teld.ClientConfig {
	return teld.ClientConfig{
		BaseURL: l.URL, URLs: l.URLs, OperatorID: l.Credentials.ID, Keys: teld.Keys(l.Credentials.EVCS()), HTTPClient: l.HTTP, Logger: Quiet, Clock: l.Clock,
		Retry: teld.Retry{Attempts: l.Attempts}, Observer: l.Observe.Teld(),
		InsecureSkipReplySignature: l.SkipReplySignature,
	}
}

// Teld returns the observer of a teld client or handler.
func (o Observer) Teld() func(context.Context, teld.Exchange) {
	return func(ctx context.Context, x teld.Exchange) {
		teldCodec.report(ctx, o, Event{Op: x.Op, Partner: x.Partner, Sent: !x.Served, Code: int(x.Code), Repeat: x.Repeat}, x.Request, x.Reply, x.Deviations, x.Err)
	}
}
