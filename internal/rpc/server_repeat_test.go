package rpc

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing/store"
)

// A brokenStore panics.
type brokenStore struct{ store.Store }

func counter(runs *int) method {
	return func(context.Context, *note) (*receipt, error) {
		*runs++
		return &receipt{Text: fmt.Sprint(*runs)}, nil
	}
}

func TestWhatMakesARequestARepeat(t *testing.T) {
	var runs int
	s := toyServer(counter(&runs))
	var got []string
	for _, c := range [][3]string{
		{"record", "east", "ab"}, {"record", "east", "AB"}, {"record", "west", "ab"}, {"command", "east", "ab"},
		{"record", "east", "cd"}, {"read", "east", "ab"}, {"read", "east", "ab"}, {"command", "east", ""}, {"command", "east", ""},
	} {
		got = append(got, ask(t.Context(), s, c[0], helloBody, "Partner", c[1], "Authorization", c[2])[18:19])
	}
	assert.Equal(t, []string{"1", "1", "2", "3", "4", "5", "6", "7", "8"}, got)
}

func TestWhichAnswersARepeatGets(t *testing.T) {
	_, url := kit.NewStub(t, says(Internal))
	_, passedOn := toyCommand.Call(t.Context(), toyClient(url), hello)
	for name, c := range map[string]struct {
		reply *receipt
		err   error
		want  string // the runs for two copies of a record, and of a command
	}{
		"a success":                      {&receipt{}, nil, "1 1"},
		"a refusal":                      {&receipt{Code: codeOf(Refused)}, nil, "1 1"},
		"a success that cannot be sent":  {&receipt{Text: "\xff"}, nil, "1 1"},
		"a reply that asks for a resend": {&receipt{Code: codeOf(Declined)}, nil, "2 2"},
		"an error":                       {nil, errors.New("broken"), "2 2"},
		"an unknown outcome":             {nil, ErrOutcomeUnknown, "2 1"},
		"a code for an unknown outcome":  {nil, toyError{&Failure{Reason: Lost, Code: 7}}, "2 1"},
		"a reply for an unknown outcome": {&receipt{Code: codeOf(Lost)}, nil, "2 1"},
		"the next hop's failure":         {nil, passedOn, "2 1"},
	} {
		runs := make(map[string]int)
		for _, op := range []string{"record", "command"} {
			s := toyServer(func(context.Context, *note) (*receipt, error) { runs[op]++; return c.reply, c.err })
			first := ask(t.Context(), s, op, helloBody, "Authorization", "s")
			assert.Equal(t, first, ask(t.Context(), s, op, helloBody, "Authorization", "s"), name)
		}
		assert.Equal(t, c.want, kit.Join(runs["record"], runs["command"]), name)
	}
}

func TestACopyThatWaitsTooLong(t *testing.T) {
	for op, want := range map[string]string{"record": "the receiver is busy", "command": "no answer"} {
		synctest.Test(t, func(t *testing.T) {
			s := toyServer(func(context.Context, *note) (*receipt, error) { time.Sleep(time.Minute); return &receipt{}, nil })
			go ask(t.Context(), s, op, helloBody, "Authorization", "s")
			synctest.Wait()
			begin := time.Now()
			assert.Equal(t, want+" 30s", kit.Join(ask(t.Context(), s, op, helloBody, "Authorization", "s"), time.Since(begin)))
			time.Sleep(time.Minute)
		})
	}
}

// fixed is a store in which every key holds one value.
type fixed struct {
	store.Store
	value string
}

func (f fixed) Swap(context.Context, string, []byte, []byte, time.Duration) ([]byte, error) {
	return []byte(f.value), nil
}

func TestADamagedAnswerRunsNothing(t *testing.T) {
	var runs int
	var seen Exchange
	s := toyServer(counter(&runs), func(c *ServerConfig) {
		c.Store, c.Observe = fixed{value: "v1 result {"}, func(_ context.Context, x *Exchange) { seen = *x }
	})
	assert.Equal(t, "the receiver is busy 0", kit.Join(ask(t.Context(), s, "command", helloBody, "Authorization", "s"), runs))
	assert.ErrorContains(t, seen.Err, "the stored answer is damaged")
	assert.False(t, seen.Repeat)
}
