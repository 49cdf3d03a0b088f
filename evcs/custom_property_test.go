package evcs_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

type (
	namedText string
	namedInt  int32
)

const madeSecret = "s3cr3tPIN"

// A valueKind is a Go type, with two different values as they are written.
type valueKind struct {
	typ          reflect.Type
	words        string
	value, other string
	// unsupported kinds must be refused, and no others.
	unsupported bool
}

var valueKinds = []valueKind{
	{typ: reflect.TypeFor[string](), value: `"a"`, other: `"b"`},
	{typ: reflect.TypeFor[namedText](), words: ",max=3", value: `"鲁B"`, other: `"b"`},
	{typ: reflect.TypeFor[[]byte](), value: `"AAAA"`, other: `"b"`},
	{typ: reflect.TypeFor[signing.Secret](), value: `"` + madeSecret + `"`, other: `"b"`},
	{typ: reflect.TypeFor[int64](), value: `111`, other: `0`},
	{typ: reflect.TypeFor[namedInt](), words: ",range=0..9", value: `7`, other: `8`},
	{typ: reflect.TypeFor[evcs.ChargeState](), value: `2`, other: `4`},
	{typ: reflect.TypeFor[bool](), value: `true`, other: `false`},
	{typ: reflect.TypeFor[bool](), words: ",format=digit", value: `1`, other: `0`},
	{typ: reflect.TypeFor[decimal.Decimal](), words: ",places=2", value: `1.50`, other: `1.51`},
	{typ: reflect.TypeFor[decimal.Decimal](), words: ",places=0", value: `1250`, other: `1251`},
	{typ: reflect.TypeFor[time.Time](), value: `"2026-03-01 09:30:00"`, other: `"2026-03-01 09:30:01"`},
	{typ: reflect.TypeFor[time.Time](), words: ",format=date", value: `"2026-03-01"`, other: `"2026-03-02"`},
	{typ: reflect.TypeFor[json.RawMessage](), value: `{"a":[1]}`},
	{typ: reflect.TypeFor[float64](), unsupported: true},
}

// A madeField is a field of a generated type, named F0, F1 and so on.
type madeField struct {
	valueKind
	name, presence string
	echo           bool
	// embedded puts it in an embedded struct, and shadowed gives the outer struct
	// an untagged field of its name.
	embedded, shadowed bool
}

func drawField(t *rapid.T, name string) madeField {
	f := madeField{
		valueKind: rapid.SampledFrom(valueKinds).Draw(t, "kind"), name: name,
		presence: rapid.SampledFrom([]string{"", ",always", ",required", ",essential"}).Draw(t, "presence"),
		embedded: rapid.Bool().Draw(t, "embedded"), shadowed: rapid.Bool().Draw(t, "shadowed"),
	}
	switch rapid.SampledFrom([]string{"bare", "pointer", "list", "struct"}).Draw(t, "wrapper") {
	case "pointer":
		f.typ = reflect.PointerTo(f.typ)
	case "list":
		f.typ, f.value, f.other = reflect.SliceOf(f.typ), "["+f.value+"]", ""
	case "struct":
		f.typ = reflect.StructOf([]reflect.StructField{tagged("In", f.typ, "In"+f.words)})
		f.words, f.value, f.other = "", `{"In":`+f.value+"}", ""
	}
	f.shadowed = f.shadowed && !f.unsupported // which it would hide
	f.echo = f.other != "" && rapid.Bool().Draw(t, "echo")
	return f
}

func tagged(name string, t reflect.Type, tag string) reflect.StructField {
	return reflect.StructField{Name: name, Type: t, Tag: reflect.StructTag(`wire:"` + tag + `"`)}
}

// madeType returns a struct with the fields, those that are embedded first, and then more.
func madeType(fields []madeField, more ...reflect.StructField) reflect.Type {
	var inner, outer []reflect.StructField
	for _, f := range fields {
		tag := f.name + f.presence + f.words + ",alias=Old" + f.name
		if f.echo {
			tag += ",echo"
		}
		if !f.embedded {
			outer = append(outer, tagged(f.name, f.typ, tag))
			continue
		}
		inner = append(inner, tagged(f.name, f.typ, tag))
		if f.shadowed {
			outer = append(outer, reflect.StructField{Name: f.name, Type: reflect.TypeFor[float64]()})
		}
	}
	part := reflect.StructField{Name: "Part", Type: reflect.StructOf(inner), Anonymous: true}
	return reflect.StructOf(slices.Concat([]reflect.StructField{part}, outer, more))
}

// drawVerdictFields returns one of the ways in which a reply may keep SuccStat, or drop it.
func drawVerdictFields(t *rapid.T) (fields []reflect.StructField) {
	if rapid.Bool().Draw(t, "embeds a standard reply") {
		fields = append(fields, reflect.StructField{Name: "PushReply", Type: reflect.TypeFor[evcs.PushReply](), Anonymous: true})
	} else if rapid.Bool().Draw(t, "has Extra") {
		extra := reflect.StructField{Name: "Extra", Type: reflect.TypeFor[map[string]json.RawMessage]()}
		extra.Tag = rapid.SampledFrom([]reflect.StructTag{"", `wire:"-"`}).Draw(t, "Extra's tag")
		fields = append(fields, extra)
	}
	stat := rapid.SampledFrom([]reflect.Type{
		nil, reflect.TypeFor[int](), reflect.TypeFor[*namedInt](), reflect.TypeFor[[]int](), reflect.TypeFor[namedText](),
		reflect.TypeFor[decimal.Decimal](), reflect.TypeFor[bool](), reflect.TypeFor[json.RawMessage](),
	}).Draw(t, "SuccStat's type")
	if stat == nil {
		return fields
	}
	tag := rapid.SampledFrom([]string{"SuccStat", "succStat,essential", "Outcome,alias=SuccStat", "-"}).Draw(t, "SuccStat's tag")
	return append(fields, tagged("SuccStat", stat, tag))
}

// object writes the fields under their own names, or with a prefix, and then more members.
func object(fields []madeField, prefix string, more ...string) string {
	var members []string
	for _, f := range fields {
		members = append(members, `"`+prefix+f.name+`":`+f.value)
	}
	return "{" + strings.Join(append(members, more...), ",") + "}"
}

// A stage is a server whose handler each case replaces.
type stage struct{ handler atomic.Pointer[http.Handler] }

func (s *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	(*s.handler.Load()).ServeHTTP(w, r)
}

func (s *stage) answer(reply kit.Reply) {
	s.handler.Store(new(http.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := reply.Body
		if strings.HasSuffix(r.URL.Path, evcs.OpQueryToken) {
			body = kit.Token("granted").Body
		}
		fmt.Fprint(w, body)
	}))))
}

func TestAnyDeclaredTypeIsRefusedOrKeepsTheRules(t *testing.T) {
	var peer, proxy stage
	var deviations string
	direct := newClient(kit.Serve(t, &peer), func(c *evcs.ClientConfig) {
		c.Observer = func(_ context.Context, x evcs.Exchange) { deviations = fmt.Sprint(x.Deviations) }
	})
	onward, forwarded := newClient(kit.Serve(t, &peer)), newClient(kit.Serve(t, &proxy))

	rapid.Check(t, func(t *rapid.T) {
		var fields []madeField
		for i := range rapid.IntRange(1, 4).Draw(t, "fields") {
			fields = append(fields, drawField(t, fmt.Sprint("F", i)))
		}
		fields = slices.Concat( // in the order in which they are written
			slices.DeleteFunc(slices.Clone(fields), func(f madeField) bool { return !f.embedded }),
			slices.DeleteFunc(slices.Clone(fields), func(f madeField) bool { return f.embedded }))
		note := tagged("Note", reflect.TypeFor[string](), "Note") // a required list is essential if no member is known
		op, err := evcs.DeclareMade("made", madeType(fields), madeType(fields, append(drawVerdictFields(t), note)...))
		if slices.ContainsFunc(fields, func(f madeField) bool { return f.unsupported }) {
			require.ErrorContains(t, err, "float64")
			return
		}
		require.NoError(t, err)

		request, prefix := op.NewRequest(), rapid.SampledFrom([]string{"", " ", "Old", "OLD"}).Draw(t, "spelling")
		buffer := []byte(object(fields, prefix))
		require.Empty(t, kit.Must(evcs.MadeCodec.Unmarshal(buffer, request, wire.Options{})))
		clear(buffer)
		require.Equal(t, object(fields, ""), string(kit.Must(evcs.MadeCodec.Marshal(request, wire.Options{}))))
		require.Empty(t, kit.Must(evcs.MadeCodec.Validate(request)))

		proxy.handler.Store(new(http.Handler(kit.Must(evcs.NewHandler(evcs.HandlerConfig{
			Partners: []evcs.Partner{partner}, Clock: kit.At(now), Logger: kit.Quiet, Routes: []evcs.Route{op.Forward(onward)},
		})))))
		send := func(client *evcs.Client, reply kit.Reply) error {
			peer.answer(reply)
			_, err := op.Send(t.Context(), client, request)
			return err
		}
		accepting := func(fields []madeField) kit.Reply {
			return kit.Success(object(fields, prefix, `"Status":0`, `"SuccStat":0`, `"Note":"n"`))
		}
		require.NoError(t, send(direct, accepting(fields)))
		require.Equal(t, "[]", deviations)

		for i, f := range fields {
			err := send(direct, accepting(slices.Delete(slices.Clone(fields), i, i+1)))
			if f.presence == ",essential" && !f.echo {
				require.ErrorContains(t, err, f.name+": is missing")
				require.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
			} else {
				require.NoError(t, err)
				require.Equal(t, f.presence == ",essential" || f.presence == ",required", deviations == "["+f.name+": is missing]")
			}
			if f.echo {
				changed := slices.Clone(fields)
				changed[i].value = f.other
				require.NoError(t, send(direct, accepting(changed)))
				require.Regexp(t, f.name+": is .*, but the request had", deviations)
				require.NotContains(t, deviations, madeSecret)
			}
		}

		stat := rapid.SampledFrom([]string{`"SuccStat":1`, `"succstat":"1"`, `" SUCCSTAT":1.0`}).Draw(t, "refusal")
		for _, payload := range []string{object(fields, prefix, `"Status":0`, stat), "{" + stat + "}", "[{" + stat + "}]"} {
			require.ErrorIs(t, send(direct, kit.Success(payload)), evcs.ErrRefused, payload)
			require.ErrorIs(t, send(forwarded, kit.Success(payload)), evcs.ErrRefused, "%s, forwarded", payload)
		}

		carried := strings.Contains(object(fields, ""), madeSecret)
		require.Equal(t, carried, !strings.Contains(send(direct, kit.Failure(4004, "bad "+madeSecret)).Error(), madeSecret))
	})
}
