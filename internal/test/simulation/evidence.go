package simulation

import (
	"fmt"
	"slices"
	"time"
)

// A claim is what a message says of a charge.
type claim struct {
	says    saying
	energy  int64         // hundredths of a kWh
	sampled time.Duration // of a status that says "running"
	total   int64         // of a bill, in fen
	untrue  bool          // it says that the charge is over, and it is not
}

type saying string

const (
	saysNothing  saying = ""
	saysAccepted saying = "accepted"
	saysRefused  saying = "refused"
	saysRunning  saying = "running"
	saysStopping saying = "stopping"
	saysFailed   saying = "failed to start"
	saysEnded    saying = "ended"
	saysBill     saying = "bill"
)

func (c claim) String() string {
	text := string(c.says)
	if c.energy != 0 || c.says == saysBill {
		text += fmt.Sprintf(", %s kWh", hundredths(c.energy))
	}
	if c.says == saysBill {
		text += fmt.Sprintf(", %s yuan", hundredths(c.total))
	}
	if c.untrue {
		text += " (UNTRUE)"
	}
	return text
}

// A delivery is a claim that reached a replica, which may have failed to save it.
type delivery struct {
	claim
	at time.Duration
	// firm means that the platform acknowledged it, and could tell whose it was.
	firm bool
}

func (d delivery) ends() bool {
	return d.says == saysEnded || d.says == saysFailed || d.says == saysBill
}

// The evidence is what the platform has been told of a charge.
//
// A check that blames the platform needs firm evidence. A check that excuses it
// takes any delivery.
type evidence struct {
	seq        string        // the platform's number, once Start has returned it
	asked      time.Duration // when the platform last started or stopped it
	nameless   bool          // the platform cannot know the operator's number for it
	agreed     bool          // a person has entered its bill
	deliveries []delivery
}

// last returns the last delivery that matches.
func (e *evidence) last(match func(delivery) bool) (delivery, bool) {
	for _, d := range slices.Backward(e.deliveries) {
		if match(d) {
			return d, true
		}
	}
	return delivery{}, false
}

func (e *evidence) heard(match func(delivery) bool) bool {
	return slices.ContainsFunc(e.deliveries, match)
}

// energyBy returns the most energy that a status had firmly reported by a time.
func (e *evidence) energyBy(t time.Duration) (energy int64) {
	for _, d := range e.deliveries {
		if d.firm && d.at < t && d.says != saysBill {
			energy = max(energy, d.energy)
		}
	}
	return energy
}

func isBill(d delivery) bool      { return d.says == saysBill }
func isFinalBill(d delivery) bool { return isBill(d) && !d.untrue && d.firm }
func isEarlyBill(d delivery) bool { return isBill(d) && d.untrue }

// misledBy reports whether an untrue claim arrived, and no firm report of more
// energy had refuted it by a time.
func (e *evidence) misledBy(match func(delivery) bool, t time.Duration) bool {
	return e.heard(func(d delivery) bool { return d.untrue && match(d) && e.energyBy(t) <= d.energy })
}

// lastNews returns when the platform last learned something. Two claims tell the
// same if gist makes them equal. A repeat is news if trouble may have kept the
// platform from saving the earlier copies.
func (e *evidence) lastNews(gist func(claim) claim, troubled func(time.Duration) bool) time.Duration {
	news, saved := e.asked, make(map[claim]bool)
	for _, d := range e.deliveries {
		if key := gist(d.claim); !saved[key] {
			news, saved[key] = max(news, d.at), d.firm || !troubled(d.at)
		}
	}
	return news
}

// stationEvidence is what the platform has been told of a station.
type stationEvidence struct {
	anyFee      bool // it acknowledged a push of fees
	currentFee  bool // it acknowledged a push of the current fees
	staleFee    bool // a push of older fees arrived after the last change
	mirrored    bool // the mirror has had the station
	hadStatuses bool
}
