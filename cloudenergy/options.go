// Code generated from internal/genoptions/options.go.tmpl. DO NOT EDIT.

package cloudenergy

import "time"

// Limits sets the maximum sizes and the timeout of a client or handler. A zero
// field selects its default.
type Limits struct {
	// BodyBytes limits the size of an HTTP body, after any decompression. The
	// default is 1 MiB.
	BodyBytes int64
	// ListBodyBytes replaces BodyBytes for a reply that lists meters or collectors.
	// The default is 16 MiB.
	ListBodyBytes int64
	// Depth limits the nesting of JSON. The default is 64.
	Depth int
	// NumberLength limits the length of a number, in characters. The default is 64.
	NumberLength int
	// Exponent limits a number's exponent, positive or negative. The default is 64.
	Exponent int
	// Timeout limits a client's call, including all its retries. In a handler it
	// applies separately to reading the body, waiting for an earlier duplicate, and
	// your method's context. The default is 30 s.
	//
	// If the peer disconnects during a record or a command, that context is not
	// cancelled, so the work can finish and a resend gets its reply.
	//
	// A handler sets the body's deadline through the [net/http.ResponseWriter]. If
	// middleware reads the body first, or wraps the writer in a type without
	// Unwrap, set the server's ReadTimeout too.
	Timeout time.Duration
	// DecodedBytes limits the memory that one message takes while it is read: its
	// text in UTF-8, and an estimate for the values that are made from it. The
	// default is 112 MiB, or seven times the larger limit on a body if that is more.
	// That is enough for a 16 MiB page of meters.
	//
	// The estimate covers every type of message, and allows 10,000 unknown fields
	// by default. A text over 4 KiB counts four times, because a reply may repeat
	// it. When Call or Query is used for an operation that the package models, three
	// quarters of the limit are for the typed reply, and the rest is for its JSON.
	// [Unmarshal] allows 112 MiB, or seven times the payload if that is more.
	DecodedBytes int64
	// Members limits the number of fields in a signed JSON request, which is split
	// before it is verified. The default is 20,000.
	// A nested object's fields are counted together with those of the objects around it.
	Members int
}

// Retry says how a client retries, with exponential backoff. A zero field selects
// its default. The client waits longer if the peer's Retry-After header asks for
// that. It does not start a wait that would end after the context's deadline or
// [Limits.Timeout].
//
// If an HTTP/2 server says that it did not take a request (GOAWAY or
// REFUSED_STREAM), as nginx does after 1,000 requests, the client retries even a
// command. This works with any http.Transport. If a connection breaks in another
// way during a command, the outcome is unknown, and the command is not resent.
//
// The default transport pings a silent HTTP/2 connection after 10 s, and closes
// it after 10 s more, so a read or a push has time for a retry. A silent HTTP/1.1
// connection is closed when its one call times out.
type Retry struct {
	// Attempts is the maximum number of attempts, including the first, so 1 turns
	// retries off. The default is 3.
	Attempts int
	// MinDelay is the wait before the first retry. It doubles for each retry, with
	// jitter. The default is 200 ms.
	MinDelay time.Duration
	// MaxDelay is the longest wait between attempts. The default is 5 s.
	MaxDelay time.Duration
}

// An Exchange is one call that a client made or a handler served, as an
// observer sees it. The observer must not change its messages.
type Exchange struct {
	// Op is the operation's [Operation.Name]. It is empty for a request that named
	// no known operation.
	Op string
	// Partner is the host that a client called, or the ID of a caller that a handler
	// knows. An unknown caller cannot add values to Op or Partner, so both are safe
	// as metric labels.
	Partner string
	// Served is true in a handler, and false in a client.
	Served bool
	// Duration covers all attempts.
	Duration time.Duration
	// Attempts is the number of attempts that a client made. It is 1 in a handler.
	Attempts int
	// Code is the reply's code.
	Code Code
	// HTTPStatus is the reply's HTTP status, or 0 if no reply arrived.
	HTTPStatus int
	// Repeat means that the request was a duplicate. The handler sent the first
	// reply again, and did not call your method.
	Repeat bool
	// Request is the request. It is nil if the request was unverified or invalid, or
	// if this package does not model it.
	Request Message
	// Reply is the reply. It is nil if there was none, if this package does not
	// model it, or if Repeat is true.
	Reply Message
	// Deviations lists the deviations in the message that was received. A handler's
	// ValidateOutgoing adds those of a reply that it had to send, with the prefix
	// "reply.".
	Deviations []Deviation
	// Err is nil, or an [*Error].
	Err error
	// RequestBody and ReplyBody are the HTTP bodies of the last attempt, if
	// ObserveBodies is set. A handler gives them only for a request that it has
	// verified. The observer may keep them.
	// A password, token or control code in them is masked.
	RequestBody, ReplyBody []byte
}

// A Deviation is a difference from the specification that does not prevent
// reading the message: text that is too long, an unlisted code, a missing
// required field, an impossible value, or counts and sums that disagree.
//
// When a message has more than 100, only the first of each kind in each field is
// listed, and its Problem ends with their count.
type Deviation struct {
	// Path locates the field by its wire names, such as detail[0].channels.
	Path string
	// Problem says what is wrong with the field. Text from the peer is escaped.
	Problem string
}

// String joins the path and the problem.
func (d Deviation) String() string {
	if d.Path == "" {
		return d.Problem
	}
	return d.Path + ": " + d.Problem
}
