package crosscheck

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/simplifiedchinese"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A filler fills a message with values that its wire form can hold.
type filler struct {
	*rapid.T
	extras bool
	serial int
}

var (
	text    = rapid.StringOfN(rapid.RuneFrom([]rune("aZ09 充电京\"\\/<&+%=\n\u2028😀")), 1, 12, -1)
	written = regexp.MustCompile(`essential|required|always`)
	counted = regexp.MustCompile(`count=(\w+)`)
)

func (f *filler) number(least, most int64) int64 { return rapid.Int64Range(least, most).Draw(f.T, "n") }

func (f *filler) fill(v reflect.Value, tag string) {
	has := func(word string) bool { return strings.Contains(tag, word) }
	instant := func() time.Time { return time.Unix(f.number(1e9, 4e9), 0) }
	set := func(value any) { v.Set(reflect.ValueOf(value).Convert(v.Type())) }
	switch v.Interface().(type) {
	case decimal.Decimal:
		set(decimal.New(f.number(-1e15, 1e15), int32(f.number(-10, 3))))
	case time.Time:
		set(map[bool]time.Time{true: cloudenergy.Day(instant()).Start, false: instant()}[has("format=date")])
	case time.Duration:
		set(time.Duration(f.number(0, 1440)) * time.Minute)
	case signing.Secret:
		set(signing.NewSecret(fmt.Sprint("secret", f.number(0, 99))))
	case json.RawMessage:
		set([]byte(`{"mode":"EMC_ON","2":[1.50]}`))
	case cloudenergy.Period:
		set(rapid.SampledFrom([]cloudenergy.Period{cloudenergy.Day(instant()), cloudenergy.Hour(instant())}).Draw(f.T, "period"))
	case cloudenergy.ControlCode:
		set(cloudenergy.PlainControlCode(text.Draw(f.T, "code")))
	default:
		f.fillByKind(v, tag)
	}
}

func (f *filler) fillByKind(v reflect.Value, tag string) {
	switch v.Kind() {
	case reflect.String:
		f.serial++ // some must be unique
		v.SetString(fmt.Sprint("s", text.Draw(f.T, "text"), f.serial))
	case reflect.Bool:
		v.SetBool(f.number(0, 1) == 1)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.fill(v.Elem(), tag)
	case reflect.Slice:
		n := int(f.number(0, 3))
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := range n {
			f.fill(v.Index(i), tag)
		}
	case reflect.Struct:
		f.fillStruct(v)
	default:
		n := f.number(0, 300)
		if listed, code := reflect.TypeAssert[interface{ Listed() bool }](v); n == 0 && (code && !listed.Listed() || strings.HasPrefix(tag, "plugId")) {
			n = 1 // a zero would be "not given"
		}
		v.SetInt(n)
	}
}

func (f *filler) fillStruct(v reflect.Value) {
	fields := reflect.VisibleFields(v.Type())
	for _, field := range fields {
		tag, tagged := field.Tag.Lookup("wire")
		optional := !written.MatchString(tag)
		switch {
		case field.Name == "Extra" && f.extras && !tagged && f.number(0, 3) == 0:
			v.FieldByIndex(field.Index).Set(reflect.ValueOf(map[string]json.RawMessage{"x 1": []byte(`{"b":1.50,"a":[null]}`)}))
		case field.Name != "Extra" && tagged && (!optional || f.number(0, 2) > 0):
			f.fill(v.FieldByIndex(field.Index), tag)
		}
	}
	for _, field := range fields {
		if list := counted.FindStringSubmatch(field.Tag.Get("wire")); list != nil {
			v.FieldByIndex(field.Index).SetInt(int64(v.FieldByName(list[1]).Len()))
		}
	}
}

func eachMessage(t *testing.T, property func(t *rapid.T, p *protocol, blank func() any)) {
	each(t, func(t *testing.T, p *protocol) {
		seen := make(map[reflect.Type]bool)
		for _, op := range p.ops {
			for _, blank := range []func() any{op.NewRequest, op.NewReply} {
				if kind := reflect.TypeOf(blank()).Elem(); !seen[kind] {
					seen[kind] = true
					t.Run(kind.Name(), func(t *testing.T) { kit.Check(t, func(t *rapid.T) { property(t, p, blank) }) })
				}
			}
		}
	})
}

func draw(t *rapid.T, blank func() any, extras bool) any {
	m := blank()
	(&filler{T: t, extras: extras}).fillStruct(reflect.ValueOf(m).Elem())
	return m
}

func TestWriteThenReadIsTheIdentity(t *testing.T) {
	eachMessage(t, func(t *rapid.T, p *protocol, blank func() any) {
		want, got := draw(t, blank, true), blank()
		written, err := p.marshal(want)
		require.NoError(t, err)
		require.NoError(t, p.unmarshal(written, got))
		kit.Equal(t, want, got)

		// For storage too, but for secrets, which are masked.
		if stored := kit.Must(json.Marshal(want)); !bytes.Contains(stored, []byte(signing.Mask)) {
			got = blank()
			require.NoError(t, json.Unmarshal(stored, got))
			kit.Equal(t, want, got)
		}
	})
}

var wireTime = regexp.MustCompile(`^"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d"$`)

// respell writes a value in one of the ways that mean the same.
func respell(t *rapid.T, name string, value []byte) []byte {
	way := rapid.IntRange(0, 5).Draw(t, "way")
	switch {
	case name == "param": // it is passed on as it is
	case value[0] == '{':
		var members []wire.Member
		for _, m := range kit.Must(wire.Members(value, wire.Limits{})) {
			spell := rapid.SampledFrom([]func(string) string{strings.Clone, strings.ToLower, strings.ToUpper, func(s string) string { return " " + s + " " }}).Draw(t, "key")
			members = append(members, wire.Member{Name: spell(m.Name), Value: respell(t, m.Name, m.Value)})
		}
		// Neither a page of meters nor a meter in it can stand in a list: it is keyed by its ID.
		value = wire.Object(members)
		if way == 0 && name != "detail" && name != "element" && name != "" && !bytes.Contains(bytes.ToLower(value), []byte("channels")) {
			return wire.List([][]byte{value})
		}
	case value[0] == '[':
		list := kit.Must(wire.Elements(value, wire.Limits{}))
		for i := range list {
			list[i] = respell(t, "element", list[i])
		}
		if len(list) == 1 && way < 3 {
			return list[0]
		}
		return wire.List(list)
	case wireTime.Match(value):
		at := kit.Beijing(string(value[1 : len(value)-1]))
		return []byte([]string{
			at.Format(`"2006/1/2 15:4:5"`), at.Format(`"2006-01-02T15:04:05.000"`), at.Format(`"2006-01-0215:04:05"`),
			at.UTC().Format(`"` + time.RFC3339 + `"`), fmt.Sprint(at.Unix()), fmt.Sprintf(`"%d"`, at.UnixMilli()),
		}[way])
	case value[0] == '-' || value[0] >= '0' && value[0] <= '9':
		return []byte([]string{`"` + string(value) + `"`, string(value) + "E+0", string(value)}[way%3])
	}
	return value
}

func TestEveryToleratedSpellingGivesTheCleanValue(t *testing.T) {
	eachMessage(t, func(t *rapid.T, p *protocol, blank func() any) {
		want, got := draw(t, blank, false), blank()
		spelled := respell(t, "", kit.Must(p.marshal(want)))
		switch gbk, err := simplifiedchinese.GBK.NewEncoder().Bytes(spelled); rapid.IntRange(0, 2).Draw(t, "encoding") {
		case 0:
			spelled = append([]byte("\uFEFF"), spelled...)
		case 1:
			if err == nil && !utf8.Valid(gbk) {
				spelled = gbk
			}
		}
		require.NoError(t, p.unmarshal(spelled, got), "%s", spelled)
		kit.Equal(t, want, got)
	})
}

func TestAChangeToAnySignedValueIsRefused(t *testing.T) {
	digits := regexp.MustCompile(`\d`)
	each(t, func(t *testing.T, p *protocol) {
		for _, op := range p.ops {
			if op.Role == "Gateway" { // its commands are not signed
				continue
			}
			kit.Check(t, func(t *rapid.T) {
				request := kit.Must(p.seal(op.Name, kit.Must(p.marshal(draw(t, op.NewRequest, false))), time.Unix(1772328600, 0)))
				require.NoError(t, p.open(request))
				at := rapid.SampledFrom(digits.FindAllStringIndex(request.body, -1)).Draw(t, "digit")[0]
				body := []byte(request.body)
				body[at] = '0' + (body[at]-'0'+rapid.ByteRange(1, 9).Draw(t, "by"))%10
				request.body = string(body)
				require.Error(t, p.open(request), request.body)
			})
		}
	})
}
