package evcs_test

import (
	"context"
	"testing"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

const (
	seq   = "123456789202603010930000001"
	stamp = "20260301093000" // now, on the wire

	startPayload = `{"StartChargeSeq":"` + seq + `","ConnectorID":"1001","QRCode":""}`
	startedReply = `{"StartChargeSeq":"` + seq + `","StartChargeSeqStat":1,"ConnectorID":"1001","SuccStat":0,"FailReason":0}`
	orderPayload = `{"StartChargeSeq":"` + seq + `","ConnectorID":"1001","StartTime":"2026-03-01 09:30:00","EndTime":"2026-03-01 10:05:00","TotalPower":4.70,"TotalElecMoney":2.82,"TotalSeviceMoney":1.65,"TotalMoney":4.47,"StopReason":2}`
	orderReply   = `{"StartChargeSeq":"` + seq + `","ConnectorID":"1001","ConfirmResult":0}`
	noStations   = `{"PageNo":1,"PageCount":0,"ItemSize":0,"StationInfos":[]}`
)

var (
	now     = kit.Beijing("2026-03-01 09:30:00")
	partner = evcstest.SamplePartner()
	dec     = kit.Dec

	start = &evcs.StartChargeRequest{StartChargeSeq: seq, ConnectorID: "1001"}
	order = &evcs.ChargeOrder{
		StartChargeSeq: seq, ConnectorID: "1001", StartTime: now, EndTime: now.Add(35 * time.Minute), StopReason: new(evcs.StoppedByBMS),
		Energy: dec("4.7"), ElecMoney: dec("2.82"), ServiceMoney: dec("1.65"), TotalMoney: dec("4.47"),
	}
)

func newClient(url string, changes ...func(*evcs.ClientConfig)) *evcs.Client {
	config := evcs.ClientConfig{
		BaseURL: url, OperatorID: partner.OperatorID, Keys: partner.Keys,
		Clock: kit.At(now), Logger: kit.Quiet, Retry: evcs.Retry{MinDelay: time.Nanosecond},
	}
	for _, change := range changes {
		change(&config)
	}
	return kit.Must(evcs.NewClient(config))
}

// service runs a function for each start and each order.
type service struct {
	evcs.UnimplementedOperator
	evcs.UnimplementedPlatform
	start func(context.Context, *evcs.StartChargeRequest) (*evcs.StartChargeReply, error)
	order func(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error)
}

func (s service) StartCharge(ctx context.Context, r *evcs.StartChargeRequest) (*evcs.StartChargeReply, error) {
	return s.start(ctx, r)
}

func (s service) NotifyChargeOrder(ctx context.Context, o *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	return s.order(ctx, o)
}

// A rig is a handler on loopback, called with envelopes that are made by hand.
type rig struct {
	t         *testing.T
	url       string
	token     string
	log       kit.Log
	exchanges kit.List[evcs.Exchange]
}

func newRig(t *testing.T, s service, changes ...func(*evcs.HandlerConfig)) *rig {
	r := &rig{t: t}
	config := evcs.HandlerConfig{
		Partners: []evcs.Partner{partner}, Operator: s, Platform: s, Clock: kit.At(now), Logger: r.log.Logger(),
		Observer: func(_ context.Context, x evcs.Exchange) { r.exchanges.Add(x) },
	}
	for _, change := range changes {
		change(&config)
	}
	r.url = kit.Serve(t, kit.Must(evcs.NewHandler(config))) + "/evcs/v1"
	r.token = tokenFrom(t, r.url, partner)
	return r
}

func tokenFrom(t *testing.T, url string, p evcs.Partner) string {
	client := newClient(url, func(c *evcs.ClientConfig) { c.OperatorID, c.Keys = p.OperatorID, p.Keys })
	return kit.Must(client.QueryToken(t.Context(), &evcs.TokenRequest{OperatorID: p.OperatorID, OperatorSecret: p.Keys.OperatorSecret})).AccessToken.Reveal()
}

func sealed(payload string) string { return kit.Sealed(kit.Encrypt(payload), stamp) }

func (r *rig) post(op, body string) kit.Envelope {
	_, reply := kit.Post(r.t, r.url+"/"+op, body, "Authorization", "Bearer "+r.token)
	return kit.Open(reply)
}

func (r *rig) last() evcs.Exchange {
	all := r.exchanges.All()
	return all[len(all)-1]
}
