// Package fake holds what all the fakes in the xxxtest packages share: a server
// on loopback, a clock that the test advances or that follows real time, an
// outbox, faults and a record of the exchanges.
package fake

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Server runs one fake, whose exchanges are of type X. Its mutex guards the
// fake's own state too.
type Server[X any] struct {
	sync.Mutex
	// URL is the origin, once Serve has been called.
	URL string
	// RealTime makes the clock run by itself. Set it before Serve.
	RealTime bool
	// Logger hears at Close of faults that never applied. Nil means [slog.Default].
	Logger *slog.Logger

	now       time.Time
	movedAt   time.Time // the real time at which the clock showed now
	events    []event
	outbox    []*attempt
	held      []*attempt
	faults    []*injected // those that are active
	unused    []*injected // those that have never applied, active or not
	exchanges []X

	advancing sync.Mutex
	ctx       context.Context // ends at Close
	cancel    context.CancelFunc
	http      *http.Server
	running   sync.WaitGroup
}

// New returns a Server whose clock stands at start, or at the present if that is zero.
func New[X any](start time.Time) *Server[X] {
	present := time.Now()
	if start.IsZero() {
		present = present.Add(-time.Duration(present.Nanosecond()))
		start = present
	}
	s := &Server[X]{now: start.In(wire.Beijing), movedAt: present}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	return s
}

// Serve starts serving on listener, or on a free loopback port if that is nil.
func (s *Server[X]) Serve(listener net.Listener, handler http.Handler, dialect Dialect) error {
	if listener == nil {
		var err error
		if listener, err = new(net.ListenConfig).Listen(s.ctx, "tcp", "127.0.0.1:0"); err != nil {
			return err
		}
	}
	s.URL = "http://" + listener.Addr().String()
	s.http = &http.Server{Handler: s.faulty(handler, dialect), ReadHeaderTimeout: 10 * time.Second}
	s.running.Go(func() { _ = s.http.Serve(listener) }) // ends with Close
	if s.RealTime {
		s.running.Go(s.followRealTime)
	}
	return nil
}

// Close gives the requests under way a moment to end, and stops. It warns of each
// fault that never applied.
func (s *Server[X]) Close() {
	s.cancel()
	grace, cancel := context.WithTimeout(context.Background(), 250*time.Millisecond)
	defer cancel()
	if s.http.Shutdown(grace) != nil {
		_ = s.http.Close()
	}
	s.running.Wait()
	s.Lock()
	held, unused := s.held, s.unused
	s.held, s.unused = nil, nil
	s.Unlock()
	for _, a := range held {
		<-a.again
	}
	for _, f := range unused {
		cmp.Or(s.Logger, slog.Default()).Warn("a fake's fault never applied", "fault", f.String())
	}
}

// maxExchanges keeps a fake that serves for days from growing.
const maxExchanges = 10_000

// Record returns an observer that records each exchange, and then calls next if that is not nil.
func (s *Server[X]) Record(next func(context.Context, X)) func(context.Context, X) {
	return func(ctx context.Context, x X) {
		s.Lock()
		s.exchanges = append(s.exchanges[max(len(s.exchanges)-maxExchanges+1, 0):], x)
		s.Unlock()
		if next != nil {
			next(ctx, x)
		}
	}
}

// Exchanges returns the latest exchanges, oldest first.
func (s *Server[X]) Exchanges() []X {
	s.Lock()
	defer s.Unlock()
	return slices.Clone(s.exchanges)
}

// Quiet returns logger, or one that discards: a test causes a fake's refusals on
// purpose.
func Quiet(logger *slog.Logger) *slog.Logger {
	if logger == nil {
		return slog.New(slog.DiscardHandler)
	}
	return logger
}
