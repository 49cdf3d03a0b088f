package main

import (
	"bytes"
	"encoding/json"
	"reflect"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
)

type named struct {
	name string
	task task
}

func (c contenders) all() (all []named) {
	for _, n := range []named{{"chargewire", c.chargewire}, {"plain", c.plain}, {"tuned", c.tuned}, {"single", c.single}} {
		if n.task != nil {
			all = append(all, n)
		}
	}
	return all
}

// asSample converts a result to the type of its sample.
func asSample(t *testing.T, result, sample any) any {
	var payload []byte
	switch r := result.(type) {
	case *[]byte:
		e := kit.Open(string(*r))
		require.True(t, e.Signed)
		payload = []byte(e.Payload)
	case evcs.Message:
		payload = must(evcs.Marshal(r))
	case socket.Message:
		payload = must(socket.Marshal(r))
	case cloudenergy.Message:
		payload = must(cloudenergy.Marshal(r))
	default:
		return result
	}
	converted := reflect.New(reflect.TypeOf(sample).Elem()).Interface()
	require.NoError(t, json.Unmarshal(payload, converted))
	return converted
}

// A comparison is fair only if all contenders give the right result, and refuse a wrong signature.
func TestTheContendersDoTheSameWork(t *testing.T) {
	envelope := cmp.Options{cmpopts.IgnoreFields(plainSocketStatus{}, "Type"), cmpopts.IgnoreFields(plainCommand{}, "P", "V")}
	signature := regexp.MustCompile(`(Sig":"|sign":"|sign=)[[:xdigit:]]{8}`)
	for _, w := range works {
		for _, order := range w.orders {
			t.Run(w.name+"/"+string(order), func(t *testing.T) {
				c := w.prepare(order)
				for _, contender := range c.all() {
					for i, sample := range c.samples[:min(len(c.samples), 12)] {
						result, err := contender.task(i)
						require.NoError(t, err, contender.name)
						require.Empty(t, cmp.Diff(sample, asSample(t, result, sample), envelope), contender.name)
					}
				}
				if c.inputs == nil {
					return
				}
				found := signature.Find(c.inputs[0])
				copy(found[len(found)-8:], bytes.Repeat([]byte("0"), 8))
				for _, contender := range c.all() {
					_, err := contender.task(0)
					require.Error(t, err, contender.name)
				}
			})
		}
	}
}

func TestBothPushesAreAnswered(t *testing.T) {
	bare, chargewire, stop := pushes()
	defer stop()
	want := &plainStatusReply{StartChargeSeq: statuses()[0].StartChargeSeq}
	for _, push := range []task{bare, chargewire} {
		result, err := push(0)
		require.NoError(t, err)
		require.Equal(t, want, asSample(t, result, want))
	}
}

func TestShufflingChangesOnlyTheOrder(t *testing.T) {
	text := must(json.Marshal(statuses()[1]))
	arranged := shuffled.arranger()(text)
	require.JSONEq(t, string(text), string(arranged))
	require.NotEqual(t, string(text), string(arranged))
}

func (t task) benchmark(b *testing.B) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if _, err := t(i); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkWork(b *testing.B) {
	for _, w := range works {
		for _, order := range w.orders {
			b.Run(w.name+"/"+string(order), func(b *testing.B) {
				for _, contender := range w.prepare(order).all() {
					b.Run(contender.name, contender.task.benchmark)
				}
			})
		}
	}
}

func BenchmarkScaling(b *testing.B) {
	for _, s := range scalings {
		b.Run(s.name, func(b *testing.B) { s.prepare(s.size).benchmark(b) })
	}
}
