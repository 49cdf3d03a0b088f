package rpc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// Limits has the fields of a package's type of that name.
type Limits struct {
	BodyBytes    int64
	Depth        int
	NumberLength int
	Exponent     int
	Timeout      time.Duration
	DecodedBytes int64
	Members      int
}

// JSON returns the limits on reading JSON.
func (l Limits) JSON() wire.Limits {
	return wire.Limits{Depth: l.Depth, NumberLength: l.NumberLength, Exponent: l.Exponent, DecodedBytes: l.DecodedBytes, Members: l.Members}
}

// Settings are what clients and handlers are both given. Any may be zero.
type Settings struct {
	Limits  Limits
	Limiter *rate.Limiter
	Logger  *slog.Logger
	Clock   func() time.Time
	Observe func(context.Context, *Exchange)
	// ObserveBodies shows Observe the HTTP bodies too.
	ObserveBodies bool
	// ValidateOutgoing applies [Protocol.Validate] to what is sent.
	ValidateOutgoing bool
}

// An end is the part that [Client] and [Server] share.
type end struct {
	*Protocol
	Settings
}

func newEnd(p *Protocol, s Settings) (end, error) {
	l := &s.Limits
	err := errors.Join(
		NotNegative("Limits.BodyBytes", l.BodyBytes),
		NotNegative("Limits.Depth", l.Depth),
		NotNegative("Limits.NumberLength", l.NumberLength),
		NotNegative("Limits.Exponent", l.Exponent),
		NotNegative("Limits.Timeout", l.Timeout),
		NotNegative("Limits.DecodedBytes", l.DecodedBytes),
		NotNegative("Limits.Members", l.Members),
	)
	l.BodyBytes = cmp.Or(l.BodyBytes, p.BodyBytes)
	l.DecodedBytes = cmp.Or(l.DecodedBytes, wire.DecodedBytesFor(l.BodyBytes))
	l.Timeout = cmp.Or(l.Timeout, 30*time.Second)
	if s.Logger == nil {
		s.Logger = slog.Default()
	}
	if s.Clock == nil {
		s.Clock = time.Now
	}
	return end{p, s}, err
}

// NotNegative checks a setting whose zero means its default.
func NotNegative[N ~int | ~int64](name string, value N) error {
	if value < 0 {
		return fmt.Errorf("%s is %v, and must not be negative", name, value)
	}
	return nil
}

// Need checks that a setting is there.
func Need[T comparable](name string, value T) error {
	var zero T
	if value != zero {
		return nil
	}
	if _, secret := any(value).(signing.Secret); secret {
		return fmt.Errorf("%s is empty %s", name, EmptyKeyHint)
	}
	return fmt.Errorf("%s is empty", name)
}

// EmptyKeyHint names the least obvious cause of an empty key.
const EmptyKeyHint = `(a key that was saved as "` + signing.Mask + `" loads empty: save it with signing.StoredSecret or StoredKeys)`
