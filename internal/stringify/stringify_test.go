package stringify_test

import (
	"encoding/json"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/internal/stringify"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

func fieldsOf(object string, limits wire.Limits) ([]signing.Field, error) {
	return stringify.Fields(kit.Must(wire.Members([]byte(object), wire.NoLimits)), limits)
}

func printed(value string) string {
	return kit.Must(fieldsOf(`{"x":`+value+`}`, wire.Limits{}))[0].Value
}

func TestValuesArePrintedAsJavaScriptDoes(t *testing.T) {
	for value, want := range map[string]string{
		`"a\u4e2d\n"`:                             "a中\n",
		`null`:                                    `null`,
		`[ true , false , { } ]`:                  `[true,false,{}]`,
		`[1.50,-0,-0.0,1e2,1E+0]`:                 `[1.5,0,0,100,1]`,
		`[1e20,1e21,-1.5e300]`:                    `[100000000000000000000,1e+21,-1.5e+300]`,
		`[0.000001,0.0000001,1.5e-10,1e-400]`:     `[0.000001,1e-7,1.5e-10,0]`,
		`9007199254740993`:                        `9007199254740992`,
		`["\u4e2d\/\u0008\u001F\u2028<\"\\"]`:     "[\"中/\\b\\u001f\u2028<\\\"\\\\\"]",
		`{"b":1,"10":2,"a":3,"2":4,"01":5,"":6}`:  `{"2":4,"10":2,"b":1,"a":3,"01":5,"":6}`,
		`{"a":0,"4294967295":1,"4294967294":2}`:   `{"4294967294":2,"a":0,"4294967295":1}`,
		`{"a":0,"-1":1,"1a":2,"0":3,"\u0031":4}`:  `{"0":3,"1":4,"a":0,"-1":1,"1a":2}`,
		`{"z":{"b":[{"1":0,"0":1}],"0":2},"3":3}`: `{"3":3,"z":{"0":2,"b":[{"0":1,"1":0}]}}`,
	} {
		assert.Equal(t, want, printed(value), value)
	}
}

func TestAnyNumberIsPrintedAsECMAScriptSays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := rapid.Float64().Filter(func(f float64) bool { return f != 0 && !math.IsInf(f, 0) }).Draw(t, "f")
		require.Equal(t, string(kit.Must(json.Marshal(f))), printed(strconv.FormatFloat(f, 'E', 20, 64)))
	})
}

func TestTheFieldsKeepTheirOrderAndMarkTheControlCode(t *testing.T) {
	assert.Equal(t, []signing.Field{{Name: "b", Value: "1"}, {Name: "CtrlCode", Value: "x", Sensitive: true}, {Name: "0", Value: ""}},
		kit.Must(fieldsOf(`{"b":1.0,"CtrlCode":"x","0":""}`, wire.Limits{})))
}

func TestRefusals(t *testing.T) {
	for object, want := range map[string]string{
		`{"b":1,"a":1,"b":1,"a":2}`:             `"b": is given twice`,
		`{"x":[{"a":1,"\u0061":2}]}`:            `"x": "a": is given twice`,
		`{"x":[1e400]}`:                         `"x": has a number that JavaScript cannot hold`,
		`{"x":{"a":1,"b":{"c":1,"d":1,"e":1}}}`: `"x": the object is over the Members limit of 5`,
	} {
		_, err := fieldsOf(object, wire.Limits{Members: 5})
		assert.EqualError(t, err, want)
	}
	_, err := fieldsOf(`{"x":[{"a":1,"b":1,"c":1,"d":1},{"a":1,"b":1,"c":1,"d":1}]}`, wire.Limits{Members: 5})
	assert.NoError(t, err, "objects side by side do not count together")
}

func TestRounds(t *testing.T) {
	for value, want := range map[string]bool{
		`1.50`: false, `1e20`: false, `9007199254740992`: false, `"9007199254740993"`: false, `["9007199254740993"]`: false, `null`: false,
		`9007199254740993`: true, `0.10000000000000000001`: true, `1e-400`: true, `{"a":[0,9007199254740993]}`: true,
	} {
		assert.Equal(t, want, stringify.Rounds([]byte(value)), value)
	}
}
