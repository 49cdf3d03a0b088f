package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	lib "github.com/chargewire/chargewire/evcs/operator"
)

// A site is a station of the cpo. Its connectors' IDs begin with its own.
type site struct {
	info evcs.Station
	// Each version has its own price. While a save is under way, saved is behind.
	version, saved int
	viewers, ever  []*peer
}

// price is in fen for a kWh, without the 35 for service.
func price(version int) int64 { return int64(100 + 20*version) }

func (o *cpo) siteOf(connector string) *site { return o.sites[connector[0]-'1'] }

// openSite saves a site now and then, with a new price or other viewers. The last
// save changes nothing.
func (o *cpo) openSite(d dice, viewers ...*peer) {
	s := &site{info: evcstest.SampleStations()[len(o.sites)], viewers: viewers, ever: viewers}
	o.sites = append(o.sites, s)
	save := func() {
		s.info.OperatorID, s.info.ElectricityFee, s.info.ServiceFee = operatorID, hundredths(price(s.version)), "0.35"
		station := lib.Station{Info: s.info}
		for _, p := range s.viewers {
			station.Platforms = append(station.Platforms, p.id)
		}
		o.save(aboutStations, func(ctx context.Context, op *lib.Operator) error { return op.SetStation(ctx, station) })
		o.log(aboutStations, "site %s costs %s for %v", s.info.StationID, s.info.ElectricityFee, station.Platforms)
		s.saved = s.version
	}
	save()
	d = o.dice("site")
	o.spawn(func() {
		for o.sleep(o.ctx, d.between(time.Minute, 15*time.Minute)) && o.stormy() {
			if d.chance(0.6) {
				s.version++
			} else {
				s.viewers = slices.DeleteFunc(slices.Clone(viewers), func(p *peer) bool { return p != o.regulator && d.chance(0.3) })
			}
			save()
		}
		if o.sleep(o.ctx, personComes-10*time.Minute-o.elapsed()) {
			save()
		}
	})
	for _, c := range s.info.Equipment[0].Connectors {
		o.spawn(func() { o.flicker(c.ConnectorID) })
	}
}

// flicker changes a connector's state, at times in quick succession.
func (o *cpo) flicker(connector string) {
	d := o.dice("connector " + connector)
	for o.stormy() {
		status := evcs.ConnectorStatus{ConnectorID: connector, State: evcs.ConnectorState(1 + d.IntN(3))}
		o.save(aboutStations, func(ctx context.Context, op *lib.Operator) error { return op.SetConnector(ctx, status) })
		o.states[connector] = status.State
		o.log(aboutStations, "connector %s is %d", connector, status.State)
		if !o.sleep(o.ctx, d.between(0, pick(d, time.Second, 20*time.Minute))) {
			return
		}
	}
}

// A temper is what a charger does when it is told to start.
type temper string

const (
	obeys    temper = "obeys"
	lags     temper = "runs after its start has timed out"
	mumbles  temper = "runs, though the command times out"
	declines temper = "refuses the command"
	breaks   temper = "reports a failure"
	ignores  temper = "does nothing"
)

// A visit is one car at one connector.
type visit struct {
	name, connector string
	owner           *peer // nil for a charge that is begun at the charger
	seq, id         string
	temper          temper
	lasts, patience time.Duration
	meter           int64 // at the start, in hundredths of a kWh

	asked        time.Duration // when its platform first asked for it
	accepted     bool          // its platform learned that the start was taken
	commanded    bool
	versions     [2]int        // the oldest and the newest price that may apply
	began, ended time.Duration // or 0
	stopAsked    bool
	stopped      time.Duration // when the charger last heard a stop
	heard        time.Duration // when the first reading was saved
	saved        map[lib.EventKind]bool
	lost         []lib.Event
}

func (v *visit) running() bool { return v.began != 0 && v.ended == 0 }

// energy is in hundredths of a kWh, of which a charger gives one a second.
func (v *visit) energy(at time.Duration) int64 {
	if v.began == 0 {
		return 0
	}
	if v.ended != 0 {
		at = min(at, v.ended)
	}
	return int64(at/time.Second - v.began/time.Second)
}

func (o *cpo) plan(d dice, owner *peer, number int) {
	v := &visit{
		name: "card", owner: owner, connector: pick(d, "1001", "1001", "1002", "1002", "2001", "2002", "3001"),
		temper: pick(d, obeys, obeys, obeys, obeys, obeys, lags, lags, mumbles, declines, breaks, ignores),
		lasts:  d.between(time.Minute, 9*time.Minute), meter: d.Int64N(2) * d.Int64N(1e6),
		patience: pick(d, d.between(0, time.Second), d.between(0, time.Minute), d.between(0, 12*time.Minute)),
		saved:    make(map[lib.EventKind]bool),
	}
	if owner != nil {
		v.name, v.seq = fmt.Sprint(owner.name, "-", number), fmt.Sprintf("111111111%018d", number)
	}
	o.visits = append(o.visits, v)
	o.after(d.between(0, 24*time.Minute), func() {
		v.asked, v.versions[0] = o.elapsed(), o.siteOf(v.connector).saved
		o.log(v.name, "comes to %s, which %s", v.connector, v.temper)
		switch owner {
		case nil:
			v.id, v.versions[1] = "by card", 99
			if o.skew > 0 {
				// To a fast replica, its events seem to be from before the last change of
				// price.
				v.versions[0] = 0
			}
			o.charge(v)
		case o.own.peer:
			o.own.drive(v)
		default:
			owner.drive(v)
		}
	})
}

// occupant returns the visit that is charging at a connector, or nil.
func (o *cpo) occupant(connector string) *visit {
	return o.find(func(v *visit) bool { return v.connector == connector && v.running() })
}

func (o *cpo) find(is func(*visit) bool) *visit {
	if i := slices.IndexFunc(o.visits, is); i >= 0 {
		return o.visits[i]
	}
	return nil
}

func (o *cpo) startCharger(c lib.Command) error {
	v := o.checkStart(c)
	if v == nil {
		return nil
	}
	v.id, v.commanded, v.versions[1] = c.Charge, true, o.siteOf(v.connector).version
	o.log(v.name, "the charger is told to start %s", c.Charge)
	d := o.dice(v.name + " starts")
	switch v.temper {
	case obeys:
		o.after(d.between(time.Millisecond, 20*time.Second), func() { o.charge(v) })
	case lags:
		o.after(d.between(35*time.Second, 3*time.Minute), func() { o.charge(v) })
	case mumbles:
		o.after(time.Second, func() { o.charge(v) })
		return context.DeadlineExceeded
	case declines:
		return errors.New("the charger is locked")
	case breaks:
		o.emit(v, lib.Failed)
	case ignores:
	}
	return nil
}

func (o *cpo) stopCharger(c lib.Command) error {
	v := o.find(func(v *visit) bool { return v.id == c.Charge })
	if v == nil {
		return nil // a crash kept its start from the charger
	}
	o.log(v.name, "the charger is told to stop")
	if !v.stopAsked {
		o.breach(3, v.name, "a charge is stopped that its platform did not stop")
	}
	v.stopped = o.elapsed()
	if o.dice(v.name + " stops").chance(0.7) {
		o.finish(v)
	}
	return nil
}

func (o *cpo) charge(v *visit) {
	if o.occupant(v.connector) != nil {
		if v.owner != nil {
			o.emit(v, lib.Failed)
		}
		return
	}
	v.began = o.elapsed()
	o.emit(v, lib.Started)
	o.after(v.lasts, func() { o.finish(v) })
	for o.sleep(o.ctx, 70*time.Second) && v.running() {
		o.emit(v, lib.Meter)
	}
}

func (o *cpo) finish(v *visit) {
	if v.running() {
		v.ended = o.elapsed()
		o.emit(v, lib.Ended)
	}
}

// emit reports what a charger does: at once, late, twice or never.
func (o *cpo) emit(v *visit, kind lib.EventKind) {
	e := lib.Event{
		Charge: v.id, ConnectorID: v.connector, Kind: kind,
		Time: time.Now().Truncate(time.Second), Energy: new(decimal.New(v.meter+v.energy(o.elapsed()), -2)),
	}
	d := o.dice(v.name + " emits")
	if d.chance(o.mishaps / 2) {
		o.log(v.name, "event %s at %s is lost", kind, e.Energy)
		v.lost = append(v.lost, e)
		return
	}
	delay := time.Duration(0)
	if d.chance(o.mishaps) {
		delay = d.between(0, 8*time.Minute)
	}
	o.after(delay, func() { o.report(v, e) })
	if d.chance(o.mishaps) {
		o.after(d.between(0, pick(d, time.Second, 8*time.Minute)), func() { o.report(v, e) })
	}
}

func (o *cpo) report(v *visit, e lib.Event) {
	o.save(v.name, func(ctx context.Context, op *lib.Operator) error { return op.Report(ctx, e) })
	o.log(v.name, "event %s at %s is saved", e.Kind, e.Energy)
	v.saved[e.Kind] = true
	if v.heard == 0 && e.Kind != lib.Failed {
		v.heard = o.elapsed()
	}
}
