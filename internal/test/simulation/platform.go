package simulation

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// feedInterval is how often each replica reads the feed.
const feedInterval = 20 * time.Second

// A platform is two replicas that follow the manual, and their store.
type platform struct {
	*cluster
	net      *network
	operator *operator
	replicas [2]*replica
	// auditor shares the store, runs nothing by itself, and meets no fault.
	auditor *replica
	// onChange is given each charge from the feed, with the time at which its
	// round of the feed began.
	onChange func(c roaming.Charge, since time.Duration)
}

// A replica is one process of the platform.
type replica struct {
	*process
	platform *platform
	tracker  *roaming.Tracker
	mirror   *roaming.Mirror
	handler  http.Handler
	logs     kit.Log // of the auditor
}

func newPlatform(net *network, h hardware, o *operator, store roaming.Store) *platform {
	return &platform{cluster: &cluster{world: net.world, hardware: h, store: store}, net: net, operator: o}
}

func (p *platform) start() {
	p.auditor = &replica{platform: p, process: &process{cluster: p.cluster, name: "auditor", life: p.ctx}}
	p.auditor.build(p.store, time.Now, p.auditor.logs.Logger())
	for i := range p.replicas {
		p.boot(i)
	}
	if p.faults > 0 {
		d := p.dice("restart")
		p.after(d.between(0, storm), func() { p.replicas[d.IntN(2)].crash("at an idle moment") })
	}
}

func (p *platform) boot(i int) {
	r := &replica{platform: p, process: p.newProcess(i, p.boot)}
	r.build(r.connect(), r.now, kit.Quiet)
	p.replicas[i] = r
	p.after(p.dice("boot").between(0, time.Second), func() {
		p.running.Go(func() { r.tracker.Run(r.life) })
		p.running.Go(func() { r.mirror.Run(r.life) })
		for p.sleep(r.life, feedInterval) {
			r.readFeed()
		}
	})
}

// build gives the wrong clock to the tracker and the mirror alone. A handler
// with that clock would refuse every push, which is the easier case.
func (r *replica) build(store roaming.Store, clock func() time.Time, logger *slog.Logger) {
	client := kit.Must(evcs.NewClient(evcs.ClientConfig{
		BaseURL: "http://operator.invalid", OperatorID: platformID, Keys: keys, Logger: kit.Quiet,
		HTTPClient:                 &http.Client{Transport: uplink{r}},
		InsecureSkipReplySignature: r.platform.operator.habits.has(evcstest.QuirkBadSignature),
		// No seed decides its jitter.
		Retry: evcs.Retry{MinDelay: 2, MaxDelay: 2},
	}))
	partners := []roaming.Partner{{ID: operatorID, OurID: platformID, Client: client}}
	r.tracker = kit.Must(roaming.NewTracker(roaming.TrackerConfig{
		Store: store, Partners: partners, Concurrency: r.concurrency, Clock: clock, Logger: logger,
	}))
	r.mirror = kit.Must(roaming.NewMirror(roaming.MirrorConfig{
		Store: store, Partners: partners, FullInterval: 15 * time.Minute, Clock: clock, Logger: logger,
	}))
	r.handler = kit.Must(evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: operatorID, Keys: keys}}, TokenLifetime: 24 * time.Hour, Logger: kit.Quiet,
		Platform: roaming.Pushes(r.tracker, r.mirror), Routes: []evcs.Route{evcs.NotifyStationFee.Route(r.mirror.NotifyStationFee)},
	}))
}

// troubled reports whether what a replica heard at a time may have gone unsaved.
func (p *platform) troubled(at time.Duration) bool {
	return slices.ContainsFunc(p.troubles, span{at - time.Second, at + timeout}.has)
}

func (p *platform) serve(d dice, op, token string, body []byte) []byte {
	r := pick(d, p.replicas[:]...)
	reply := p.post(r.life, r.handler, op, token, body)
	if !r.alive() {
		return nil
	}
	return reply
}

// readFeed is the manual's loop.
func (r *replica) readFeed() {
	since := r.elapsed()
	r.outside(func() {
		for c, err := range r.tracker.Changes(r.life) {
			if err == nil && r.alive() {
				r.Lock()
				r.platform.onChange(c, since)
				r.Unlock()
				_ = r.tracker.Acknowledge(r.life, c) // after an error, the charge comes again
			}
		}
	})
}

// A call is one Start or Stop. Its context carries it to the store and the
// network, which note what it met.
type call struct {
	charge    *charge
	began     time.Duration
	disturbed bool    // a commit failed
	said      []claim // by the replies that it got
	unsure    bool    // it queried the status, and learned nothing
}

type callKey struct{}

func callOf(ctx context.Context) *call {
	c, _ := ctx.Value(callKey{}).(*call)
	return c
}

// call runs do on some replica, and reports whether that lived to answer.
func (p *platform) call(c *charge, do func(context.Context, *roaming.Tracker)) (*call, bool) {
	r, made := pick(p.dice("call "+c.name), p.replicas[:]...), &call{charge: c, began: p.elapsed()}
	p.outside(func() { do(context.WithValue(r.life, callKey{}, made), r.tracker) })
	c.asked = p.elapsed()
	return made, r.alive()
}
