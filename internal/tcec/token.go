package tcec

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A Grant is what a peer answered to [TokenOp].
type Grant struct {
	Token signing.Secret
	// Available is TokenAvailableTime as it came.
	Available decimal.Decimal
}

// CheckToken refuses a granted token that is missing, or cannot go in a header.
func CheckToken(value signing.Secret) error {
	switch text := value.Reveal(); {
	case text == "":
		return wire.Errorf("AccessToken", "is missing")
	case strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }):
		return wire.Errorf("AccessToken", "has a character that cannot go in a header")
	}
	return nil
}

// lifetime reads Available, which should be seconds but may be an epoch time.
// Where it says nothing usable, the shortest lifetime in use is assumed; if
// that is too long, Ret 4002 corrects it.
func (g Grant) lifetime(now time.Time) time.Duration {
	var lifetime time.Duration
	if g.Available.LessThan(decimal.New(1, 9)) {
		lifetime = time.Duration(decimal.Max(g.Available, decimal.Zero).Shift(9).IntPart())
	} else if end, err := wire.ParseTime([]byte(g.Available.String()), wire.Limits{}); err == nil {
		lifetime = end.Sub(now)
	}
	if lifetime <= 0 {
		return time.Hour
	}
	return min(lifetime, maxTokenLifetime)
}

type token struct {
	value           signing.Secret
	issued, expires time.Time
	// private means that it was fetched while the store was down.
	private bool
	// fetch is the number of the fetch that brought it, or 0 if it came from the store.
	fetch uint64
}

// due reports whether to renew: in the last tenth of its life, or its last 5
// minutes if that is less.
func (t *token) due(now time.Time) bool {
	return !now.Before(t.expires.Add(-min(t.expires.Sub(t.issued)/10, 5*time.Minute)))
}

// A tokenSource keeps a client's token. The first call that needs a new one
// fetches it, under its own context, so that no goroutine outlives a call.
type tokenSource struct {
	fetch  func(context.Context) (Grant, error)
	shared *sharedToken // nil without a store
	clock  func() time.Time
	logger *slog.Logger

	fetches atomic.Uint64

	mu      sync.Mutex
	current *token
	renewal *renewal
	// notBefore spaces the early renewals after one has failed.
	notBefore time.Time
}

// A renewal is a fetch under way. Its result is set before done is closed.
type renewal struct {
	done  chan struct{}
	token *token
	err   error
}

// get returns a token other than refused, which may be nil.
func (s *tokenSource) get(ctx context.Context, refused *token) (*token, error) {
	for {
		s.mu.Lock()
		now := s.clock()
		if s.current != nil && (s.current == refused || !now.Before(s.current.expires)) {
			refused, s.current = s.current, nil
		}
		current, r := s.current, s.renewal
		if current != nil && (r != nil || !current.due(now) || now.Before(s.notBefore)) {
			s.mu.Unlock()
			return current, nil
		}
		if r == nil {
			r = &renewal{done: make(chan struct{})}
			s.renewal = r
			s.mu.Unlock()
			return s.renew(ctx, r, current, refused)
		}
		s.mu.Unlock()

		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-r.done:
			if r.token != nil || r.err != nil {
				return r.token, r.err
			}
			// The call that was fetching was cancelled, and another takes over.
		}
	}
}

// renew replaces current, which if not nil is still good.
func (s *tokenSource) renew(ctx context.Context, r *renewal, current, refused *token) (*token, error) {
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.renewal = nil
		if r.token != nil {
			s.current = r.token
		} else {
			s.notBefore = s.clock().Add(10 * time.Second)
		}
		close(r.done)
	}()
	if current != nil { // the call that renews early keeps most of its time for itself
		patience := 5 * time.Second
		if deadline, ok := ctx.Deadline(); ok {
			patience = min(patience, time.Until(deadline)/4)
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	t, err := s.obtain(ctx, refused)
	r.token = t
	if ctx.Err() == nil {
		r.err = err
	}
	if err != nil && current != nil {
		s.logger.WarnContext(ctx, "the token was not renewed early: using the old one", "error", err.Error())
		return current, nil
	}
	return t, err
}

func (s *tokenSource) obtain(ctx context.Context, refused *token) (*token, error) {
	if s.shared == nil {
		return s.fetchToken(ctx)
	}
	t, err := s.shared.obtain(ctx, s, refused)
	if down, ok := errors.AsType[storeError](err); ok {
		s.logger.WarnContext(ctx, "the token is not shared: the store failed", "error", down.Error())
		if t == nil {
			if t, err = s.fetchToken(ctx); err != nil {
				return nil, err
			}
		}
		t.private = true
		return t, nil
	}
	return t, err
}

func (s *tokenSource) fetchToken(ctx context.Context) (*token, error) {
	now, number := s.clock(), s.fetches.Add(1)
	grant, err := s.fetch(ctx)
	if err != nil {
		return nil, err
	}
	return &token{value: grant.Token, issued: now, expires: now.Add(grant.lifetime(now)), fetch: number}, nil
}
