package protocol

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

// A Link is all that a client needs. Its methods return each package's client configuration.
type Link struct {
	Credentials Credentials
	URL         string
	// URLs holds the address of each operation that is not under URL.
	URLs            map[string]string
	ServiceSpelling bool
	HTTP            *http.Client
	Observe         Observer
	// SkipReplySignature is InsecureSkipReplySignature, for evcs and teld.
	SkipReplySignature bool
	// Attempts is 0 for the default.
	Attempts int
	Clock    func() time.Time
}

// A Caller is any package's client.
type Caller interface {
	Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)
}

// Dial returns a client that can send op.
func (p *Protocol) Dial(l Link, op string) (Caller, error) { return p.dial(l, op) }

// Quiet is every client's logger, because the tool prints the errors itself.
var Quiet = slog.New(slog.DiscardHandler)

// CodeOf returns the protocol's code in a client's error, or 0 if the peer gave none.
func CodeOf(err error) int {
	if e, ok := errors.AsType[*evcs.Error](err); ok {
		return int(e.Code)
	}
	if e, ok := errors.AsType[*teld.Error](err); ok {
		return int(e.Code)
	}
	if e, ok := errors.AsType[*socket.Error](err); ok {
		return int(e.Code)
	}
	if e, ok := errors.AsType[*cloudenergy.Error](err); ok {
		return int(e.Code)
	}
	if e, ok := errors.AsType[*pyun.Error](err); ok {
		return int(e.Code)
	}
	return 0
}
