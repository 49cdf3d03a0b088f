package operator

import (
	"errors"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
	"github.com/chargewire/chargewire/internal/rpc"
)

// An audience is a platform that is to get a connector's state.
type audience struct{ platform, connector string }

// announce has states sent. A task names only the connector, so any number of
// changes leave one task, which sends the latest state.
func (t *tx) announce(news []audience, l lane) error {
	news = slices.DeleteFunc(news, func(a audience) bool {
		p := t.byID[a.platform] // one that this replica does not know may have a client at another
		return p != nil && p.Client == nil
	})
	ids := each(news, func(a audience) roaming.RecordID { return taskID(a.platform, "state/", a.connector) })
	tasks, err := getAll[task](t, ids...)
	if err != nil {
		return err
	}
	for i, s := range tasks {
		if s.err != nil || s.exists() && l == refreshLane {
			continue
		}
		k, due := &s.value, t.now
		if k.Lane == l { // it keeps its place in the queue
			due = earlier(due, k.Due)
		}
		k.Connector = news[i].connector
		k.renew()
		k.schedule(l, due)
		t.saveTask(s)
	}
	return nil
}

func (t *tx) sendState(p *platform, id string) (outcome, error) {
	c, err := get[connector](t, connectorID(id))
	if err == nil && slices.Contains(c.value.Platforms, p.ID) {
		var reply *evcs.PushReply
		reply, err = p.Client.NotifyConnectorStatus(t.ctx, &evcs.ConnectorStatusPush{Connector: c.value.status()})
		if errors.Is(err, evcs.ErrRefused) && reply != nil && reply.Status == evcs.PushDiscarded {
			err = nil // it means "do not resend"
		}
	}
	return func(t *tx, k *task, stale bool) bool {
		switch {
		case stale: // there is a newer state, or this push may have overtaken one
			k.Connector = id
			k.renew()
			k.schedule(stateLane, t.now)
		case err == nil:
			return false
		case k.Lane == refreshLane: // the round waits for it, so it cannot be tried for ever
			k.Failures++
			k.schedule(refreshLane, t.now.Add(refreshRetry))
			return k.Failures < refreshTries
		default:
			k.Failures++
			wait, _ := p.wait(k.Failures)
			// Many connectors that the platform does not know must not crowd out the others.
			if !turnedDown(err) {
				wait = min(wait, time.Minute)
			}
			k.schedule(unsentLane, t.now.Add(wait))
		}
		return true
	}, err
}

// turnedDown reports whether a platform has read a push and not accepted it. A
// maintenance page is unreadable too, but means an outage.
func turnedDown(err error) bool {
	if f, ok := errors.AsType[*rpc.Failure](err); ok && f.Foreign && !final(err) {
		return false
	}
	return errors.Is(err, evcs.ErrInvalidMessage) || errors.Is(err, evcs.ErrRefused)
}

const (
	refreshInterval = 3 * time.Hour
	refreshPace     = 50 * time.Millisecond // for each state; 100,000 take 83 minutes
	refreshStations = 5                     // in one turn
	refreshTries    = 3
	refreshRetry    = time.Minute
)

// A refresh is a platform's chore of sending all states again.
type refresh struct {
	Began time.Time `json:"began"` // the current or the last round
	// The index of the last listing done; empty between rounds.
	After string `json:"after,omitempty"`
}

// refresh queues the states of the next few stations.
func (t *tx) refresh(p *platform, r refresh) (outcome, error) {
	if r.After == "" {
		wait := r.Began.Add(refreshInterval).Sub(t.now)
		if wait > 0 && wait <= refreshInterval+time.Minute {
			// A longer wait comes from a wrong clock.
			return nap(wait), nil
		}
		r.Began = t.now
	}
	if busy, err := t.busy(p); busy || err != nil {
		return nap(time.Second), err
	}
	next := prefixed(listingKind, records.GroupIndex(p.ID))
	next.From, next.Limit = max(next.From, records.PrefixEnd(r.After)), refreshStations
	listings, err := t.config.Store.Scan(t.ctx, next)
	if err != nil {
		return nap(time.Minute), err
	}
	stations, err := getAll[station](t, each(listings, func(l roaming.Record) roaming.RecordID {
		return roaming.RecordID{Kind: stationKind, Key: l.Key}
	})...)
	if err != nil {
		return nap(time.Minute), err
	}
	var news []audience
	for _, s := range stations {
		if slices.Contains(s.value.Platforms, p.ID) {
			news = append(news, each(connectorsOf(s.value.Info.Message), func(id string) audience { return audience{p.ID, id} })...)
		}
	}
	if err := t.update(t.ctx, func(t *tx) error { return t.announce(news, refreshLane) }); err != nil {
		return nap(time.Minute), err
	}
	r.After = ""
	if len(listings) == refreshStations {
		r.After = listings[len(listings)-1].Index
	}
	return func(t *tx, k *task, stale bool) bool {
		k.Refresh = &r
		return nap(time.Duration(len(news))*refreshPace)(t, k, stale)
	}, nil
}

// busy reports whether a platform has live pushes or states that wait for a worker.
func (t *tx) busy(p *platform) (bool, error) {
	for _, l := range []lane{liveLane, stateLane, refreshLane} {
		waiting := period(taskKind, l.of(p.ID), time.Time{}, t.now)
		waiting.Limit = 1
		if found, err := t.config.Store.Scan(t.ctx, waiting); len(found) > 0 || err != nil {
			return true, err
		}
	}
	return false, nil
}
