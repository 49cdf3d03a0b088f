package simulation

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"path"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var (
	errCrashed = errors.New("the replica has crashed")
	errStore   = errors.New("the connection to the store broke")
	errNoReply = errors.New("no reply came")
)

// A faultyStore is a replica's connection to the store.
type faultyStore struct{ *replica }

func (s faultyStore) Get(ctx context.Context, ids ...roaming.RecordID) ([]roaming.Record, error) {
	if !s.alive() {
		return nil, errCrashed
	}
	return s.store.Get(ctx, ids...)
}

func (s faultyStore) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	if !s.alive() {
		return nil, errCrashed
	}
	return s.store.Scan(ctx, r)
}

// Commit takes a while, so that another writer can come between a read and its
// commit. It can fail, or its replica can crash, before or after it is made.
func (s faultyStore) Commit(ctx context.Context, writes ...roaming.Write) error {
	if len(writes) == 0 {
		return nil
	}
	s.Lock()
	defer s.Unlock()
	first := slices.MinFunc(writes, func(a, b roaming.Write) int { return cmp.Compare(a.Kind+a.Key, b.Kind+b.Key) })
	d, what := s.dice(s.name+first.Kind+first.Key), " a commit of "+first.Kind+" "+first.Key
	fails := func(when string) bool {
		switch {
		case !s.alive():
		case !s.stormy():
			return false
		case d.chance(s.faults / 4):
			s.crash(when + what)
		case d.chance(s.faults):
			s.trouble("loses the store " + when + what)
		default:
			return false
		}
		if c := callOf(ctx); c != nil {
			c.disturbed = true
		}
		return true
	}
	s.sleep(s.life, d.between(time.Millisecond, 50*time.Millisecond))
	if fails("before") {
		return errStore
	}
	var err error
	s.outside(func() { err = s.store.Commit(ctx, writes...) })
	if err != nil {
		return err
	}
	if fails("after") {
		return errStore
	}
	return nil
}

// A batchingStore also makes many commits in one call.
type batchingStore struct{ faultyStore }

func (s batchingStore) CommitEach(ctx context.Context, commits ...[]roaming.Write) []error {
	errs := make([]error, len(commits))
	for i, writes := range commits {
		errs[i] = s.Commit(ctx, writes...)
	}
	return errs
}

// An uplink is a replica's connection to the operator.
type uplink struct{ *replica }

func (u uplink) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	var sent request
	if err := json.Unmarshal(kit.Must(sealer.OpenRequest(kit.Must(io.ReadAll(r.Body)))).Payload, &sent); err != nil {
		return nil, err
	}
	u.Lock()
	defer u.Unlock()
	a, err := u.ask(r.Context(), path.Base(r.URL.Path), sent)
	if err != nil {
		return nil, err
	}
	return &http.Response{
		StatusCode: cmp.Or(a.status, http.StatusOK), Header: http.Header{}, ContentLength: -1,
		Body: io.NopCloser(bytes.NewReader(u.operator.body(a))),
	}, nil
}

// ask sends a request, and adds the answer to the evidence.
func (u uplink) ask(ctx context.Context, op string, r request) (answer, error) {
	from, named, subject := callOf(ctx), u.operator.find(r.StartChargeSeq), aboutStations
	serve := func() answer { return u.operator.answer(op, r, from) }
	switch {
	case !u.alive():
		return answer{}, errCrashed
	case u.replica == u.auditor:
		return serve(), nil
	case from != nil:
		subject = from.charge.name
	case named != nil:
		subject = named.name
	case r.StartChargeSeq != "" || op == evcs.OpQueryToken:
		subject = "other"
	}
	if op == evcs.OpStopCharge {
		u.operator.onStop(from, named)
	}
	a, ok := carry(ctx, u.net, subject, u.name+"'s "+op, serve)
	if from != nil && op == evcs.OpQueryChargeStatus {
		from.unsure = a.claim.says == saysNothing
	}
	if !ok || !u.alive() {
		return answer{}, cmp.Or(ctx.Err(), errNoReply)
	}
	if r.StartChargeSeq != "" {
		u.log(subject, "%s's %s %q: %s", u.name, op, r.StartChargeSeq, cmp.Or(a.claim.String(), "no use"))
	}
	if a.about != nil && a.claim.says != saysNothing {
		a.about.deliveries = append(a.about.deliveries, delivery{claim: a.claim, at: u.elapsed()})
	}
	if from != nil {
		from.said = append(from.said, a.claim)
	}
	return a, nil
}
