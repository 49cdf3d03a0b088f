package socket

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// NotifierConfig configures a [Notifier]. URL and Key are required.
type NotifierConfig struct {
	// URL is the backend's full URL, such as https://host/api/notify.
	URL string
	// Key signs the notifications.
	Key signing.Secret

	// Resends are the times of the resends, counted from the first attempt. Nil
	// means the document's 2 and 5 minutes, and an empty list means no resends. The
	// real gateway uses 1, 2 and 4 minutes. Retry-After does not change them.
	Resends []time.Duration
	// Strict treats a reply that has a [Deviation] as unreadable, as the real
	// gateway treats a reply with an unknown field. By default the notifier accepts
	// the reply, and reports the deviation to the Observer.
	Strict bool
	// ValidateOutgoing applies [Validate] to each request. If it finds a problem,
	// the client sends nothing and returns [ErrInvalidMessage]. By default the
	// client sends the request.
	ValidateOutgoing bool

	// HTTPClient sends the requests. The default uses the settings of
	// [http.DefaultTransport], with a larger connection pool that all clients share.
	// Redirects are never followed.
	HTTPClient *http.Client
	// Limiter is a rate limit. Every attempt waits for it. The default is no limit.
	Limiter *rate.Limiter
	// Logger defaults to [slog.Default].
	Logger *slog.Logger
	// Clock defaults to [time.Now].
	Clock func() time.Time
	// Observer, if set, is called at the end of each call, on the caller's
	// goroutine.
	Observer func(context.Context, Exchange)
	// ObserveBodies also gives the Observer the HTTP bodies, for example for an
	// audit log. It is off by default.
	ObserveBodies bool
	// Limits sets the maximum size of a reply, and the timeout. Here the timeout
	// applies to each attempt.
	Limits Limits
}

// A Notifier sends a gateway's notifications to one backend. It is safe for
// concurrent use.
//
// If no readable reply arrives, it resends the same bytes, including the nonce.
// It also resends a stop after a negative code. For the other types a negative
// code is final, and the method returns both that reply and an [*Error]. With
// HTTP 406 the real backend gives the codes other meanings, so there -1 also
// matches [ErrNotImplemented], -2 [ErrSignature], and -3 [ErrRetryable].
// [Error.HTTPStatus] tells them from the operation's own codes.
//
// A method returns only when the backend has answered, no resends are left, or
// the context ends. That can take minutes. To resend after a restart, set the
// Nonce yourself and store the message.
type Notifier struct{ engine *rpc.Client }

var _ Backend = (*Notifier)(nil)

// NewNotifier checks config and returns a Notifier. It sends no request.
func NewNotifier(config NotifierConfig) (*Notifier, error) {
	if config.Resends == nil {
		config.Resends = []time.Duration{2 * time.Minute, 5 * time.Minute}
	}
	engine, err := rpc.NewClient(protocol, rpc.ClientConfig{
		Settings: rpc.Settings{
			Limits: rpc.Limits(config.Limits), Limiter: config.Limiter, Logger: config.Logger, Clock: config.Clock,
			Observe: rpc.Observer(config.Observer), ObserveBodies: config.ObserveBodies, ValidateOutgoing: config.ValidateOutgoing,
		},
		URL: config.URL, URLField: "URL", HTTPClient: config.HTTPClient, Schedule: slices.Clone(config.Resends),
		Strict: config.Strict, Secrets: []signing.Secret{config.Key},
		Send: func(ctx context.Context, call *rpc.Call) (wire.Message, *rpc.Failure) {
			return notify(ctx, call, config.Key)
		},
	})
	if !slices.IsSorted(config.Resends) || len(config.Resends) > 0 && config.Resends[0] < 0 {
		err = errors.Join(err, errors.New("the Resends must be in order, and not negative"))
	}
	if err := errors.Join(err, rpc.Need("Key", config.Key)); err != nil {
		return nil, protocol.ConfigError(err)
	}
	return &Notifier{engine}, nil
}

func notify(ctx context.Context, call *rpc.Call, key signing.Secret) (wire.Message, *rpc.Failure) {
	if call.Sealed == nil {
		var err error
		if call.Sealed, err = seal(Envelope{call.Op.Name, call.Payload}, key, call.Limits.JSON()); err != nil {
			return nil, rpc.Because(rpc.BadPayload, err)
		}
	}
	reply, f := post(ctx, call, rpc.Request{Body: call.Sealed})
	if f != nil {
		f.Again = true // an error page is no answer, even a 404 while the backend is being deployed
		return reply, f
	}
	if call.Status() != http.StatusNotAcceptable {
		return reply, nil
	}
	f = verdict(call.Op.Name, reply)
	if f != nil {
		if reason, known := notAcceptable[f.Code]; known {
			f.Reconsider(reason)
		}
		f.Reply = reply
	}
	return reply, f
}

// notAcceptable reads the codes with which the real backend rejects a notification
// under HTTP 406. Under HTTP 200 the same numbers are its verdicts.
var notAcceptable = map[int]rpc.Reason{-1: rpc.NotImplemented, -2: rpc.BadSignature, -3: rpc.Declined}

// Call sends a notification of a type that this package does not model, named as
// "notify." and the type, and returns the reply. If the returnCode is not 0, Call
// returns both the reply and an error.
//
// A type that this package models is still read and written through its types,
// and keeps its own retry rules.
func (n *Notifier) Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error) {
	return n.engine.CallRaw(ctx, op, rpc.Record, payload)
}
