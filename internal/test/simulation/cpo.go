package simulation

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/chargewire/chargewire/evcs"
	lib "github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/rpc"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// After the storm, the operator is left alone until a person comes. Then it has
// until the end to finish what that person began.
const (
	settled     = storm + 5*time.Minute // no late request is still on its way
	personComes = storm + 30*time.Minute
	cpoEnd      = personComes + 12*time.Minute
)

// RunOperator is [Run] for the promises of evcs/operator.
func RunOperator(t *testing.T, first, last uint64, open func(*testing.T) roaming.Store) {
	run(t, first, last, func(seed uint64) (w *world) {
		synctest.Test(t, func(t *testing.T) {
			store := open(t)
			cryptotest.SetGlobalRandom(t, seed)
			// A bubble begins at 08:00 in Beijing, and a run begins before midnight.
			time.Sleep(16*time.Hour - time.Duration(10+15*(seed%3))*time.Minute)
			w = newWorld(t.Context(), seed)
			w.Lock()
			defer w.stop()

			o := newCPO(w, store)
			w.sleep(w.ctx, personComes-w.elapsed())
			o.checkUnattended()
			o.repair()
			w.sleep(w.ctx, cpoEnd-w.elapsed())
			o.checkRepaired()
		})
		return w
	})
}

// A cpo is a charge point operator: two replicas of evcs/operator, its sites and
// chargers, and the platforms that it works with.
type cpo struct {
	*cluster
	net      *network
	replicas [2]*cpoReplica
	// auditor shares the store, runs nothing, and meets no fault.
	auditor *lib.Operator

	peers     []*peer
	regulator *peer
	own       *ownPlatform
	sites     []*site
	visits    []*visit
	states    map[string]evcs.ConnectorState // as last saved
	drowse    time.Duration                  // see [drowsyStore]
	mishaps   float64                        // the probability of each fault of an event
}

type cpoReplica struct {
	*process
	*lib.Operator
	handler http.Handler
}

func newCPO(w *world, store roaming.Store) *cpo {
	d := w.dice("scenario")
	weather, hardware := drawFaults(w, d)
	if d.chance(0.3) { // so little that no replica can tell
		hardware.skew /= 160
		w.log("", "or rather, by %v", hardware.skew)
	}
	o := &cpo{
		cluster: &cluster{world: w, hardware: hardware, store: store}, net: &network{w, weather},
		states: make(map[string]evcs.ConnectorState), mishaps: pick(d, 0, 0.1, 0.3),
		drowse: pick[time.Duration](d, 0, 4, 8, 8, 8, 8) * time.Second,
	}
	if _, quick := store.(*roaming.MemoryStore); !quick {
		o.drowse = 8 * time.Second
	}
	east, west := o.newPeer("east", "111111111"), o.newPeer("west", "222222222")
	o.regulator = o.newPeer("state", "333333333")
	o.own = newOwnPlatform(o.newPeer("own", platformID))
	o.auditor = o.build(&process{cluster: o.cluster, life: w.ctx}, store)
	o.boot(0)
	o.boot(1)
	o.after(d.between(0, storm), func() { o.replicas[d.IntN(2)].crash("at an idle moment") })

	o.openSite(d, east, west, o.own.peer, o.regulator)
	o.openSite(d, east, o.own.peer)
	o.openSite(d, west, o.regulator)
	for _, p := range []*peer{east, west, o.regulator} {
		p.begin(d)
	}
	o.own.begin()
	for i, p := range []*peer{east, west, east, west, o.own.peer, o.own.peer, o.regulator, nil} {
		o.plan(d, p, i/2) // so east and west use the same numbers
	}
	return o
}

func (o *cpo) build(p *process, store roaming.Store) *lib.Operator {
	config := lib.Config{
		Store: store, Clock: p.now, Logger: kit.Quiet, Concurrency: o.concurrency, QuietAfter: 10 * time.Minute,
		Start: o.command(p, o.startCharger), Stop: o.command(p, o.stopCharger),
	}
	for _, to := range o.peers {
		config.Platforms = append(config.Platforms, lib.Platform{
			ID: to.id, OurID: operatorID, AllOrders: to == o.regulator,
			Retries: []time.Duration{5 * time.Second, 30 * time.Second, time.Minute, 2 * time.Minute, 4 * time.Minute},
			Client: o.client(operatorID, func(ctx context.Context, op, token string, body []byte) ([]byte, error) {
				return to.push(ctx, p, op, token, body)
			}),
		})
	}
	return kit.Must(lib.New(config))
}

// A drowsyStore is slow to say that no task is due. Otherwise the polling of empty
// queues would take most of a run's CPU.
type drowsyStore struct {
	roaming.Store
	delay time.Duration
}

func (s drowsyStore) Scan(ctx context.Context, r roaming.Range) ([]roaming.Record, error) {
	found, err := s.Store.Scan(ctx, r)
	if len(found) == 0 && r.Kind == "op-task" && r.Limit > 1 {
		_ = rpc.Sleep(ctx, s.delay)
	}
	return found, err
}

func (o *cpo) command(p *process, obey func(lib.Command) error) func(context.Context, lib.Command) error {
	return func(_ context.Context, c lib.Command) error {
		o.Lock()
		defer o.Unlock()
		if !p.alive() {
			return errCrashed
		}
		return obey(c)
	}
}

func (o *cpo) boot(i int) {
	r := &cpoReplica{process: o.newProcess(i, o.boot)}
	r.Operator = o.build(r.process, drowsyStore{r.connect(), o.drowse})
	config := evcs.HandlerConfig{Operator: r.Operator, TokenLifetime: 24 * time.Hour, Logger: kit.Quiet}
	for _, p := range o.peers {
		config.Partners = append(config.Partners, evcs.Partner{OperatorID: p.id, Keys: keys})
	}
	r.handler = kit.Must(evcs.NewHandler(config))
	o.replicas[i] = r
	o.after(o.dice("boot").between(0, time.Second), func() { o.running.Go(func() { r.Run(r.life) }) })
}

// save makes a call on some replica, and repeats it until it succeeds.
func (o *cpo) save(subject string, call func(context.Context, *lib.Operator) error) {
	for {
		r := pick(o.dice("save "+subject), o.replicas[:]...)
		var err error
		o.outside(func() { err = call(r.life, r.Operator) })
		if err == nil && r.alive() {
			return
		}
		if o.elapsed() > settled {
			o.breach(1, subject, "a good call fails on a sound store", err)
			return
		}
		if !o.sleep(o.ctx, 3*time.Second) {
			return
		}
	}
}

// serve returns some replica's reply to a platform, or nil if that is down.
func (o *cpo) serve(op, token string, body []byte) []byte {
	r := pick(o.dice("serve "+op), o.replicas[:]...)
	reply := o.post(r.life, r.handler, op, token, body)
	if !r.alive() {
		return nil
	}
	return reply
}

func (w *world) post(ctx context.Context, h http.Handler, op, token string, body []byte) []byte {
	request, reply := httptest.NewRequestWithContext(ctx, http.MethodPost, "/evcs/v1/"+op, bytes.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+token)
	w.outside(func() { h.ServeHTTP(reply, request) })
	return reply.Body.Bytes()
}

// A wire is a client's connection. A nil reply is a gateway's 503.
type wire struct {
	*world
	send sender
}

type sender func(ctx context.Context, op, token string, body []byte) ([]byte, error)

func (w *world) client(id string, send sender) *evcs.Client {
	return kit.Must(evcs.NewClient(evcs.ClientConfig{
		BaseURL: "http://peer.invalid", OperatorID: id, Keys: keys, Logger: kit.Quiet,
		HTTPClient: &http.Client{Transport: wire{w, send}},
		Retry:      evcs.Retry{MinDelay: 2, MaxDelay: 2}, // no seed decides its jitter
	}))
}

func (w wire) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	w.Lock()
	defer w.Unlock()
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	body, err := w.send(r.Context(), path.Base(r.URL.Path), token, kit.Must(io.ReadAll(r.Body)))
	if err != nil {
		return nil, cmp.Or(r.Context().Err(), err)
	}
	status := http.StatusOK
	if body == nil {
		status = http.StatusServiceUnavailable
	}
	return &http.Response{StatusCode: status, Header: http.Header{}, ContentLength: -1, Body: io.NopCloser(bytes.NewReader(body))}, nil
}
