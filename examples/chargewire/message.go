package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// read reads a file, or standard input for "" or "-".
func (a *app) read(file string) (input.Message, error) {
	if file != "" && file != "-" {
		f, err := os.Open(file)
		if err != nil {
			return input.Message{}, err
		}
		defer f.Close()
		return input.Read(f)
	}
	// A read of the terminal cannot be interrupted, so it is left behind on a signal.
	var m input.Message
	done := make(chan error, 1)
	go func() {
		var err error
		m, err = input.Read(a.stdin)
		done <- err
	}()
	select {
	case err := <-done:
		return m, err
	case <-a.ctx.Done():
		return input.Message{}, context.Cause(a.ctx)
	}
}

// payload reads a payload that is to be sealed anew. An old signature on it is dropped unchecked.
func (a *app) payload(p *protocol, d directions, op operation, way way, file string) ([]byte, error) {
	m, err := a.read(file)
	if err != nil {
		return nil, err
	}
	if way == request && p.envelope != nil {
		members, err := membersOf(m)
		if err != nil {
			return nil, err
		}
		m = input.Message{Body: without(members, p.envelope...)}
	}
	o, err := p.open(d, op.name, way, m)
	if err != nil {
		return nil, err
	}
	if o.refused {
		return nil, errors.New("the input is a refusal, which has no payload")
	}
	return a.clean(op, way, o.payload)
}

// clean passes a payload through the typed structs, and notes its deviations.
func (a *app) clean(op operation, way way, payload []byte) ([]byte, error) {
	clean, deviations, err := op.clean(way, payload)
	for _, d := range deviations {
		a.notef("deviation: %s", d)
	}
	// Escaped now, since a signature may cover these very bytes.
	return escape(clean), err
}

// membersOf splits JSON, or a form as if it were an object of strings.
func membersOf(m input.Message) ([]wire.Member, error) {
	body := m.Body
	if m.Form {
		fields, err := formFields(m)
		if err != nil {
			return nil, err
		}
		body = wire.FormObject(fields)
	}
	if wire.Starts(body, '[') { // a list of one, for an object
		if list, _ := wire.Elements(body, wire.Limits{}); len(list) == 1 {
			body = list[0]
		}
	}
	return wire.Members(body, wire.Limits{})
}

func without(members []wire.Member, names ...string) []byte {
	return wire.Object(slices.DeleteFunc(slices.Clone(members), func(m wire.Member) bool { return slices.ContainsFunc(names, m.Is) }))
}

// has reports whether a message has a member of one of the names.
func has(m input.Message, names ...string) bool {
	members, _ := membersOf(m) // what is broken is reported when it is read as a payload
	return wire.Has(members, names...)
}

// bare takes a message for a payload, which must be JSON.
func bare(m input.Message) (opened, error) {
	if m.Form {
		return opened{}, errors.New("the input is a form, where JSON belongs")
	}
	return opened{payload: m.Body}, nil
}

// unsigned is a payload without a signature, with a note if it has the rest of an envelope.
func unsigned(payload []byte, enveloped bool) opened {
	if enveloped {
		return opened{payload: payload, note: "not verified: it has no sign, so a handler would refuse it"}
	}
	return opened{payload: payload}
}

// firstOriginal opens the first of the bodies that m may have been before it
// was saved. If none opens, the error is that of the body as it stands.
func firstOriginal(m input.Message, open func(body []byte) (opened, error)) (opened, error) {
	var first error
	for i, body := range m.Originals() {
		o, err := open(body)
		if err == nil {
			if i > 0 {
				o.note = cmp.Or(o.note, "the signature holds for the body as it was before it was saved: in GBK, or with other white space")
			}
			return o, nil
		}
		first = cmp.Or(first, err)
	}
	return opened{}, first
}

// explain adds the signed text and a cause to the error of a signature. diagnose runs only if there is one.
func explain(err error, diagnose func() string) error {
	mismatch, wrong := errors.AsType[*signing.MismatchError](err)
	switch {
	case wrong:
		return explained(errors.New("bad signature"), mismatch.Text, diagnose())
	case errors.Is(err, signing.ErrMalformed):
		if cause := diagnose(); cause != "" {
			return fmt.Errorf("%w\ncause: %s", err, cause)
		}
	}
	return err
}

func explained(err error, signedText, cause string) error {
	cause = cmp.Or(cause, "unknown: none of the usual mistakes reproduces it")
	return fmt.Errorf("%w\nsigned text: %s\ncause: %s", err, oneLine.Replace(signedText), cause)
}
