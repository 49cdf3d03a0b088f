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
	// Handler is the fake's own config, but for its role. Without a partner it
	// admits [SamplePartner]; without a logger it is silent.
	Handler socket.HandlerConfig
	// Listener defaults to a free port on loopback. The fake closes it.
	Listener net.Listener
	// Start is where the fake's clock begins. The default is the present.
	Start time.Time
	// RealTime makes the fake's clock run by itself, and Advance then jumps it
	// ahead. By default only Advance moves the clock.
	RealTime bool
	// Devices are those that the fake knows. The default is [SampleDevices].
	Devices []Device
	// Cards are a backend's, with their balances. The default is [SampleCardID] with 1000 fen.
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

// A Fault is something that goes wrong at a fake.
type Fault struct {
	// Op is the operation's name, such as start or notify.stop. Empty means any.
	Op string
	// Times is how often it applies. Zero means once, and a negative number always.
	Times int
	// Delay holds a request for this long, in real time, or until its caller gives up.
	Delay time.Duration
	// LoseReply serves a request, and then drops the connection.
	LoseReply bool
	// Code answers a request with this returnCode, and does not serve it.
	Code socket.Code
	// RepeatPush sends a notification twice, byte for byte.
	RepeatPush bool
	// ReorderPush holds a notification until the next has gone, or for 5 minutes of the fake's time.
	ReorderPush bool
	// Status and Page make an outage: a request gets this HTTP status and body,
	// and is neither served nor listed in Exchanges. A Page alone comes with
	// status 200.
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
	s.core.RealTime = config.RealTime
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

// Close stops the fake.
func (s *server) Close() { s.core.Close() }

// Now returns the time on the fake's clock.
func (s *server) Now() time.Time { return s.core.Now() }

// Advance moves the fake's clock, and returns once the notifications that fall due
// have been answered. Do not call it, or a method that notifies, while answering one.
func (s *server) Advance(d time.Duration) { s.core.Advance(d) }

// Exchanges returns the last 10,000 calls that the fake served or made, oldest first.
func (s *server) Exchanges() []socket.Exchange { return s.core.Exchanges() }

// Inject adds a fault, behind those that are still active.
func (s *server) Inject(f Fault) {
	s.core.Inject(fake.Fault{
		Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: int(f.Code),
		RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		Status: f.Status, Page: f.Page, For: f.For,
	})
}

// ClearFaults drops the faults that are still active.
func (s *server) ClearFaults() { s.core.ClearFaults() }
