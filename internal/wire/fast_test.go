package wire_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

// everything has a field for each short cut, and for each check that one must not skip.
type everything struct {
	Text   string           `wire:"T,max=3,alias=Title"`
	Plate  string           `wire:"P,plate"`
	Free   string           `wire:"F,freetext"`
	Small  int8             `wire:"S,range=1.."`
	Code   colour           `wire:"C"`
	Maybe  *colour          `wire:"M"`
	Count  int              `wire:"N,max=5,count=List"`
	Level  decimal.Decimal  `wire:"L,required,range=0..100,places=1"`
	Plain  decimal.Decimal  `wire:"D"`
	Amount *decimal.Decimal `wire:"A,range=1..9,places=2,alt=Cash"`
	Start  time.Time        `wire:"B"`
	End    time.Time        `wire:"E,after=Start,format=utc"`
	Wait   *time.Duration   `wire:"W,unit=m"`
	Raw    json.RawMessage  `wire:"R"`
	Words  []string         `wire:"V,max=2"`
	List   []everything     `wire:"I"`
	One    *part            `wire:"O"`
	Extra  map[string]json.RawMessage
}

var everythingSeeds = []string{
	`{"T":"abc","P":"鲁B12345","F":"x","S":127,"C":2,"M":1,"N":1,"L":100.0,"D":1234.50,"A":9,"B":"2024-02-29 23:59:59","E":"2026-03-01 00:00:00","I":[{"L":0}]}`,
	`{"T":"abcd","P":"³B12345","S":0,"C":3,"M":7,"N":6,"L":100.00000001,"A":0.99,"B":"2026-03-01 24:00:00","E":"0000-00-00 00:00:00"}`,
	`{"T":"一二三","S":1.0,"C":256,"L":-0.5,"D":9999999999.99999999,"A":1e0,"W":90,"R":[1, {"a": "\u4e2d"}],"V":["a",null,"b"],"O":{"ID":1}}`,
	`{"S":128}`, `{"B":"2100-02-29 00:00:00"}`, `{"D":01}`, `{"D":1.}`, `{"D":0.000,"D":0,"Cash":"2.5","A":2.50,"title":"\ud83d\ude00\/","x":1,"x":2}`,
	"{ \"T\" : \"\xd6\xd0\" ,\n\"F\": { \"a\" : [ ] } , \"I\" : { \"$ref\" : \"$\" } }", "{\"F\":\"站\xe7\xab\",\"y\":[\"\\ud83d\"],\"W\":\"null\"}",
}

func FuzzTheShortCutsAgreeWithTheGeneralPath(f *testing.F) {
	for _, seed := range everythingSeeds {
		f.Add([]byte(seed), uint8(0))
		f.Add([]byte(seed), uint8(5))
	}
	f.Fuzz(func(t *testing.T, data []byte, limit uint8) {
		var quick, thorough everything
		o := wire.Options{Limits: wire.Limits{NumberLength: int(limit), Exponent: int(limit)}, AltNames: limit%2 == 1}
		got, gotErr := codec.Unmarshal(data, &quick, o)
		want, wantErr := codec.Unmarshal(data, &thorough, wire.Thorough(o))
		require.Equal(t, wantErr, gotErr)
		require.Equal(t, want, got)
		require.Equal(t, thorough, quick)

		written, gotErr := codec.Marshal(&quick, o)
		wantWritten, wantErr := codec.Marshal(&quick, wire.Thorough(o))
		require.Equal(t, wantErr, gotErr)
		require.Equal(t, string(wantWritten), string(written))
	})
}

// Messages share the digits of small decimals, and the values of one message
// share blocks of memory.
func TestChangingOneValueChangesNoOther(t *testing.T) {
	const input = `{"T":"abc","L":12.5,"A":1.25,"R":[1],"I":[{"L":12.5,"A":1.25,"x":1,"y":2},{"L":12.5,"A":1.25}]}`
	read := func() *everything {
		e := new(everything)
		kit.Must(codec.Unmarshal([]byte(input), e, wire.Options{}))
		return e
	}
	changed, earlier := read(), read()
	other := kit.Dec("7.77")
	for _, change := range []func(d *decimal.Decimal){
		func(d *decimal.Decimal) { d.Coefficient().SetInt64(7) },
		func(d *decimal.Decimal) { d.BigInt().SetInt64(7) },
		func(d *decimal.Decimal) { d.Shift(-d.Exponent()).BigInt().SetInt64(7) },
		func(d *decimal.Decimal) { d.Shift(-d.Exponent()).Rat().Num().SetInt64(7) },
		func(d *decimal.Decimal) { d.Add(other).Sub(*d).Mul(*d).Neg().Abs().Round(0) },
		func(d *decimal.Decimal) { require.NoError(t, d.UnmarshalBinary(kit.Must(other.MarshalBinary()))) },
		func(d *decimal.Decimal) { require.NoError(t, d.UnmarshalJSON([]byte("7"))) },
		func(d *decimal.Decimal) { require.NoError(t, d.Scan(int64(7))) },
	} {
		*changed.Amount, changed.Level = *earlier.Amount, earlier.Level
		change(changed.Amount)
		change(&changed.Level)
	}
	_ = append(changed.List[0].Extra["x"], "77777777"...)

	const list = `"I":[{"L":12.5,"A":1.25,"x":1,"y":2},{"L":12.5,"A":1.25}]}`
	assert.Equal(t, `{"T":"abc","N":2,"L":7.0,"A":7.00,"R":[1],`+list, string(kit.Must(codec.Marshal(changed, wire.Options{}))))
	for _, e := range []*everything{earlier, read()} {
		assert.Equal(t, `{"T":"abc","N":2,"L":12.5,"A":1.25,"R":[1],`+list, string(kit.Must(codec.Marshal(e, wire.Options{}))))
	}
}

func TestAMessageSharesNoMemoryWithItsText(t *testing.T) {
	data := []byte(`{"T":"abc","F":{"a":1},"L":1,"R":[1],"V":["d"],"x":"e"}`)
	var e everything
	kit.Must(codec.Unmarshal(data, &e, wire.Options{}))
	clear(data)
	assert.Equal(t, `{"T":"abc","F":"{\"a\":1}","L":1.0,"R":[1],"V":["d"],"x":"e"}`, string(kit.Must(codec.Marshal(&e, wire.Options{}))))
}
