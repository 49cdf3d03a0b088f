package fake

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/tcec"
)

// A Fault has the fields of all the packages' types of that name.
type Fault struct {
	Op          string
	Times       int
	Delay       time.Duration
	LoseReply   bool
	Code        int
	ExpireToken bool
	RepeatPush  bool
	ReorderPush bool
	Status      int
	Page        string
	For         time.Duration
}

// An injected fault waits in a Server.
type injected struct {
	Fault
	until time.Time // the end of For
}

func (f Fault) isOutage() bool { return f.Status != 0 || f.Page != "" }

// appliesTo skips token requests unless the fault names them or the whole server
// is down.
func (f Fault) appliesTo(op string) bool {
	return f.Op == op || f.Op == "" && (op != tcec.TokenOp || f.isOutage())
}

func (f Fault) onPush() bool { return f.RepeatPush || f.ReorderPush }

func (f Fault) onRequest() bool {
	return f.Delay > 0 || f.LoseReply || f.Code != 0 || f.ExpireToken || f.isOutage()
}

func (f Fault) onlyRepeats() bool { return f.RepeatPush && !f.ReorderPush }

// onPushReply needs the push's name: a fault without one is meant for a request.
func (f Fault) onPushReply() bool {
	return f.Op != "" && f.LoseReply && f.Delay <= 0 && f.Code == 0 && !f.ExpireToken && !f.isOutage()
}

// String gives the fields that are set, as in {Op:start LoseReply:true}.
func (f Fault) String() string {
	var set []string
	for field, value := range reflect.ValueOf(f).Fields() {
		if !value.IsZero() {
			set = append(set, fmt.Sprint(field.Name, ":", value))
		}
	}
	return "{" + strings.Join(set, " ") + "}"
}

// split separates a fault's effects on pushes, those on requests, and those that
// cannot apply because the request never reaches what they would change.
func (f Fault) split() (push, request, void Fault) {
	push = Fault{Op: f.Op, Times: f.Times, For: f.For}
	request, void = f, push
	push.RepeatPush, push.ReorderPush = f.RepeatPush, f.ReorderPush
	request.RepeatPush, request.ReorderPush = false, false
	if f.isOutage() {
		request.Code, void.Code = 0, f.Code
	}
	if f.isOutage() || f.Code != 0 || f.Op == tcec.TokenOp {
		request.ExpireToken, void.ExpireToken = false, f.ExpireToken
	}
	return push, request, void
}

// Inject adds a fault. Its effects on requests and on pushes are counted
// separately.
func (s *Server[X]) Inject(f Fault) {
	s.Lock()
	defer s.Unlock()
	push, request, void := f.split()
	for _, part := range []Fault{push, request} {
		if part.onPush() || part.onRequest() {
			waiting := &injected{part, s.exactTime().Add(f.For)}
			s.faults, s.unused = append(s.faults, waiting), append(s.unused, waiting)
		}
	}
	switch {
	case void.onRequest():
		s.unused = append(s.unused, &injected{Fault: void})
	case !f.onPush() && !f.onRequest():
		s.unused = append(s.unused, &injected{Fault: f})
	}
}

// CheckFaults returns an error that names each fault that has never applied.
func (s *Server[X]) CheckFaults() error {
	s.Lock()
	defer s.Unlock()
	var errs []error
	for _, f := range s.unused {
		errs = append(errs, fmt.Errorf("the fault %v never applied", f))
	}
	return errors.Join(errs...)
}

// ClearFaults removes the faults that are still active.
func (s *Server[X]) ClearFaults() {
	s.Lock()
	defer s.Unlock()
	s.faults = nil
}

// take spends the first fault of a kind that suits op, or returns an empty one.
// The caller holds the lock.
func (s *Server[X]) take(op string, kind func(Fault) bool) *injected {
	now := s.exactTime()
	s.faults = slices.DeleteFunc(s.faults, func(f *injected) bool { return f.For != 0 && !now.Before(f.until) })
	i := slices.IndexFunc(s.faults, func(f *injected) bool { return kind(f.Fault) && f.appliesTo(op) })
	if i < 0 {
		return new(injected)
	}
	f := s.faults[i]
	switch {
	case f.Times == 0 && f.For != 0: // only time ends it
	case f.Times > 1:
		f.Times--
	case f.Times >= 0:
		s.faults = slices.Delete(s.faults, i, i+1)
	}
	return f
}

// applied notes that faults have had their effect. The caller holds the lock.
func (s *Server[X]) applied(faults ...*injected) {
	s.unused = slices.DeleteFunc(s.unused, func(f *injected) bool { return slices.Contains(faults, f) })
}

// A Dialect is what faults need to know of a protocol.
type Dialect struct {
	// Op names a request's operation, given the start of its body.
	Op func(r *http.Request, body []byte) string
	// Refuse records the exchange, and returns the reply that carries code.
	Refuse func(r *http.Request, op string, body []byte, code int) []byte
}

// Injected is the message of a refusal that a fault made.
const Injected = "injected fault"

// LastSegment is a [Dialect.Op].
func LastSegment(r *http.Request, _ []byte) string { return path.Base(r.URL.Path) }

// PathAfter returns a [Dialect.Op] that takes the path after a prefix.
func PathAfter(prefix string) func(*http.Request, []byte) string {
	return func(r *http.Request, _ []byte) string {
		_, op, _ := strings.Cut(r.URL.Path, prefix)
		return op
	}
}

func isTokenRequest(r *http.Request) bool { return LastSegment(r, nil) == tcec.TokenOp }

func (s *Server[X]) faulty(next http.Handler, d Dialect) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Lock()
		healthy := len(s.faults) == 0
		s.Unlock()
		if healthy {
			next.ServeHTTP(w, r)
			return
		}
		r = r.Clone(r.Context())
		body, _ := io.ReadAll(io.LimitReader(r.Body, 1<<20)) // the handler meets the same error
		r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(body), r.Body))
		op := d.Op(r, body)
		s.Lock()
		taken := s.take(op, Fault.onRequest)
		s.applied(taken)
		f := taken.Fault
		s.Unlock()

		if f.Delay > 0 {
			select {
			case <-time.After(f.Delay):
			case <-r.Context().Done():
				return
			case <-s.ctx.Done():
				panic(http.ErrAbortHandler)
			}
		}
		if f.LoseReply {
			w = httptest.NewRecorder()
			defer panic(http.ErrAbortHandler) // net/http's way to drop a connection
		}
		if f.ExpireToken {
			r.Header.Set("Authorization", "Bearer expired")
		}
		switch {
		case f.isOutage():
			f.writeOutage(w)
		case f.Code != 0:
			w.Header().Set("Content-Type", rpc.JSONType)
			_, _ = w.Write(d.Refuse(r, op, body, f.Code))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// writeOutage answers as a gateway does when the server behind it is down.
func (f Fault) writeOutage(w http.ResponseWriter) {
	status := cmp.Or(f.Status, http.StatusOK)
	if status < 200 || status > 599 {
		http.Error(w, fmt.Sprintf("Fault.Status is %d, and must be from 200 to 599", status), http.StatusInternalServerError)
		return
	}
	if status/100 == 3 {
		w.Header().Set("Location", "/maintenance")
	}
	if json.Valid([]byte(f.Page)) {
		w.Header().Set("Content-Type", rpc.JSONType)
	}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, f.Page)
}

// Envelopes is the Dialect of evcs and teld. A refusal is signed if the caller is among partners.
func Envelopes(partners map[string]tcec.Keys, record func(r *http.Request, op, partner string, code int)) Dialect {
	return Dialect{Op: LastSegment, Refuse: func(r *http.Request, op string, body []byte, code int) []byte {
		var raw tcec.RawRequest
		_ = raw.Parse(body, rpc.Limits{}.JSON())
		// nil for an unknown caller, so the reply is unsigned.
		sealer, _ := tcec.NewSealer(partners[string(raw.OperatorID)])
		record(r, op, string(raw.OperatorID), code)
		return sealer.SealReply(rpc.Answer{Code: code, Message: Injected})
	}}
}
