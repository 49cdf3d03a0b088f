package teld

import "time"

// Limits bound what a client or handler takes. A zero field means its default.
type Limits struct {
	// BodyBytes bounds an HTTP body, after any decompression. The default is 16 MiB.
	BodyBytes int64
	// TokenBodyBytes takes its place for query_token. The default is 4 KiB.
	TokenBodyBytes int64
	// Depth bounds the nesting of JSON. The default is 64.
	Depth int
	// NumberLength bounds a number, in characters. The default is 64.
	NumberLength int
	// Exponent bounds a number's exponent, of either sign. The default is 64.
	Exponent int
	// Timeout bounds a client's call with all its attempts. In a handler it
	// bounds the reading of a body, and then your method's context. The default is 30 s.
	Timeout time.Duration
	// DecodedBytes bounds the memory that one message takes while it is read: its
	// text in UTF-8, and an estimate for the values that are made from it. The
	// default is 112 MiB, or seven times BodyBytes if that is more.
	DecodedBytes int64
	// EnvelopeBytes bounds what is copied from an envelope before it is verified: its
	// fields other than Data, and any text that is not in UTF-8. The default is 256 KiB.
	EnvelopeBytes int64
}

// Retry says how a client resends. A zero field means its default. A pause is
// longer if the peer's Retry-After asks for that, and none is begun that would
// outlast the context or [Limits.Timeout].
type Retry struct {
	// Attempts counts the first one too, so 1 turns resending off. The default is 3.
	Attempts int
	// MinDelay is the first pause. It doubles, with jitter. The default is 200 ms.
	MinDelay time.Duration
	// MaxDelay is the longest pause. The default is 5 s.
	MaxDelay time.Duration
}

// An Exchange is one call that a client made or a handler served, as an
// observer sees it. The observer must not change its messages.
type Exchange struct {
	// Op is the wire name. It is empty for a request that named no known operation.
	Op string
	// Partner is the host that a client called, or the caller that a handler
	// knows. Strangers cannot add values to Op or Partner, so both can label a metric.
	Partner string
	// Served is true in a handler.
	Served bool
	// Duration covers all attempts.
	Duration time.Duration
	// Attempts is how many a client made, and 1 in a handler.
	Attempts int
	// Code is the reply's Ret.
	Code Ret
	// HTTPStatus is 0 if no answer came.
	HTTPStatus int
	// Repeat means that a handler gave the first answer again, and ran no user code.
	Repeat bool
	// Request is nil if it was unverified, invalid or not modelled.
	Request Message
	// Reply is nil if there was none, if it is not modelled, and in a repeat.
	Reply Message
	// Deviations are those of the message that was received. A handler's
	// ValidateOutgoing adds those of a reply that it had to send, under "reply.".
	Deviations []Deviation
	// Err is nil, or an [*Error].
	Err error
	// RequestBody and ReplyBody are the HTTP bodies of the last attempt, if
	// ObserveBodies is set. A handler gives them only for a request that it has verified.
	// They are nil for query_token. A secret or token that a reply repeats is masked.
	// The observer may keep them.
	RequestBody, ReplyBody []byte
}

// A Deviation is a departure from the specification that does not keep a
// message from being read: over-long text, an unlisted code, a missing required
// field, an impossible value, or counts and sums that disagree.
//
// When a message has more than 100, only the first of each kind in each field
// is listed, and its Problem ends with their count.
type Deviation struct {
	// Path is the member's place in wire spelling, such as ChargeOrders[0].StationName.
	Path string
	// Problem says what is wrong with it, with the peer's text escaped.
	Problem string
}

// String joins the path and the problem.
func (d Deviation) String() string {
	if d.Path == "" {
		return d.Problem
	}
	return d.Path + ": " + d.Problem
}
