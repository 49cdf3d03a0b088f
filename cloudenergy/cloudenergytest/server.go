package cloudenergytest

import (
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/internal/fake"
)

// Config configures the fake. The zero value works.
type Config struct {
	// Handler configures the fake's handler. The fake sets the role itself. Without
	// partners it accepts [SamplePartner], and without a logger it logs only
	// the faults that never applied, to the default logger.
	Handler cloudenergy.HandlerConfig
	// Listener defaults to a free port on loopback. The fake closes it.
	Listener net.Listener
	// Start is the time at which the fake's clock starts. The default is the current
	// time.
	Start time.Time
	// RealTime makes the fake's clock run by itself, and Advance then jumps it
	// ahead. By default only Advance moves the clock.
	RealTime bool
	// Projects are those that the fake has. The default is [SampleProjects].
	Projects []Project
}

// A Fault is a failure that the fake simulates. Pass it to Inject.
type Fault struct {
	// Op is the operation's name, such as control/send. Empty means any.
	Op string
	// Times is how many times the fault applies. Zero means once, and a negative
	// number means always.
	Times int
	// Delay makes a request wait this long, in real time, or until its caller
	// cancels it.
	Delay time.Duration
	// LoseReply serves a request, and then drops the connection.
	LoseReply bool
	// Code answers a request with this code, without running the operation.
	Code cloudenergy.Code
	// Status and Page simulate an outage: a request gets this HTTP status and body,
	// and is neither served nor listed in Exchanges. If only Page is set, the status
	// is 200.
	Status int
	Page   string
	// For ends the fault after this long on the fake's clock. Until then it
	// applies every time, unless Times sets a limit.
	For time.Duration
}

type server struct {
	core    *fake.Server[cloudenergy.Exchange]
	partner cloudenergy.Partner
	clock   func() time.Time
}

func (s *server) serve(config Config) error {
	h := config.Handler
	if len(h.Partners) == 0 && h.LookupPartner == nil {
		h.Partners = []cloudenergy.Partner{SamplePartner()}
	}
	if len(h.Partners) > 0 {
		s.partner = h.Partners[0]
	}
	h.Logger, h.Observer, s.clock = fake.Quiet(h.Logger), s.core.Record(h.Observer), h.Clock
	handler, err := cloudenergy.NewHandler(h)
	if err != nil {
		return err
	}
	s.core.RealTime, s.core.Logger = config.RealTime, config.Handler.Logger
	return s.core.Serve(config.Listener, handler, fake.Dialect{
		Op: fake.PathAfter("/api/"),
		Refuse: func(r *http.Request, op string, _ []byte, code int) []byte {
			err := &cloudenergy.Error{Op: op, Code: cloudenergy.Code(code), Message: fake.Injected}
			h.Observer(r.Context(), cloudenergy.Exchange{Op: op, Served: true, Attempts: 1, Code: err.Code, Err: err})
			return fmt.Appendf(nil, `{"code":%d,"message":%q}`, code, fake.Injected)
		},
	})
}

// URL returns the fake's base URL.
func (s *server) URL() string { return s.core.URL }

// ClientConfig returns a config that calls the fake as its first partner.
func (s *server) ClientConfig() cloudenergy.ClientConfig {
	return cloudenergy.ClientConfig{BaseURL: s.URL(), Account: s.partner.Account, Password: s.partner.Password, Clock: s.clock}
}

// Close stops the fake, and logs a warning for each fault that never applied.
func (s *server) Close() { s.core.Close() }

// Now returns the time on the fake's clock.
func (s *server) Now() time.Time { return s.core.Now() }

// Advance moves the fake's clock.
func (s *server) Advance(d time.Duration) { s.core.Advance(d) }

// Exchanges returns the last 10,000 calls that the fake served, oldest first.
func (s *server) Exchanges() []cloudenergy.Exchange { return s.core.Exchanges() }

// Inject adds a fault, after those that are still active.
func (s *server) Inject(f Fault) {
	s.core.Inject(fake.Fault{
		Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: int(f.Code),
		Status: f.Status, Page: f.Page, For: f.For,
	})
}

// CheckFaults returns an error that names each fault that has not applied so far,
// even if it has been cleared. Its Op may be misspelt, or its effect may not suit
// that operation.
func (s *server) CheckFaults() error { return s.core.CheckFaults() }

// ClearFaults removes the faults that are still active.
func (s *server) ClearFaults() { s.core.ClearFaults() }
