package simulation

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// An ownPlatform is a peer that runs a tracker and a mirror, on a sound store.
type ownPlatform struct {
	*peer
	tracker *roaming.Tracker
	mirror  *roaming.Mirror
}

type visitKey struct{}

func newOwnPlatform(p *peer) *ownPlatform {
	client := p.client(p.id, func(ctx context.Context, op, token string, body []byte) ([]byte, error) {
		subject := aboutStations
		if v, ok := ctx.Value(visitKey{}).(*visit); ok {
			subject = v.name
			var r request
			if op == evcs.OpStartCharge && json.Unmarshal(kit.Must(sealer.OpenRequest(body)).Payload, &r) == nil {
				v.seq = r.StartChargeSeq
			}
		}
		reply, ok := carry(ctx, p.net, subject, "own's "+op, func() []byte { return p.serve(op, token, body) })
		if !ok {
			return nil, errNoReply
		}
		return reply, nil
	})
	store, partners := new(roaming.MemoryStore), []roaming.Partner{{ID: operatorID, OurID: p.id, Client: client}}
	own := &ownPlatform{
		peer:    p,
		tracker: kit.Must(roaming.NewTracker(roaming.TrackerConfig{Store: store, Partners: partners, Logger: kit.Quiet})),
		mirror:  kit.Must(roaming.NewMirror(roaming.MirrorConfig{Store: store, Partners: partners, Logger: kit.Quiet})),
	}
	handler := kit.Must(evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: operatorID, Keys: keys}}, Logger: kit.Quiet,
		Platform: roaming.Pushes(own.tracker, own.mirror),
	}))
	p.answer = func(op, token string, body []byte) []byte { return p.post(p.ctx, handler, op, token, body) }
	return own
}

func (p *ownPlatform) begin() {
	p.running.Go(func() { p.tracker.Run(p.ctx) })
	p.running.Go(func() { p.mirror.Run(p.ctx) })
}

func (p *ownPlatform) drive(v *visit) {
	ctx := context.WithValue(p.ctx, visitKey{}, v)
	var err error
	p.outside(func() {
		_, err = p.tracker.Start(ctx, roaming.StartRequest{Partner: operatorID, ConnectorID: v.connector, Reference: v.name})
	})
	p.log(v.name, "Start returns %v", err)
	if !errors.Is(err, roaming.ErrStartFailed) && p.sleep(p.ctx, v.patience+time.Second) {
		v.stopAsked = true
		p.outside(func() { _, err = p.tracker.Stop(ctx, operatorID, v.seq) })
		p.log(v.name, "Stop returns %v", err)
	}
}

// read copies what the tracker and the mirror hold to the peer's database.
func (p *ownPlatform) read() {
	for seq, a := range p.accounts {
		c, err := p.tracker.Charge(p.ctx, operatorID, seq)
		if err != nil || c.Bill() == nil {
			continue
		}
		p.orders[seq] = message{TotalPower: amount(c.Bill().Energy.Shift(2).IntPart()), TotalMoney: amount(c.Bill().TotalMoney.Shift(2).IntPart())}
		if p.elapsed() >= cpoEnd && payable(c) == nil {
			p.breach(1, a.visit.name, "the tracker holds a true bill back", c.Flags(), c.Doubts())
		}
	}
	clear(p.prices)
	for s, err := range p.mirror.Stations(p.ctx, operatorID) {
		if err == nil && s.Info.State == evcs.StationInService {
			p.prices[s.Info.StationID] = s.Info.ElectricityFee
		}
	}
}
