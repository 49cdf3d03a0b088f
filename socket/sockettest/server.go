package sockettest

import (
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/internal/fake"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/socket"
)

// Config configures a fake. The zero value works.
type Config struct {
	// Handler configures the fake's handler. The fake sets the role itself. Without
	// a partner it accepts [SamplePartner], and without a logger it logs only
	// the faults that never applied, to the default logger.
	Handler socket.HandlerConfig
	// Listener defaults to a free port on loopback. The fake closes it.
	Listener net.Listener
	// Start is the time at which the fake's clock starts. The default is the current
	// time.
	Start time.Time
	// RealTime makes the fake's clock run by itself, and Advance then jumps it
	// ahead. By default only Advance moves the clock.
	RealTime bool
	// Devices are those that the fake knows. The default is [SampleDevices].
	Devices []Device
	// Cards are a fake backend's cards, with their balances. The default is
	// [SampleCardID] with 1000 fen.
	Cards map[string]socket.Fen
}

func (c Config) devices() ([]Device, error) {
	if c.Devices == nil {
		return SampleDevices(), nil
	}
	listed := make(map[string]bool)
	for i, d := range c.Devices {
		switch {
		case d.DeviceID == "" || listed[d.DeviceID]:
			return nil, fmt.Errorf("sockettest: Devices[%d]: DeviceID %q is empty or listed twice", i, d.DeviceID)
		case d.Plugs < 1 || d.Plugs > 100:
			return nil, fmt.Errorf("sockettest: Devices[%d]: Plugs is %d, and must be from 1 to 100", i, d.Plugs)
		}
		listed[d.DeviceID] = true
	}
	return c.Devices, nil
}

// A Fault is a failure that a fake simulates. Pass it to Inject.
type Fault struct {
	// Op is the operation's name, such as start or notify.stop. Empty means any.
	Op string
	// Times is how many times the fault applies. Zero means once, and a negative
	// number means always.
	Times int
	// Delay makes a request wait this long, in real time, or until its caller
	// cancels it.
	Delay time.Duration
	// LoseReply serves a request, and then drops the connection. If Op names one
	// of the fake's own notifications, you receive it, and the fake loses your reply.
	LoseReply bool
	// Code answers a request with this returnCode, without running the operation.
	Code socket.Code
	// RepeatPush sends a notification twice, byte for byte.
	RepeatPush bool
	// ReorderPush holds a notification until the next one has been sent, or for 5
	// minutes of the fake's time. It keeps its nonce and signature.
	ReorderPush bool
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
	core    *fake.Server[socket.Exchange]
	handler socket.HandlerConfig
}

func (s *server) serve(config Config, op func(*http.Request, []byte) string) error {
	if config.Handler.Partner == (socket.Partner{}) && config.Handler.LookupPartner == nil {
		config.Handler.Partner = SamplePartner()
	}
	h := config.Handler
	s.handler, h.Logger, h.Observer = h, fake.Quiet(h.Logger), s.core.Record(h.Observer)
	handler, err := socket.NewHandler(h)
	if err != nil {
		return err
	}
	s.core.RealTime, s.core.Logger = config.RealTime, config.Handler.Logger
	return s.core.Serve(config.Listener, handler, fake.Dialect{Op: op, Refuse: func(r *http.Request, op string, _ []byte, code int) []byte {
		err := &socket.Error{Op: op, Code: socket.Code(code), Message: fake.Injected}
		h.Observer(r.Context(), socket.Exchange{Op: op, Served: true, Attempts: 1, Code: err.Code, Err: err})
		return fmt.Appendf(nil, `{"returnCode":%d,"returnMsg":%q}`, code, fake.Injected)
	}})
}

func notificationOp(_ *http.Request, body []byte) string {
	members, _ := wire.Members(body, wire.Limits{}) // the handler refuses what is unreadable
	kind, _ := wire.Take(&members, "type")
	return "notify." + kind
}

// Close stops the fake, and logs a warning for each fault that never applied.
func (s *server) Close() { s.core.Close() }

// Now returns the time on the fake's clock.
func (s *server) Now() time.Time { return s.core.Now() }

// Advance moves the fake's clock forward. It returns when the notifications that
// are due have been answered. Do not call it, or any method that notifies, from
// code that is answering a notification.
func (s *server) Advance(d time.Duration) { s.core.Advance(d) }

// Exchanges returns the last 10,000 calls that the fake served or made, oldest first.
func (s *server) Exchanges() []socket.Exchange { return s.core.Exchanges() }

// Inject adds a fault, after those that are still active.
func (s *server) Inject(f Fault) {
	s.core.Inject(fake.Fault{
		Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: int(f.Code),
		RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		Status: f.Status, Page: f.Page, For: f.For,
	})
}

// CheckFaults returns an error that names each fault that has not applied so far,
// even if it has been cleared. Its Op may be misspelt, or its effect may not suit
// that operation, as Code does not suit the fake's own notification. A fault on a
// notification has not applied if that did not reach your handler. Nor has
// ReorderPush if no other notification overtook the held one within 5 minutes, as
// when all are held.
func (s *server) CheckFaults() error { return s.core.CheckFaults() }

// ClearFaults removes the faults that are still active.
func (s *server) ClearFaults() { s.core.ClearFaults() }
