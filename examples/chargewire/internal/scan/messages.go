package scan

import (
	"cmp"
	"context"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
)

// Found is a message in a log, opened.
type Found struct {
	// Line is where it starts, from 1.
	Line int
	protocol.Opened
	// RequestLine is the line of the request that a reply answers, or 0 if that is not certain.
	RequestLine int

	entry input.Entry
}

// Messages returns every message of a protocol in a log, in memory that does not
// grow with the log. It ends with an error if the log cannot be read or ctx ends.
func Messages(ctx context.Context, p *protocol.Protocol, k protocol.Keys, r io.Reader) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		o := &opener{protocol: p, keys: k}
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
	keys     protocol.Keys
	requests requests
}

// open reports false for Base64 that turns out not to be a message.
func (o *opener) open(e input.Entry) (Found, bool) {
	p := o.protocol
	f := Found{Line: e.Line, entry: e}
	if f.Err = e.Err; f.Err == nil || e.Ciphertext {
		f.Opened = p.Unseal(o.keys, "", "", e.Message)
	}
	if e.Ciphertext && f.Err != nil {
		return f, false
	}
	f.Err = cmp.Or(e.Err, f.Err)

	named := ""
	if before := p.OpsIn(e.Before); len(before) > 0 {
		named = before[len(before)-1]
	} else if after, _, _ := strings.Cut(e.After, "{"); len(after) == len(e.After) { // no other message follows
		named = cmp.Or(p.OpsIn(after)...)
	}
	if f.Way == protocol.Reply {
		if request, certain := o.requests.answer(p, f, named); certain {
			named, f.RequestLine = cmp.Or(named, request.op), request.line
		} else {
			named = cmp.Or(named, request.op)
		}
	}
	f.Opened = o.read(f.Opened, named, e.Above)
	o.requests.add(f)
	return f, true
}

// read settles the operation: that of the envelope, then the one that the line
// names, then the one that the payload shows, and last one from the lines above.
func (o *opener) read(unsealed protocol.Opened, named, above string) protocol.Opened {
	p := o.protocol
	as := func(op string) protocol.Opened {
		opened := unsealed
		opened.Op = cmp.Or(opened.Op, op)
		return p.Read(opened)
	}
	opened := as(named)
	if named != "" && opened.Err != nil && unsealed.Err == nil {
		// The line may speak of another call.
		if shown := as(""); shown.Op != "" && shown.Err == nil {
			return shown
		}
	}
	if opened.Op != "" {
		return opened
	}
	// A dump of HTTP has the path some lines above the body.
	if ops := slices.Compact(p.OpsIn(above)); len(ops) == 1 && (opened.Candidates == nil || slices.Contains(opened.Candidates, ops[0])) {
		if guess := as(ops[0]); guess.Err == nil || unsealed.Err != nil {
			return guess
		}
	}
	return opened
}
