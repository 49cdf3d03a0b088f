package simulation

import (
	"context"
	"errors"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// A driver uses the platform's app for one charge.
type driver struct {
	check *checker
	*charge
}

func (d driver) wait(t time.Duration) bool { return d.check.sleep(d.check.ctx, t) }

func (d driver) run() {
	switch {
	case !d.wait(d.arrives):
	case d.byCard:
		d.check.platform.operator.startByCard(d.charge)
	case d.start() && d.stall == "":
		// The later taps come from a driver who sees the charger run on, or who
		// finds an old screen when the next car is charging.
		dice := d.check.dice(d.name)
		soon, later := dice.between(5*time.Second, 3*time.Minute), dice.between(time.Minute, 8*time.Minute)
		for _, pause := range []time.Duration{d.patience, soon, later} {
			if d.wait(pause) {
				d.stop()
			}
		}
		if d.wait(storm + 4*time.Minute - d.check.elapsed()) {
			d.insist()
		}
	}
}

// start taps until the app shows an outcome, and reports whether it did.
func (d driver) start() bool {
	for d.wait(5 * time.Second) {
		var c roaming.Charge
		var err error
		made, answered := d.check.platform.call(d.charge, func(ctx context.Context, t *roaming.Tracker) {
			c, err = t.Start(ctx, roaming.StartRequest{
				Partner: operatorID, ConnectorID: d.connector, IdempotencyKey: d.name, Reference: d.name,
			})
		})
		if !answered {
			continue
		}
		d.check.log(d.name, "Start returns %q %s, error %v", c.Seq, c.State(), err)
		d.check.started(made, err)
		if err == nil || errors.Is(err, roaming.ErrStartFailed) {
			d.seq = c.Seq
			return true
		}
	}
	return false
}

func (d driver) stop() {
	var c roaming.Charge
	var err error
	wasRunning := d.phase == running
	made, answered := d.check.platform.call(d.charge, func(ctx context.Context, t *roaming.Tracker) {
		c, err = t.Stop(ctx, operatorID, d.seq)
	})
	if answered {
		d.check.log(d.name, "Stop returns %s, error %v", c.State(), err)
		d.check.stopped(made, wasRunning, err)
	}
}

// insist stops a charge in the calm, and unplugs the car if that fails.
func (d driver) insist() {
	for tap := 0; tap < 2 && d.phase == running; tap++ {
		d.stop()
		d.wait(time.Minute)
	}
	d.check.stoppable(d.charge)
	d.check.truth.end(d.charge)
}
