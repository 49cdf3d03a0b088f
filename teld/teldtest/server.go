package teldtest

import (
	"net"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/teld"
)

// Config configures a fake. The zero value works.
type Config struct {
	// Handler is the fake's own config, but for its role. Without partners it
	// admits [SamplePartner]; without a logger it is silent.
	Handler teld.HandlerConfig
	// Listener defaults to a free port on loopback. The fake closes it.
	Listener net.Listener
	// Start is where the fake's clock begins. The default is the present.
	Start time.Time
	// RealTime makes the fake's clock run by itself, and Advance then jumps it
	// ahead. By default only Advance moves the clock.
	RealTime bool
	// TicketLifetime is how long the cloud's tickets last from their start. The default is 24 hours.
	TicketLifetime time.Duration
}

// A Fault is something that goes wrong at a fake.
type Fault struct {
	// Op is the wire name of the operation. Empty means any but query_token.
	Op string
	// Times is how often it applies. Zero means once, and a negative number always.
	Times int
	// Delay holds a request for this long, in real time, or until its caller gives up.
	Delay time.Duration
	// LoseReply serves a request, and then drops the connection.
	LoseReply bool
	// Code answers a request with this Ret, and does not serve it.
	Code teld.Ret
	// ExpireToken treats a request's token as expired.
	ExpireToken bool
	// RepeatPush sends a push twice, byte for byte.
	RepeatPush bool
	// ReorderPush holds a push until the next has gone, or for 5 minutes of the fake's time.
	ReorderPush bool
	// Status and Page make an outage: a request gets this HTTP status and body,
	// and is neither served nor listed in Exchanges. A Page alone comes with
	// status 200. With an empty Op, an outage includes query_token.
	Status int
	Page   string
	// For ends the fault after this long on the fake's clock. Until then it
	// applies every time, unless Times sets a limit.
	For time.Duration
}

type server struct {
	core    *fake.Server[teld.Exchange]
	partner teld.Partner
	handler teld.HandlerConfig // as it was given
}

func (s *server) serve(config Config) error {
	h := config.Handler
	s.handler = h
	if len(h.Partners) == 0 && h.LookupPartner == nil {
		h.Partners = []teld.Partner{SamplePartner()}
	}
	keys := make(map[string]tcec.Keys)
	for i, p := range h.Partners {
		if keys[p.OperatorID] = tcec.Keys(p.Keys); i == 0 {
			s.partner = p
		}
	}
	h.Logger, h.Observer = fake.Quiet(h.Logger), s.core.Record(h.Observer)
	handler, err := teld.NewHandler(h)
	if err != nil {
		return err
	}
	s.core.RealTime = config.RealTime
	return s.core.Serve(config.Listener, handler, fake.Envelopes(keys, func(r *http.Request, op, partner string, code int) {
		err := &teld.Error{Op: op, Code: teld.Ret(code), Message: fake.Injected}
		h.Observer(r.Context(), teld.Exchange{Op: op, Partner: partner, Served: true, Attempts: 1, Code: err.Code, Err: err})
	}))
}

// dial returns a client that leaves resending to the fake, and whose calls are recorded.
func (s *server) dial(peer teld.ClientConfig) (*teld.Client, error) {
	if peer.Observer == nil {
		peer.Observer = s.handler.Observer
	}
	peer.HTTPClient, peer.Logger = fake.Client(peer.HTTPClient), fake.Quiet(peer.Logger)
	peer.Observer, peer.Retry.Attempts = s.core.Record(peer.Observer), 1
	return teld.NewClient(peer)
}

// URL returns the fake's base URL.
func (s *server) URL() string { return s.core.URL + "/evcs/v20161110" }

// ClientConfig returns a config that calls the fake as its first partner.
func (s *server) ClientConfig() teld.ClientConfig {
	return teld.ClientConfig{BaseURL: s.URL(), OperatorID: s.partner.OperatorID, Keys: s.partner.Keys, Clock: s.handler.Clock}
}

// Close stops the fake.
func (s *server) Close() { s.core.Close() }

// Now returns the time on the fake's clock.
func (s *server) Now() time.Time { return s.core.Now() }

// Advance moves the fake's clock, and returns once the pushes that fall due
// have been answered. Do not call it, or a method that pushes, while answering one.
func (s *server) Advance(d time.Duration) { s.core.Advance(d) }

// Exchanges returns the last 10,000 calls that the fake served or made, oldest first.
func (s *server) Exchanges() []teld.Exchange { return s.core.Exchanges() }

// Inject adds a fault, behind those that are still active.
func (s *server) Inject(f Fault) {
	s.core.Inject(fake.Fault{
		Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: int(f.Code),
		ExpireToken: f.ExpireToken, RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		Status: f.Status, Page: f.Page, For: f.For,
	})
}

// ClearFaults drops the faults that are still active.
func (s *server) ClearFaults() { s.core.ClearFaults() }
