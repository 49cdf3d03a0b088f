package rpc

// This file decides whether a reply refuses its request, for both ends.

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/chargewire/chargewire/internal/wire"
)

// A refuser is a user's reply that gives its own verdict.
type refuser interface{ Refusal() error }

// judge returns nil if a reply reports success. payload is its wire form.
//
// A user's type may drop or hide the member that refuses, so it is not trusted
// to say that all is well, unless it has the method Refusal.
func (p *Protocol) judge(op *Op, reply wire.Message, payload []byte) *Failure {
	if _, raw := reply.(*json.RawMessage); raw || op.standard || p.StatedVerdict == nil {
		return p.Verdict(op.Name, reply)
	}
	reply, unreadable := p.Codec.Unhide(reply, payload)
	if _, own := reply.(refuser); own {
		return p.Verdict(op.Name, reply)
	}
	// Each part is asked, because Go promotes neither of two methods of one name.
	for _, part := range append([]wire.Message{reply}, p.Codec.Embedded(reply)...) {
		if f := p.Verdict(op.Name, part); f != nil {
			return f
		}
	}
	if f := p.StatedVerdict(reply, payload); f != nil {
		return f
	}
	return Because(BadReply, unreadable)
}

// refusesAnyway reports whether a reply that lacks essential fields is a refusal
// because of something that it has. A type that refuses an empty reply, as it is
// read with the request's echoes, may be refusing only for what is absent, and
// so needs the payload to agree.
func (p *Protocol) refusesAnyway(op *Op, request, reply wire.Message, payload []byte) (refuses bool) {
	if p.StatedVerdict == nil {
		return false
	}
	_ = Protect(func() error { // a user's method may follow a pointer that it takes for essential
		f := p.judge(op, reply, payload)
		refuses = f != nil && f.Reason != BadReply &&
			(p.StatedVerdict(reply, payload) != nil || p.judge(op, p.Codec.FillEchoes(request, op.NewReply()), nil) == nil)
		return nil
	})
	return refuses
}

// judgeAsSent returns the verdict that op's caller reaches from reply, which may
// lose something in being written. It is also nil if the caller cannot read it.
func (e *end) judgeAsSent(op *Op, request, reply wire.Message) (verdict *Failure) {
	options := wire.Options{Limits: e.Limits.JSON(), Partial: true, Rewritten: true}
	payload, err := e.Codec.Marshal(reply, options)
	if err != nil {
		return nil
	}
	read := op.NewReply()
	options.ReplyTo = request
	if _, err := e.Codec.Unmarshal(payload, read, options); err != nil {
		return nil
	}
	_ = Protect(func() error { // a user's method may follow a pointer that it takes for essential
		verdict = e.judge(op, read, payload)
		return nil
	})
	return verdict
}

// Refusal returns the verdict that a reply's own Refusal method gave.
func Refusal(err error) *Failure {
	if err == nil {
		return nil
	}
	f := &Failure{Reason: Refused, Message: err.Error(), Also: err}
	switch {
	case errors.Is(err, ErrOutcomeUnknown):
		f.Reason = Lost
	case errors.Is(err, ErrRetryable):
		f.Reason = Declined
	}
	return f
}

// Decode reads the reply's payload.
func (c *Call) Decode(payload []byte) (wire.Message, *Failure) {
	reply := c.Op.NewReply()
	if c.needsNo(payload, reply) {
		return reply, nil
	}
	c.decoded = payload
	var err error
	options := wire.Options{Limits: c.Limits.JSON(), Strict: c.config.Strict, ReplyTo: c.Request, Rewritten: c.rewritten}
	c.deviations, err = c.Codec.Unmarshal(payload, reply, options)
	if err == nil {
		return reply, nil
	}
	if c.StatedVerdict != nil && wire.IsMissing(err) {
		options.Partial = true
		deviations, err := c.Codec.Unmarshal(payload, reply, options)
		if err == nil && c.refusesAnyway(c.Op, c.Request, reply, payload) {
			c.deviations, c.partial = deviations, true
			return reply, nil
		}
	}
	f := &Failure{Reason: BadReply, Cause: err}
	if c.keepsUnread {
		f.unread = payload
	}
	return nil, f
}

// needsNo reports whether payload is empty, and reply has no use for one.
func (c *Call) needsNo(payload []byte, reply wire.Message) bool {
	if _, raw := reply.(*json.RawMessage); raw {
		return len(payload) == 0
	}
	text := bytes.TrimSpace(payload)
	empty := len(text) == 0 || string(text) == "[]" // as PHP writes an empty object
	return empty && !c.Op.standard && c.Codec.Fieldless(reply)
}

// Judge returns the verdict of the reply that [Call.Decode] has just read.
func (c *Call) Judge(reply wire.Message) *Failure { return c.judge(c.Op, reply, c.decoded) }

// maxRelayed bounds the payload that an error keeps alive.
const maxRelayed = 64 << 10

// relayed returns what a handler sends to pass on the refusal f, which has just
// been read. That is its reply, unless writing it would lose the refusal or make
// up a result. It is nil if there is no way.
func (c *Call) relayed(f *Failure) wire.Message {
	if _, raw := f.Reply.(*json.RawMessage); raw || c.Op.standard && !c.partial {
		return f.Reply
	}
	// A long reply is not read twice here. A handler checks what it is about to send.
	long := len(c.decoded) > maxRelayed
	if !c.partial && (long || c.judgeAsSent(c.Op, c.Request, f.Reply) != nil) {
		return f.Reply
	}
	if long {
		return nil
	}
	return new(json.RawMessage(bytes.Clone(c.decoded)))
}
