// Package serve is the serve command, which runs the fake of any role.
package serve

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// Command is the serve command.
type Command struct {
	Role    string        `arg:"" help:"evcs-operator, evcs-platform, teld-cloud, teld-carpark, socket-gateway, socket-backend, cloudenergy or pyun."`
	Listen  string        `default:"127.0.0.1:0" placeholder:"ADDR" help:"Where to listen. The default is a free port on loopback. For any other host, you must replace the sample secrets."`
	Peer    string        `placeholder:"URL" help:"Where the fake sends its pushes. It signs them with CHARGEWIRE_PEER_* or the partner's outgoing keys. The default is the partner's URL."`
	MaxSkew time.Duration `default:"10m" placeholder:"D" help:"How far a request's timestamp may be from the present time. The default is 10m, and 0 turns the check off."`
	Speed   float64       `default:"1" placeholder:"N" help:"How many times faster than real time the fake's clock runs."`
	Data    string        `placeholder:"FILE" help:"Your own stations, tickets, plates, devices or meters, in place of the samples."`
	Fault   []fault       `sep:"none" placeholder:"FAULT" help:"A fault to inject, such as op=query_start_charge,lose-reply. The words are op=OP, times=N or always, delay=D, code=N, lose-reply, expire-token, repeat-push, reorder-push."`
	keys.Flags
}

// Help returns the details and examples.
func (Command) Help() string {
	return `Examples:

  chargewire serve evcs-operator --listen 127.0.0.1:8080 --peer http://127.0.0.1:9090/evcs/v1 --speed 60
  chargewire serve pyun --fault code=503,times=2 --fault lose-reply
  chargewire serve socket-gateway --data devices.json

The format of --data for each role:

  evcs-operator   a list of stations, or a reply to query_stations_info
  teld-cloud      a reply to query_park_order_list
  teld-carpark    ` + platesShape + `
  socket-*        ` + devicesShape + `
  cloudenergy     ` + projectsShape + `
  pyun            ` + parkedShape
}

// A stage is all that a role is given to serve with.
type stage struct {
	protocol.Keys
	listener net.Listener
	// peer is where the fake makes its own calls. Its URL is empty if there is nobody to call.
	peer     protocol.Link
	recorder *transcript.Recorder // of the calls to the peer
	maxSkew  time.Duration
	data     []byte
	faults   []fault
	observe  protocol.Observer
	speed    float64
	Notef    func(format string, args ...any)
	agenda
}

// An actor is any package's fake.
type actor interface {
	URL() string
	Advance(time.Duration)
	Close()
}

// connect chooses the peer: the address in --peer, or else the partner's.
func (s *stage) connect(r protocol.Role, address string) (err error) {
	if address == "" && (!r.Calls || s.Partner.URL == "" || s.Peer.IsZero()) {
		return nil
	}
	switch {
	case !r.Calls:
		s.Notef("note: %s makes no calls, so --peer is not used", r.Name)
	case s.Peer.IsZero():
		return fmt.Errorf("partner %q has no outgoing keys, which --peer needs", s.Partner.Name)
	case address == "":
		s.Notef("note: the fake sends its pushes to %s, at the url in the partner file", s.Partner.Name)
	}
	s.peer, err = keys.Link(protocol.Keys{Own: s.Peer, Partner: s.Partner}, "--peer", address)
	return err
}

var fakes = map[string]func(*stage) (actor, error){
	"evcs-operator": serveOperator, "evcs-platform": servePlatform, "teld-cloud": serveCloud, "teld-carpark": serveCarPark,
	"socket-gateway": serveGateway, "socket-backend": serveBackend, "cloudenergy": serveCloudenergy, "pyun": servePyun,
}

// Run serves until the process gets a signal.
func (c Command) Run(a *console.App) error {
	p, role, err := protocol.FindRole(c.Role)
	if err != nil {
		return err
	}
	k, err := c.Select(a, p, keys.Incoming)
	if err != nil {
		return err
	}
	s := &stage{Keys: k, maxSkew: cmp.Or(c.MaxSkew, -1), speed: c.Speed, Notef: a.Notef}
	if err := c.prepare(a, p, role, s); err != nil {
		return err
	}
	if s.listener, err = a.OpenListener(c.Listen, p.UsesSampleSecret(s.Own)); err != nil {
		return err
	}
	defer s.listener.Close()
	s.listener = transcript.Tap(s.listener)
	s.recorder = &transcript.Recorder{Next: a.Transport}
	s.peer.HTTP = &http.Client{Transport: s.recorder}

	// No exchange is printed before the line that says where the fake listens.
	listening := make(chan struct{})
	s.observe = func(ctx context.Context, e protocol.Event) {
		<-listening
		// With stdout gone, there is nobody to tell.
		_ = console.PrintJSON(a, s.describe(ctx, a, p, e))
	}
	s.peer.Observe = s.observe
	actor, err := fakes[role.Name](s)
	if err == nil {
		err = a.PrintListening(actor.URL())
	}
	close(listening)
	if actor == nil {
		return err
	}
	var clock sync.WaitGroup
	if err == nil {
		clock.Go(func() { c.runClock(a, s, actor) })
		<-a.Ctx.Done()
	}
	actor.Close()
	clock.Wait()
	return err
}

func (c Command) prepare(a *console.App, p *protocol.Protocol, r protocol.Role, s *stage) error {
	switch {
	case !(c.Speed > 0 && c.Speed <= 1e6):
		return console.Usagef("--speed must be above 0 and at most 1000000")
	case c.MaxSkew < 0:
		return console.Usagef("--max-skew must not be negative")
	}
	if err := s.connect(r, c.Peer); err != nil {
		return err
	}
	for _, f := range c.Fault {
		if err := f.check(p, r); err != nil {
			return err
		}
		s.faults = append(s.faults, f)
	}
	if c.Data != "" {
		m, err := input.ReadFile(a, c.Data)
		if err != nil {
			return fmt.Errorf("--data: %w", err)
		}
		s.data = m.Body
	}
	return nil
}

func (c Command) runClock(a *console.App, s *stage, actor actor) {
	ticker := time.NewTicker(20 * time.Millisecond)
	defer ticker.Stop()
	for last := time.Now(); ; {
		select {
		case <-a.Ctx.Done():
			return
		case now := <-ticker.C:
			elapsed := time.Duration(min(float64(now.Sub(last))*c.Speed, math.MaxInt64/1024))
			last = now
			actor.Advance(elapsed)
			for _, item := range s.advance(elapsed) {
				if err := item.do(); err != nil {
					a.Notef("note: %v", err)
				}
			}
		}
	}
}

// An agenda holds what a role does by itself, once it listens.
type agenda struct {
	mu      sync.Mutex
	elapsed time.Duration // on the fake's clock
	items   []agendaItem
}

type agendaItem struct {
	due time.Duration
	do  func() error
}

func (g *agenda) after(d time.Duration, do func() error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.items = append(g.items, agendaItem{g.elapsed + d, do})
}

// advance returns the items that fall due.
func (g *agenda) advance(d time.Duration) (due []agendaItem) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.elapsed += d
	g.items = slices.DeleteFunc(g.items, func(item agendaItem) bool {
		if item.due <= g.elapsed {
			due = append(due, item)
		}
		return item.due <= g.elapsed
	})
	return due
}
