package check

import (
	"errors"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// A spoiler may change a request's header, and returns its body.
type spoiler func(http.Header, []byte) []byte

// spoiled returns a call that has its request for op changed.
func (c *checker) spoiled(op string, spoil spoiler, call func() error) func() error {
	return func() error {
		c.recorder.Change = func(x *transcript.Exchange) {
			if x.Op == op {
				x.Request = spoil(x.Header, x.Request)
			}
		}
		defer func() { c.recorder.Change = nil }()
		return call()
	}
}

// A pair is a call with wrong credentials, and its control.
type pair struct {
	op            string
	forged, valid answer
}

// askTwice makes a call with a wrong signature, and then with the right one.
func (c *checker) askTwice(op string, call func() error) pair {
	return pair{op, c.ask(op, c.spoiled(op, wrongSignature, call)), c.ask(op, call)}
}

// askTwiceIf is askTwice for a call that is made only on a condition.
func (c *checker) askTwiceIf(ready bool, why skip, op string, call func() error) pair {
	if !ready {
		return pair{op, answer{err: why}, answer{err: why}}
	}
	return c.askTwice(op, call)
}

// guards judges one operation's pair. It returns refusesGood for one that proves
// nothing, yet lets nothing through.
func (c *checker) guards(want refusal, p pair) error {
	switch {
	case lacks(p.forged) && lacks(p.valid): // or else it may be the order that was not found
	case !want.orAnyCode || p.forged.err == nil || p.forged.instead != nil || p.valid.err == nil || want.names(p.forged.err),
		c.givesAway(p.forged, p.valid) != nil:
		return within(p.op, c.refusedFor(want, p.forged, p.valid))
	case p.forged.x != nil && !lacks(p.valid):
		_ = c.cite(p.forged) // it may have been refused only for its data, such as an unknown card
		return skip(p.op + ": " + string(refusesGood))
	}
	return refusesGood
}

// refusesAll is the check that no operation lets a fault through. Many servers
// verify a request in each handler, so one operation cannot speak for another.
func (c *checker) refusesAll(name string, want refusal, pairs ...pair) {
	c.check(name, func() error {
		var unproved error = refusesGood
		for _, p := range pairs {
			err := c.guards(want, p)
			if _, skipped := errors.AsType[skip](err); err != nil && !skipped {
				return err
			}
			if !errors.Is(err, refusesGood) && (err != nil || errors.Is(unproved, refusesGood)) {
				unproved = err
			}
		}
		return unproved
	})
}

// sealEmpty seals a request that names nothing.
func (c *checker) sealEmpty(op string) (protocol.Sealed, error) {
	if c.protocol.Name != "evcs" && c.protocol.Name != "teld" {
		return c.protocol.Seal(c.Own, op, protocol.Request, []byte("{}"), time.Now())
	}
	sealer, err := evcs.NewSealer(c.Own.EVCS())
	if err != nil {
		return protocol.Sealed{}, err
	}
	// Sig does not cover the operation. Without a Seq of its own, each probe
	// would look like a replay of the one before.
	seq := 9000 + len(c.recorder.Exchanges)%1000
	body, err := sealer.SealRequest(evcs.Envelope{OperatorID: c.Own.ID, Time: time.Now(), Seq: seq, Payload: []byte("{}")})
	return protocol.Sealed{Body: body}, err
}

// probe sends op an empty payload, which no client would, in a request that spoil may change.
func (c *checker) probe(client protocol.Caller, op string, spoil spoiler) answer {
	empty, err := c.sealEmpty(op)
	if err != nil {
		return answer{err: err}
	}
	// The client is given the sample, so that it agrees to send. An operation of
	// no protocol has none.
	sample, err := c.protocol.SamplePayload(op, protocol.Request)
	if err != nil {
		sample = []byte("{}")
	}
	c.probing = true
	defer func() { c.probing = false }()
	return c.ask(op, c.spoiled(op, func(h http.Header, _ []byte) []byte {
		if empty.Authorization != "" {
			h.Set("Authorization", empty.Authorization)
		}
		if spoil == nil {
			return empty.Body
		}
		return spoil(h, empty.Body)
	}, func() error { return failure(client.Call(c.Ctx, op, sample)) }))
}

var signature = regexp.MustCompile(`(?:"Sig":"|"sign":"|&sign=|^)[[:xdigit:]]{32}`)

// wrongSignature changes one digit, so that the signature is well formed but wrong.
func wrongSignature(header http.Header, body []byte) []byte {
	change := func(match string) string {
		digit := "0"
		if strings.HasSuffix(match, "0") {
			digit = "1"
		}
		return match[:len(match)-1] + digit
	}
	if value := header.Get("Authorization"); value != "" { // pyun's JSON is signed there
		header.Set("Authorization", signature.ReplaceAllStringFunc(value, change))
	}
	return []byte(signature.ReplaceAllStringFunc(string(body), change))
}

func withAuthorization(value string) spoiler {
	return func(header http.Header, body []byte) []byte {
		header.Set("Authorization", value)
		if value == "" {
			header.Del("Authorization")
		}
		return body
	}
}

var madeUpToken = "Bearer " + strings.Repeat("0", 32)

// withBody sends another body in place of the client's.
func withBody(body []byte) spoiler {
	return func(http.Header, []byte) []byte { return body }
}
