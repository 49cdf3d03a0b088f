package rpc

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// The sentinels that every protocol package exports, and documents.
var (
	ErrSignature      = errors.New("bad signature")
	ErrAuthentication = errors.New("not authenticated")
	ErrInvalidMessage = errors.New("invalid message")
	ErrRefused        = errors.New("refused")
	ErrNotImplemented = errors.New("not implemented")

	ErrRetryable      = errors.New("worth retrying")
	ErrOutcomeUnknown = errors.New("outcome unknown")
)

// A Reason is why an exchange failed, in terms that fit every protocol.
type Reason int

// The reasons. Each protocol maps its codes to them, and them to its codes.
const (
	Internal       Reason = iota // the receiver failed, perhaps after part of the work
	BadEnvelope                  // the request's outer layer is unreadable, incomplete or too large
	Stale                        // its time is outside the window
	BadSignature                 // its signature is wrong
	BadCredentials               // its token, password or account is wrong
	BadPayload                   // its content is invalid
	NotImplemented               // the receiver lacks the operation
	Refused                      // the receiver said no
	Declined                     // the receiver refused it for now, and asks for a resend
	Busy                         // the receiver did nothing, and asks for a retry
	Unsent                       // the request never left, or HTTP/2 says that it was not taken
	Lost                         // it may have arrived, and no answer came
	BadReply                     // the answer is unreadable
	ForgedReply                  // the answer claims success without a valid signature
)

var reasons = [...]struct {
	text     string
	sentinel error
}{
	Internal:       {"the receiver failed", nil},
	BadEnvelope:    {"invalid request", ErrInvalidMessage},
	Stale:          {"time out of range", ErrInvalidMessage},
	BadSignature:   {"bad signature", ErrSignature},
	BadCredentials: {"not authenticated", ErrAuthentication},
	BadPayload:     {"invalid message", ErrInvalidMessage},
	NotImplemented: {"not implemented", ErrNotImplemented},
	Refused:        {"refused", ErrRefused},
	Declined:       {"refused for now", ErrRefused},
	Busy:           {"the receiver is busy", nil},
	Unsent:         {"not sent", nil},
	Lost:           {"no answer", nil},
	BadReply:       {"invalid reply", ErrInvalidMessage},
	ForgedReply:    {"bad signature on the reply", ErrSignature},
}

// A Failure is an exchange that did not succeed.
type Failure struct {
	Reason Reason
	Op     string
	// Code is the protocol's code, or 0 if there is none.
	Code int
	// Message is the text that the peer sent, or that a handler may send it.
	Message    string
	HTTPStatus int
	Unverified bool
	RetryAfter time.Duration
	// Reply is the reply that refused the request.
	Reply wire.Message
	// Cause is only for this side. It is never sent to a peer.
	Cause error

	// Also is a further error that the failure matches, but does not show.
	Also error

	// Foreign means that the answer may be a proxy's, and not the peer's own.
	Foreign bool
	// Missing means that the request lacks a member, for which some protocols have a code.
	Missing bool
	// Again makes a final reason retryable. NoResend means that, whatever the
	// reason, this call must not be retried.
	Again, NoResend bool

	protocol string
	class    class
	unread   []byte
	secrets  Secrets
	// relayed is what a handler sends to pass Reply on.
	relayed wire.Message
	// ours means that we wrote Message. prerequisite means that this is the
	// failure of an earlier call that this one needed, such as for a token.
	ours, prerequisite bool
}

// Because returns a failure whose cause stays on this side, or nil if err is nil.
func Because(reason Reason, err error) *Failure {
	if err == nil {
		return nil
	}
	return &Failure{Reason: reason, Cause: err}
}

// Tellf returns a failure whose text the peer may read.
func Tellf(reason Reason, format string, args ...any) *Failure {
	return &Failure{Reason: reason, Message: fmt.Sprintf(format, args...), ours: true}
}

// Invalid returns the failure for a request that cannot be read. The peer may know why.
func Invalid(reason Reason, err error) *Failure {
	return &Failure{Reason: reason, Message: err.Error(), Missing: wire.IsMissing(err)}
}

// WithStatus sets the HTTP status, and returns f.
func (f *Failure) WithStatus(status int) *Failure {
	f.HTTPStatus = status
	return f
}

// Reconsider gives f a better reason. It still matches the sentinel of its first
// one, unless a refusal has turned out to be a doubt.
func (f *Failure) Reconsider(reason Reason) {
	if f.Reason != Refused || reason != Lost {
		f.Also = errors.Join(f.Also, reasons[f.Reason].sentinel)
	}
	f.Reason = reason
}

// Unread returns the verified payload of a reply that could not be read, or nil.
// It needs [KeepUnread].
func (f *Failure) Unread() []byte { return f.unread }

// After returns the protocol's fixed text for a failure, followed by the details
// that the peer may see.
func (f *Failure) After(words string) string {
	if f.Message == "" {
		return words
	}
	return words + ": " + f.Message
}

// Error says what went wrong, without the protocol's or the operation's name.
func (f *Failure) Error() string {
	var b strings.Builder
	b.WriteString(reasons[f.Reason].text)
	if f.Code != 0 {
		fmt.Fprintf(&b, ": code %d", f.Code)
	}
	if f.Message != "" {
		b.WriteString(": " + wire.Quote(f.Message))
	}
	if f.Cause != nil {
		b.WriteString(": " + f.secrets.maskOurs(f.Cause.Error()))
	}
	var notes []string
	if status := fmt.Sprint("HTTP ", f.HTTPStatus); f.HTTPStatus != 0 && f.HTTPStatus != http.StatusOK && !strings.Contains(b.String(), status) {
		notes = append(notes, status)
	}
	if f.Unverified {
		notes = append(notes, "unverified")
	}
	if f.class != final {
		notes = append(notes, f.class.sentinel().Error())
	}
	if len(notes) > 0 {
		b.WriteString(" (" + strings.Join(notes, ", ") + ")")
	}
	return b.String()
}

// Is matches the failure's own sentinels, and anything else in its cause. The
// cause may be the error of another call, whose class is not this one's.
func (f *Failure) Is(target error) bool {
	switch target {
	case ErrRetryable, ErrOutcomeUnknown:
		return target == f.class.sentinel()
	case ErrSignature, ErrAuthentication, ErrInvalidMessage, ErrRefused, ErrNotImplemented:
		return !f.misleads(target) && (target == reasons[f.Reason].sentinel || errors.Is(f.Also, target))
	}
	return errors.Is(f.Cause, target) || errors.Is(f.Also, target)
}

// misleads reports whether a sentinel would pass for the peer's word on the
// operation, although the peer was never asked, or a proxy may have said no
// after the peer had said yes.
func (f *Failure) misleads(sentinel error) bool {
	switch {
	case errors.Is(sentinel, ErrNotImplemented):
		return f.prerequisite || f.Foreign && f.class == unknown
	case errors.Is(sentinel, ErrRefused):
		return f.Foreign && (f.prerequisite || f.class == unknown)
	}
	return false
}

// As finds target in the cause.
func (f *Failure) As(target any) bool { return errors.As(f.Cause, target) || errors.As(f.Also, target) }

// Describe is the text of a package's *Error. cause is nil in one that user code made.
func Describe(protocol, op string, code int, message string, cause error) string {
	if op != "" {
		protocol += " " + op
	}
	if cause == nil {
		return fmt.Sprintf("%s: code %d: %s", protocol, code, wire.Quote(message))
	}
	return protocol + ": " + cause.Error()
}
