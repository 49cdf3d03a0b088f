package simulation

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// These are the quirks of a platform. A person cures them.
const (
	quirkSlow           quirk = "slow"
	quirkRefusesResults quirk = "refuses results"
	quirkDisputes       quirk = "disputes orders"
	quirkRefusesOrders  quirk = "refuses orders"
	quirkEmptyReply     quirk = "answers orders with nothing"
	quirkNoCheck        quirk = "refuses reconciliations"
)

// An amount is in hundredths.
type amount int64

func (a *amount) UnmarshalJSON(text []byte) error {
	f, err := strconv.ParseFloat(string(text), 64)
	*a = amount(math.Round(f * 100))
	return err
}

// A message has the members of every message that an operator sends.
type message struct {
	StartChargeSeq, ConnectorID, CheckOrderSeq, StartTime, EndTime string
	StartChargeSeqStat, SuccStat, ConfirmResult                    int
	TotalPower, TotalMoney, TotalOrderPower, TotalOrderMoney       amount
	AccessToken                                                    string
	ChargeOrders                                                   []message
	ConnectorStatusInfo                                            struct {
		ConnectorID string
		Status      evcs.ConnectorState
	}
	StationInfos []struct {
		StationID, ElectricityFee string
		StationStatus             int
	}
}

// A peer is a platform. It writes its JSON by hand, unless it has an answer of
// its own.
type peer struct {
	*cpo
	name, id string
	quirks   quirks
	down     span
	amnesia  time.Duration // when it loses its database, or 0
	answer   func(op, token string, body []byte) []byte

	token       string
	stamps      int
	tokenFailed bool               // a replica asked for a token in vain
	orders      map[string]message // its database
	prices      map[string]string  // of the open stations, from increments
	accounts    map[string]*account
	shown       map[string]evcs.ConnectorState // the last state that was sent
	days        map[string]message             // the last reconciliation, by StartTime
	asked       map[string]time.Duration       // and when it was sent
}

// An account is what has passed on the wire under one number.
type account struct {
	visit              *visit
	energy             amount // the most that was sent
	startState         int    // of the last start result that was sent
	startTaken         bool
	attempts, refusals int // of start results
	order              string
	confirmed          bool
	calmRepeats        int // of an order that was answered
}

func (o *cpo) newPeer(name, id string) *peer {
	p := &peer{
		cpo: o, name: name, id: id, orders: make(map[string]message), prices: make(map[string]string),
		accounts: make(map[string]*account), shown: make(map[string]evcs.ConnectorState),
		days: make(map[string]message), asked: make(map[string]time.Duration),
	}
	p.answer = p.answerByHand
	o.peers = append(o.peers, p)
	return p
}

func (p *peer) begin(d dice) {
	p.quirks.maybe(d, 0.2, quirkSlow)
	p.quirks.maybe(d, 0.25, quirkRefusesResults)
	p.quirks.maybe(d, 0.3, quirkDisputes, quirkRefusesOrders, quirkEmptyReply)
	p.quirks.maybe(d, 0.1, quirkNoCheck)
	if d.chance(0.3) {
		from := d.between(0, 25*time.Minute)
		p.down = span{from, d.between(from, storm)}
	}
	if d.chance(0.3) {
		p.amnesia = d.between(5*time.Minute, storm)
		p.after(p.amnesia, func() { clear(p.orders) })
	}
	p.log("", "%s has %q, is down %v, and loses its orders at %s", p.name, p.quirks, p.down, minutes(p.amnesia))
	p.spawn(p.follow)
}

// push carries a request of a replica to the platform.
func (p *peer) push(ctx context.Context, from *process, op, token string, body []byte) ([]byte, error) {
	if !from.alive() {
		return nil, errCrashed
	}
	payload := kit.Must(sealer.OpenRequest(body)).Payload
	var m message
	if err := json.Unmarshal(payload, &m); err != nil {
		p.breach(1, "", "a push cannot be read", err)
	}
	a, subject := p.checkPush(op, m, string(payload))
	what := fmt.Sprintf("%s's %s to %s", from.name, op, p.name)
	if op != evcs.OpQueryToken {
		p.log(subject, "%s: %s", what, m.summary())
	}
	reply, ok := carry(ctx, p.net, subject, what, func() []byte {
		if p.down.has(p.elapsed()) {
			return nil
		}
		if p.quirks.has(quirkSlow) && p.stormy() {
			p.sleep(p.ctx, p.dice(what).between(5*time.Second, 40*time.Second))
		}
		reply := p.answer(op, token, body)
		if a != nil {
			p.checkReply(a, op, reply)
		}
		return reply
	})
	p.tokenFailed = p.tokenFailed || op == evcs.OpQueryToken && reply == nil
	if !ok || !from.alive() {
		return nil, errNoReply
	}
	return reply, nil
}

func (m message) summary() string {
	switch {
	case m.CheckOrderSeq != "":
		return fmt.Sprintf("%d orders from %s", len(m.ChargeOrders), m.StartTime)
	case m.StartChargeSeq == "":
		return fmt.Sprint(m.ConnectorStatusInfo)
	}
	return fmt.Sprintf("state %d, energy %d, money %d", m.StartChargeSeqStat, m.TotalPower, m.TotalMoney)
}

// open reads a reply, and reports whether it is a success.
func open(reply []byte) (m message, ok bool) {
	payload, err := sealer.OpenReply(reply)
	return m, err == nil && json.Unmarshal(payload, &m) == nil && string(payload) != "{}" && m.SuccStat == 0
}

func (p *peer) answerByHand(op, _ string, body []byte) []byte {
	var m message
	_ = json.Unmarshal(kit.Must(sealer.OpenRequest(body)).Payload, &m) // push has checked it
	reply := func(format string, args ...any) []byte {
		return sealer.SealReply(0, "", fmt.Appendf(nil, format, args...))
	}
	refusal := sealer.SealReply(4004, "参数不合法", nil)
	switch op {
	case evcs.OpQueryToken:
		return reply(`{"OperatorID":%q,"SuccStat":0,"AccessToken":"token","TokenAvailableTime":86400}`, operatorID)
	case evcs.OpNotifyConnectorStatus:
		return reply(`{"Status":0}`)
	case evcs.OpNotifyStartResult, evcs.OpNotifyStopResult:
		if p.quirks.has(quirkRefusesResults) {
			return pick(p.dice(p.name+" refuses"), refusal, sealer.SealReply(500, "系统错误", nil),
				reply(`{"StartChargeSeq":%q,"SuccStat":1,"FailReason":1}`, m.StartChargeSeq))
		}
	case evcs.OpNotifyChargeOrder:
		const confirmation = `{"StartChargeSeq":%q,"ConnectorID":%q,"ConfirmResult":%d}`
		switch {
		case p.quirks.has(quirkRefusesOrders):
			return refusal
		case p.quirks.has(quirkEmptyReply):
			return reply(`{}`)
		case p.quirks.has(quirkDisputes):
			return reply(confirmation, m.StartChargeSeq, m.ConnectorID, 1)
		}
		p.orders[m.StartChargeSeq] = m
		return reply(confirmation, m.StartChargeSeq, m.ConnectorID, 0)
	case evcs.OpCheckOrders:
		if p.quirks.has(quirkNoCheck) {
			return refusal
		}
		var lacking []string
		for _, order := range m.ChargeOrders {
			if _, has := p.orders[order.StartChargeSeq]; !has {
				lacking = append(lacking, fmt.Sprintf(`{"StartChargeSeq":%q,"TotalPower":0,"TotalMoney":0,"DisputeReason":1}`, order.StartChargeSeq))
			}
		}
		return reply(`{"CheckOrderSeq":%q,"StartTime":%q,"EndTime":%q,"TotalDisputeOrder":%d,`+
			`"TotalDisputePower":0,"TotalDisputeMoney":0,"DisputeOrders":[%s]}`,
			m.CheckOrderSeq, m.StartTime, m.EndTime, len(lacking), strings.Join(lacking, ","))
	}
	return reply(`{"StartChargeSeq":%q,"SuccStat":0,"FailReason":0}`, m.StartChargeSeq)
}

// ask calls the operator, and reports whether a success came back.
func (p *peer) ask(subject, op, format string, args ...any) (message, bool) {
	p.stamps++
	body := kit.Must(sealer.SealRequest(evcs.Envelope{
		OperatorID: p.id, Time: time.Now(), Seq: 1 + p.stamps%9999, Payload: fmt.Appendf(nil, format, args...),
	}))
	reply, _ := carry(p.ctx, p.net, subject, p.name+"'s "+op, func() []byte { return p.serve(op, p.token, body) })
	m, ok := open(reply)
	p.log(subject, "%s's %s: %t, state %d", p.name, op, ok, m.StartChargeSeqStat)
	return m, ok
}

// follow gets a token, and then keeps the prices by increments with no overlap.
func (p *peer) follow() {
	for p.token == "" && p.sleep(p.ctx, time.Second) {
		grant, _ := p.ask(aboutStations, evcs.OpQueryToken, `{"OperatorID":%q,"OperatorSecret":%q}`, p.id, kit.Key)
		p.token = grant.AccessToken
	}
	var since time.Time
	for p.sleep(p.ctx, 4*time.Minute) {
		now, last := time.Now(), ""
		if !since.IsZero() {
			last = since.In(beijing).Format(time.DateTime)
		}
		list, ok := p.ask(aboutStations, evcs.OpQueryStations, `{"LastQueryTime":%q,"PageNo":1,"PageSize":10}`, last)
		if !ok {
			continue
		}
		for _, s := range list.StationInfos {
			p.checkListed(s.StationID, since.Sub(p.began))
			p.prices[s.StationID] = s.ElectricityFee
			if s.StationStatus != 50 {
				delete(p.prices, s.StationID)
			}
		}
		since = now
	}
}

// drive starts a charge, resends the start, and stops it. Meanwhile it tries to
// read and to stop a charge of another platform.
func (p *peer) drive(v *visit) {
	const command = `{"StartChargeSeq":%q,"ConnectorID":%q,"QRCode":""}`
	d := p.dice(v.name + " drives")
	start := func() {
		if _, ok := p.ask(v.name, evcs.OpStartCharge, command, v.seq, v.connector); ok {
			v.accepted = true
		}
	}
	p.after(d.between(0, pick(d, 50*time.Millisecond, time.Minute, 5*time.Minute)), start)
	p.after(d.between(0, 8*time.Minute), func() {
		other := p.find(func(other *visit) bool { return other.owner == p.own.peer && other.running() })
		if other == nil {
			return
		}
		_, read := p.ask(other.name, evcs.OpQueryChargeStatus, `{"StartChargeSeq":%q}`, other.seq)
		_, stopped := p.ask(other.name, evcs.OpStopCharge, command, other.seq, other.connector)
		if read || stopped {
			p.breach(3, other.name, "a platform reaches another's charge", p.name)
		}
	})
	start()
	if p.sleep(p.ctx, v.patience) {
		v.stopAsked = true
		asked := p.elapsed()
		if _, ok := p.ask(v.name, evcs.OpStopCharge, command, v.seq, v.connector); ok {
			p.checkStopped(v, asked)
		}
	}
}
