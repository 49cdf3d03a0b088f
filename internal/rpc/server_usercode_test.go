package rpc

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestWhatThePeerLearnsOfAnError(t *testing.T) {
	from := func(op Method[method, note, receipt], replies ...kit.Reply) error {
		_, url := kit.NewStub(t, replies...)
		_, err := op.Call(t.Context(), toyClient(url), hello)
		return err
	}
	own := func(replies ...kit.Reply) error { return from(toyRecord, replies...) }
	coded := func(reason Reason) error {
		return toy.Error("record", &Failure{Reason: reason, Code: 7, Message: "why"})
	}
	const failed, busy, lost = "the receiver failed", "the receiver is busy", "no answer"
	for name, c := range map[string]struct {
		err  error
		want string
	}{
		"a plain error":                   {errors.New("private"), failed},
		"a sentinel":                      {fmt.Errorf("private: %w", ErrRetryable), busy},
		"not implemented":                 {ErrNotImplemented, "not implemented"},
		"unknown beside retryable":        {fmt.Errorf("%w, %w", ErrRetryable, ErrOutcomeUnknown), lost},
		"a code":                          {toyError{&Failure{Reason: Refused, Code: 7, Message: "why"}}, "refused: why"},
		"no code":                         {toyError{&Failure{Reason: Refused}}, failed},
		"a refusal":                       {toyError{&Failure{Reply: &receipt{Code: 8}}}, `{"Code":8,"Text":"hello"}`},
		"a code with a success":           {toyError{&Failure{Reason: Refused, Code: 7, Reply: &receipt{}}}, "refused"},
		"a nil reply":                     {toyError{&Failure{Reply: (*receipt)(nil)}}, failed},
		"another operation's reply":       {toyError{&Failure{Reply: hello}}, failed},
		"another call, retryable":         {from(toyRead, says(Busy)), failed},
		"another call, not implemented":   {from(toyRead, says(NotImplemented)), failed},
		"another call, unknown":           {from(toyCommand, kit.Reply{}), failed},
		"another call, and a sentinel":    {errors.Join(from(toyRead, says(Refused)), ErrRetryable), busy},
		"another call, said unknown":      {errors.Join(from(toyCommand, kit.Reply{}), ErrOutcomeUnknown), lost},
		"another protocol's call":         {(&Protocol{Name: "other", Export: toy.Export}).Error("record", &Failure{Reason: NotImplemented}), failed},
		"the next hop refuses":            {own(says(Refused)), `{"Code":8,"Text":"hello"}`},
		"it refuses our signature":        {own(says(BadSignature)), failed},
		"it refuses our credentials":      {own(says(BadCredentials)), failed},
		"it has a code for the payload":   {coded(BadPayload), "invalid message: why"},
		"it has a code for a refusal":     {coded(Refused), "refused: why"},
		"it has a code for busy":          {coded(Busy), busy + ": why"},
		"it has a code for a failure":     {coded(Internal), failed + ": why"},
		"it has a code for our hop":       {coded(BadEnvelope), failed},
		"it lacks the operation":          {own(kit.Reply{Status: 404}), "not implemented"},
		"it is over its rate limit":       {own(kit.Reply{Status: 429}), busy},
		"it does not answer":              {own(kit.Reply{}), lost},
		"it is busy after that":           {own(kit.Reply{}, says(Busy)), lost},
		"it fails after that":             {own(kit.Reply{}, says(Internal)), `{"Code":1,"Text":"hello"}`},
		"it says that it does not know":   {own(says(Lost)), `{"Code":12,"Text":"hello"}`},
		"a gateway's code for a timeout":  {toy.Error("record", &Failure{Reason: Lost, Code: 504, Foreign: true, Reply: &receipt{Code: 8}, class: unknown}), lost},
		"it fails without a code":         {toy.Error("record", &Failure{Reason: BadPayload, Message: "private"}), failed},
		"another call, then a silent one": {errors.Join(from(toyRead, says(Busy)), own(kit.Reply{})), lost},
		"busy, then a silent backup":      {errors.Join(own(says(Busy)), own(kit.Reply{})), lost},
	} {
		s := toyServer(func(context.Context, *note) (*receipt, error) { return nil, c.err })
		assert.Equal(t, c.want, ask(t.Context(), s, "record", helloBody), name)
	}
}
