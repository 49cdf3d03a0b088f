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
	// Handler configures the fake's handler. The fake sets the role itself. Without
	// partners it accepts [SamplePartner], and without a logger it logs only
	// the faults that never applied, to the default logger.
	Handler teld.HandlerConfig
	// Listener defaults to a free port on loopback. The fake closes it.
	Listener net.Listener
	// Start is the time at which the fake's clock starts. The default is the current
	// time.
	Start time.Time
	// RealTime makes the fake's clock run by itself, and Advance then jumps it
	// ahead. By default only Advance moves the clock.
	RealTime bool
	// TicketLifetime is how long the cloud's tickets are valid, from their start.
	// The default is 24 hours.
	TicketLifetime time.Duration
	// CheckExitPlate makes the cloud refuse an exit notice whose plate is not the
	// ticket's, with [teld.TicketUnknown]. What the real cloud does is not known.
	CheckExitPlate bool
}

// A Fault is a failure that a fake simulates. Pass it to Inject.
type Fault struct {
	// Op is the wire name of the operation. Empty means every operation except
	// query_token.
	Op string
	// Times is how many times the fault applies. Zero means once, and a negative
	// number means always.
	Times int
	// Delay makes a request wait this long, in real time, or until its caller
	// cancels it.
	Delay time.Duration
	// LoseReply serves a request, and then drops the connection. If Op names one
	// of the fake's own pushes, you receive it, and the fake loses your reply.
	LoseReply bool
	// Code answers a request with this Ret, without running the operation.
	Code teld.Ret
	// ExpireToken treats a request's token as expired.
	ExpireToken bool
	// RepeatPush sends a push twice, byte for byte.
	RepeatPush bool
	// ReorderPush holds a push until the next one has been sent, or for 5
	// minutes of the fake's time. It keeps its TimeStamp, Seq and signature.
	ReorderPush bool
	// Status and Page simulate an outage: a request gets this HTTP status and body,
	// and is neither served nor listed in Exchanges. If only Page is set, the status
	// is 200. With an empty Op, an outage includes query_token.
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
		keys[p.OperatorID] = tcec.Keys(p.Keys)
		if i == 0 {
			s.partner = p
		}
	}
	h.Logger, h.Observer = fake.Quiet(h.Logger), s.core.Record(h.Observer)
	handler, err := teld.NewHandler(h)
	if err != nil {
		return err
	}
	s.core.RealTime, s.core.Logger = config.RealTime, config.Handler.Logger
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

// Close stops the fake, and logs a warning for each fault that never applied.
func (s *server) Close() { s.core.Close() }

// Now returns the time on the fake's clock.
func (s *server) Now() time.Time { return s.core.Now() }

// Advance moves the fake's clock forward. It returns when the pushes that are due
// have been answered. Do not call it, or any method that pushes, from code that
// is answering a push.
func (s *server) Advance(d time.Duration) { s.core.Advance(d) }

// Exchanges returns the last 10,000 calls that the fake served or made, oldest first.
func (s *server) Exchanges() []teld.Exchange { return s.core.Exchanges() }

// Inject adds a fault, after those that are still active.
func (s *server) Inject(f Fault) {
	s.core.Inject(fake.Fault{
		Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: int(f.Code),
		ExpireToken: f.ExpireToken, RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		Status: f.Status, Page: f.Page, For: f.For,
	})
}

// CheckFaults returns an error that names each fault that has not applied so far,
// even if it has been cleared. Its Op may be misspelt, or its effect may not suit
// that operation, as Code does not suit the fake's own push. A fault on a push has
// not applied if the push did not reach your handler. Nor has ReorderPush if no
// other push overtook the held one within 5 minutes, as when all are held.
func (s *server) CheckFaults() error { return s.core.CheckFaults() }

// ClearFaults removes the faults that are still active.
func (s *server) ClearFaults() { s.core.ClearFaults() }
