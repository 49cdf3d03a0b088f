package scan

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Found is a message in a log, opened.
type Found struct {
	// Line is where it starts, from 1.
	Line int
	protocol.Verdict
	// RequestLine is the line of the request that a reply answers, or 0 if that is not certain.
	RequestLine int
	// Partner is the one whose keys were chosen among several, or "".
	Partner string

	// Entry is the message as the log has it.
	Entry input.Entry

	nth     int   // its place among the messages
	answers []int // the places of the requests that a reply may answer
}

// Messages returns every message of a protocol in a log, in memory that does not
// grow with the log. It ends with an error if the log cannot be read or ctx ends.
func Messages(ctx context.Context, p *protocol.Protocol, ring keys.Ring, r io.Reader) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		o := &opener{protocol: p, ring: ring}
		for entry, err := range input.Log(input.Interruptible(ctx, r), p.Filter()) {
			if err != nil {
				yield(Found{}, err)
				return
			}
			if found, ok := o.open(entry); ok && !yield(found, nil) {
				return
			}
		}
	}
}

// An opener opens the messages of one log in their order.
type opener struct {
	protocol *protocol.Protocol
	ring     keys.Ring
	requests requests
}

// open reports false for Base64 or a signing text, which turns out not to be a message.
func (o *opener) open(e input.Entry) (Found, bool) {
	f := Found{Line: e.Line, Entry: e, nth: o.requests.count + 1}
	if e.Fragment && !e.Ciphertext {
		f.Verdict = o.protocol.Inspect(o.ring[0], e.Message, protocol.Clues{Broken: e.Err})
		return f, true
	}
	k, certain, unknown := o.ring.Choose(o.protocol, e.Message)
	if certain && len(o.ring) > 1 {
		f.Partner = k.Partner.Name
	}
	answers := func(reply protocol.Verdict) (op, keys string) {
		if o.shared(k, reply.Keys) {
			f.Partner = ""
		}
		possible := o.requests.answer(o.protocol, Found{Line: e.Line, Verdict: reply, Partner: f.Partner})
		if possible == nil { // it may have been signed with the wrong set
			reply.Keys = ""
			possible = o.requests.answer(o.protocol, Found{Line: e.Line, Verdict: reply, Partner: f.Partner})
		}
		for _, q := range possible {
			f.answers = append(f.answers, q.nth)
		}
		if len(possible) == 1 {
			f.RequestLine, f.Partner, keys = possible[0].line, cmp.Or(f.Partner, possible[0].partner), possible[0].keys
		}
		return commonOp(possible), keys
	}
	verdict := o.protocol.Inspect(k, e.Message, protocol.Clues{Broken: cmp.Or(e.Err, unknown), Answers: answers})
	if e.Ciphertext && !e.Fragment && verdict.Payload == nil || errors.Is(verdict.Err, protocol.ErrSigningText) {
		return f, false
	}
	f.Verdict = verdict
	o.requests.add(f)
	return f, true
}

// shared reports whether another partner signs with the same key as a set of k does.
func (o *opener) shared(k protocol.Keys, set string) bool {
	key := k.Only(set).Own.SigSecret
	return set != "" && slices.ContainsFunc(o.ring, func(other protocol.Keys) bool {
		return other.Partner.Name != k.Partner.Name && (key.Equal(other.Own.SigSecret) || key.Equal(other.Peer.SigSecret))
	})
}
