package main

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/signing"
)

var (
	secret = signing.NewSecret(key)
	keys   = evcs.Keys{OperatorSecret: secret, DataSecret: secret, DataSecretIV: secret, SigSecret: secret}
	sealer = must(evcs.NewSealer(keys))
	now    = time.Now()
)

// A direction is the way to seal and open either requests or replies.
type direction struct {
	baselineSeal func(b baseline, payload []byte) ([]byte, error)
	baselineOpen func(b baseline, body []byte, into any) error
	seal, open   func([]byte) ([]byte, error)
}

var requests = direction{
	baselineSeal: func(b baseline, payload []byte) ([]byte, error) { return b.sealRequest(payload, now) },
	baselineOpen: baseline.openRequest,
	seal: func(payload []byte) ([]byte, error) {
		return sealer.SealRequest(evcs.Envelope{OperatorID: operatorID, Time: now, Payload: payload})
	},
	open: func(body []byte) ([]byte, error) {
		e, err := sealer.OpenRequest(body)
		return e.Payload, err
	},
}

var replies = direction{
	baselineSeal: baseline.sealReply,
	baselineOpen: baseline.openReply,
	seal:         func(payload []byte) ([]byte, error) { return sealer.SealReply(evcs.RetOK, "", payload), nil },
	open:         sealer.OpenReply,
}

// capturedStatus is a push from a real operator. When one message is repeated,
// the processor predicts every branch.
const capturedStatus = `{"SeviceMoney":0.04,"EndTime":"2020-04-01 16:01:22","ChargeModel":1,"SumPeriod":1,"Soc":0.0,"ConnectorStatus":3,` +
	`"StartTime":"2020-04-01 16:01:11","CurrentC":0,"ChargeDetails":[{"DetailEndTime":"2020-04-01 16:01:22","DetailSeviceMoney":0.05,` +
	`"DetailStartTime":"2020-04-01 16:01:12","ElecPrice":0.6,"DetailPower":0.13,"SevicePrice":0.35,"DetailElecMoney":0.08}],` +
	`"CurrentA":120.0,"CurrentB":0,"VoltageB":0,"TotalPower":0.13,"StartChargeSeq":"MA3C4X2Y615873679215083ahYr","VoltageC":0,` +
	`"StartChargeSeqStat":2,"VoltageA":375.0,"TotalMoney":0.12,"ElecMoney":0.08,"ConnectorID":"13702010020010040"}`

func openCaptured(keyOrder) contenders {
	sample, body := new(plainStatus), must(plain.sealRequest([]byte(capturedStatus), now))
	if err := plain.openRequest(body, sample); err != nil {
		panic(err)
	}
	return openingBodies[evcs.ChargeStatus](requests, []*plainStatus{sample}, [][]byte{body})
}

func openStatus(o keyOrder) contenders { return opening[evcs.ChargeStatus](requests, statuses(), o) }
func openOrder(o keyOrder) contenders  { return opening[evcs.ChargeOrder](requests, orders(), o) }
func openPage(o keyOrder) contenders   { return opening[evcs.StationsReply](replies, pages(3, 100), o) }
func sealStatus(keyOrder) contenders   { return sealing[evcs.ChargeStatus](requests, statuses()) }
func sealOrder(keyOrder) contenders    { return sealing[evcs.ChargeOrder](requests, orders()) }
func sealPage(keyOrder) contenders     { return sealing[evcs.StationsReply](replies, pages(3, 100)) }

type message[T any] interface {
	*T
	evcs.Message
}

// bodiesOf seals the samples with the plain baseline.
func bodiesOf[S any](d direction, samples []*S, order keyOrder) [][]byte {
	arrange := order.arranger()
	return convert(samples, func(s *S) []byte { return arrange(must(d.baselineSeal(plain, arrange(must(json.Marshal(s)))))) })
}

// read opens a body. A deviation is an error here, as it would distort the figure.
func read[T any, M message[T]](d direction, body []byte) (*T, error) {
	payload, err := d.open(body)
	if err != nil {
		return nil, err
	}
	m := new(T)
	return m, clean(evcs.Unmarshal(payload, M(m)))
}

func clean[D any](deviations []D, err error) error {
	if len(deviations) > 0 {
		return fmt.Errorf("the sample deviates: %v", deviations)
	}
	return err
}

// opening goes from a signed body to a typed value.
func opening[T any, M message[T], S any](d direction, samples []*S, order keyOrder) contenders {
	return openingBodies[T, M](d, samples, bodiesOf(d, samples, order))
}

func openingBodies[T any, M message[T], S any](d direction, samples []*S, bodies [][]byte) contenders {
	p := prepare()
	with := func(b baseline) task {
		return each(bodies, func(body []byte) (*S, error) {
			into := new(S)
			return into, d.baselineOpen(b, body, into)
		})
	}
	encrypted := convert(samples, func(s *S) []byte { return []byte(plain.encrypt(must(json.Marshal(s)))) })
	return contenders{
		samples: erase(samples), inputs: bodies, plain: with(plain), tuned: with(tuned), single: with(single),
		chargewire: each(bodies, func(body []byte) (*T, error) { return read[T, M](d, body) }),
		cryptography: each(encrypted, func(data []byte) (*prepared, error) {
			p.sum(p.mac, data)
			_, err := p.decode(data)
			return p, err
		}),
	}
}

// sealing goes from a typed value to a signed body.
func sealing[T any, M message[T], S any](d direction, samples []*S) contenders {
	body, p := new([]byte), prepare()
	with := func(b baseline) task {
		return each(samples, func(s *S) (_ *[]byte, err error) {
			if *body, err = b.marshal(s); err == nil {
				*body, err = d.baselineSeal(b, *body)
			}
			return body, err
		})
	}
	messages := convert(bodiesOf(d, samples, standard), func(body []byte) M { return must(read[T, M](d, body)) })
	payloads := convert(samples, func(s *S) []byte { return must(json.Marshal(s)) })
	return contenders{
		samples: erase(samples), plain: with(plain), tuned: with(tuned), single: with(single),
		chargewire: each(messages, func(m M) (_ *[]byte, err error) {
			if *body, err = evcs.Marshal(m); err == nil {
				*body, err = d.seal(*body)
			}
			return body, err
		}),
		cryptography: each(payloads, func(payload []byte) (*prepared, error) {
			p.sum(p.mac, p.encode(payload))
			return p, nil
		}),
	}
}

func openPageOf(stations int) task {
	return opening[evcs.StationsReply](replies, pages(1, stations), standard).chargewire
}

// reconcile opens a request, disputes one order in a hundred, and seals the reply.
func reconcile(orders int) task {
	own := make([]evcs.OrderSummary, orders)
	for i := range own {
		own[i] = evcs.OrderSummary{
			StartChargeSeq: fmt.Sprintf("%s%018d", operatorID, i),
			Energy:         decimal.New(int64(i%9000), -2), TotalMoney: decimal.New(int64(i%7000), -2),
		}
	}
	body := must(requests.seal(must(evcs.Marshal(evcs.NewCheckOrdersRequest("1", now, now, own)))))
	for i := 0; i < orders; i += 100 {
		own[i].TotalMoney = decimal.New(-1, 0)
	}
	return func(int) (any, error) {
		reply, _ := evcs.Reconcile(must(read[evcs.CheckOrdersRequest](requests, body)), own)
		return replies.seal(must(evcs.Marshal(reply)))
	}
}
