package evcs_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
)

type raiseRequest struct {
	evcs.Custom
	Raised bool `wire:"Raised,essential"`
}

// A raiseReply refuses with a zero, which a handler takes for an empty echo.
type raiseReply struct {
	evcs.Custom
	Raised bool `wire:"Raised,essential,echo"`
}

func (r *raiseReply) Refusal() error { return map[bool]error{false: errors.New("stuck")}[r.Raised] }

// A mutedReply refuses with a member that it reads, but does not write.
type mutedReply struct {
	evcs.Custom
	Extra map[string]json.RawMessage `wire:"-"`
}

func (r *mutedReply) Refusal() error {
	return map[bool]error{true: errors.New("no")}[r.Extra["error"] != nil]
}

// answerTo returns the answer of a route that returns the error of fail.
func answerTo[Reply evcs.Message](t *testing.T, fail func(*evcs.Op[*raiseRequest, Reply], *raiseRequest) error) string {
	op := evcs.MustDeclare[*raiseRequest, Reply]("raise", evcs.EffectCommand)
	answer := newRig(t, service{}, func(c *evcs.HandlerConfig) {
		c.Routes = []evcs.Route{op.Route(func(_ context.Context, r *raiseRequest) (none Reply, err error) {
			return none, fail(op, r)
		})}
	}).post("raise", sealed(`{"Raised":true}`))
	return fmt.Sprintf("%d %s", answer.Ret, answer.Payload)
}

func forwarded[Reply evcs.Message](t *testing.T, payload string) string {
	upstream := answering(t, payload)
	return answerTo(t, func(op *evcs.Op[*raiseRequest, Reply], r *raiseRequest) error {
		_, err := op.Call(t.Context(), upstream, r)
		return err
	})
}

func refusedWith[Reply evcs.Message](t *testing.T, reply Reply) string {
	return answerTo(t, func(*evcs.Op[*raiseRequest, Reply], *raiseRequest) error { return &evcs.Error{Reply: reply} })
}

func TestWritingARefusalNeverMakesItASuccess(t *testing.T) {
	type hidingReply struct {
		raiseReply
		Raised bool `wire:"Raised,required,echo"`
	}
	assert.Equal(t, `0 {"Raised":false}`, forwarded[*raiseReply](t, `{"Raised":false}`))
	assert.Equal(t, `0 {"Raised":false}`, forwarded[*hidingReply](t, `{"Raised":false}`))
	assert.Equal(t, `0 {"error":"x"}`, forwarded[*mutedReply](t, `{"error":"x"}`))
	assert.Equal(t, "500 ", forwarded[*mutedReply](t, `{"error":"`+strings.Repeat("x", 64<<10)+`"}`))
	assert.Equal(t, `0 {"Raised":false}`, refusedWith(t, &raiseReply{}))
	assert.Equal(t, "500 ", refusedWith(t, &mutedReply{Extra: map[string]json.RawMessage{"error": []byte("1")}}))
}
