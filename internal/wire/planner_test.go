package wire_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

// withField returns a pointer to a struct with the fields Other, tagged "Other", and F.
func withField(value any, tag string) any {
	return reflect.New(reflect.StructOf([]reflect.StructField{
		{Name: "Other", Type: reflect.TypeFor[string](), Tag: `wire:"Other"`},
		{Name: "F", Type: reflect.TypeOf(value), Tag: reflect.StructTag(fmt.Sprintf("wire:%q", tag))},
	})).Interface()
}

type (
	endless  []endless
	moment   time.Time
	yesOrNo  bool
	leftName struct {
		Name string `wire:"Left"`
	}
	rightName struct {
		Name string `wire:"Right"`
	}
)

func (yesOrNo) Listed() bool { return true }

func TestBadTagsAreErrors(t *testing.T) {
	for _, c := range []struct {
		value     any
		tag, want string
	}{
		{"", "F,requird", `the tag's word "requird" is unknown`},
		{"", "F,", `the tag's word "" is unknown`},
		{"", "F,gate=1", `the tag's word "gate=1" is unknown`},
		{"", "F,max", `the tag's word "max" needs a value after =`},
		{"", "F,max=1,max=2", `the tag's word "max=2" is given twice`},
		{"", "F,required,essential", "cannot be combined"},
		{"", "F,max=-1", "needs a whole number from 1 to 1000000000"},
		{"", "F,max=99999999999", "needs a whole number from 1 to 1000000000"},
		{decimal.Zero, "F,places=4000", "needs a whole number from 0 to 18"},
		{0, "F,range=5", "must be like range=0..100"},
		{0, "F,range=5..4", "needs a whole number from 5 to"},
		{"", "", `"" is not a name`},
		{"", "max=3", `"max=3" is not a name`},
		{"", "F,alias=A|", `"" is not a name`},
		{"", `a"b`, "would need escaping"},
		{"", "F,alt=a\n", "would need escaping"},
		{"", "F,alias=OTHER", `the name "OTHER" is also that of the field Other`},
		{time.Second, "F", "needs unit=s, unit=m or format=clock"},
		{time.Second, "F,unit=h", "has an unknown unit"},
		{time.Second, "F,format=date", `the format "date" is unknown`},
		{time.Time{}, "F,format=iso", `the format "iso" is unknown`},
		{"", "F,format=date", `"format=date" does not fit the type string`},
		{"", "F,places=2", `"places" does not fit the type string`},
		{"", "F,range=0..", `"range" does not fit`},
		{"", "F,count=Other", `"count" does not fit`},
		{0, "F,unit=s", `"unit" does not fit`},
		{0, "F,freetext", `"freetext" does not fit`},
		{0, "F,plate", `"plate" does not fit`},
		{0, "F,after=Other", `"after" does not fit`},
		{0, "F,default=1", `"default" does not fit`},
		{decimal.Zero, "F,max=3", `"max" does not fit`},
		{[]int{}, "F,gate", `"gate" does not fit`},
		{[]int{}, "F,echo", `"echo" does not fit`},
		{&part{}, "F,flat", `"flat" does not fit`},
		{part{}, "F,flat", "flat needs a field Extra"},
		{0, "F,count=Other", "count=Other names no tagged slice"},
		{0, "F,count=None", "count=None names no tagged slice"},
		{time.Time{}, "F,after=Other", "after=Other names no tagged time.Time"},
		{0, "F,echo=None", "echo=None names no tagged field"},
		{0, "F,required,default=x", `the default cannot be read: "x" is not a number`},
		{1.5, "F", "the type float64 is not supported: use decimal.Decimal"},
		{[]uint32{}, "F", "the type uint32 is not supported: use int or int64"},
		{map[string]int{}, "F", "is not supported: use a struct or json.RawMessage"},
		{endless{}, "F", "is nested in itself"},
		{moment{}, "F", "the type wire_test.moment has no field with a wire tag"},
		{yesOrNo(true), "F", "must be an integer or a string"},
	} {
		m := withField(c.value, c.tag)
		err := codec.Check(m)
		require.ErrorContains(t, err, c.want, c.tag)
		assert.ErrorContains(t, err, "field F: ")

		_, marshalErr := codec.Marshal(m, wire.Options{})
		_, readErr := codec.Unmarshal([]byte(`{}`), m, wire.Options{})
		_, formErr := codec.UnmarshalForm(nil, m, wire.Options{})
		assert.Equal(t, []error{err, err, err}, []error{marshalErr, readErr, formErr})
	}
}

func TestBadStructsAreErrors(t *testing.T) {
	type hidden struct {
		name string `wire:"Name"` //nolint:unused // the fault under test
	}
	type pointing struct{ *part }
	type loose struct{ Extra map[string]any }
	type twice struct {
		leftName
		rightName
	}
	type gates struct {
		A int `wire:"A,gate"`
		B int `wire:"B,gate"`
	}
	type outer struct {
		List []hidden `wire:"List"`
	}
	var many []reflect.StructField
	for i := range 65 {
		many = append(many, reflect.StructField{Name: fmt.Sprint("F", i), Type: reflect.TypeFor[int](), Tag: reflect.StructTag(fmt.Sprintf(`wire:"F%d"`, i))})
	}
	build := func(fields ...reflect.StructField) any { return reflect.New(reflect.StructOf(fields)).Interface() }
	for want, m := range map[string]any{
		"field wire_test.outer.List: field wire_test.hidden.name: it has a wire tag, but is not exported": (*outer)(nil),
		"field wire_test.pointing.part: an embedded pointer is not supported: embed the struct itself":    new(pointing),
		"field wire_test.loose.Extra: its type must be map[string]json.RawMessage":                        new(loose),
		"field wire_test.leftName.Name: another embedded struct has a field of the same name":             new(twice),
		"field wire_test.gates.B: a struct may have one gate, and A is one already":                       new(gates),
		"field F64: a struct may have 64 tagged fields at most":                                           build(many...),
		`field F: the tag must be like wire:"Name,required"`:                                              build(reflect.StructField{Name: "F", Type: reflect.TypeFor[int](), Tag: "wire:F"}),
		"a message must be a pointer to a struct, not wire_test.part":                                     part{},
		"a message must be a pointer to a struct, not <nil>":                                              nil,
	} {
		assert.EqualError(t, codec.Check(m), want)
	}
	assert.NoError(t, codec.Check(build(many[:64]...)))
}

type (
	goodHalf struct {
		Bad *badHalf `wire:"Bad"`
	}
	badHalf struct {
		Good *goodHalf `wire:"Good"`
		Rate float64   `wire:"Rate"`
	}
)

func TestAFailedPlanLeavesNothingBehind(t *testing.T) {
	c := wire.New()
	for _, m := range []any{new(badHalf), new(goodHalf), new(badHalf)} {
		assert.ErrorContains(t, c.Check(m), "badHalf.Rate")
	}
}

func TestEchoNeedsOneType(t *testing.T) {
	type reply struct {
		ID int `wire:"ID,echo"`
	}
	assert.EqualError(t, codec.CheckPair(new(part), new(reply)),
		"field wire_test.reply.ID: echo needs the same type in both messages, but this is int and the request's is string")
	assert.NoError(t, codec.CheckPair(new(reply), new(reply)))
	assert.NoError(t, codec.CheckPair(new(json.RawMessage), new(reply)))
}

type tree struct {
	Name     string `wire:"Name"`
	Children []tree `wire:"Children"`
	Next     *tree  `wire:"Next"`
}

func TestRecursiveTypes(t *testing.T) {
	const text = `{"Name":"a","Children":[{"Next":{"Name":"b"}}]}`
	var root tree
	kit.Must(codec.Unmarshal([]byte(text), &root, wire.Options{}))
	assert.Equal(t, text, string(kit.Must(codec.Marshal(&root, wire.Options{}))))

	loop := new(tree)
	loop.Next = loop
	_, err := codec.Marshal(loop, wire.Options{Limits: wire.NoLimits})
	assert.EqualError(t, err, "Next: contains itself, or is nested too deeply")
}

func TestAnEmbeddedStructKeepsItsHooks(t *testing.T) {
	type Part part
	c := wire.New(
		wire.Audit(func(p *Part, r *wire.Report) { r.Deviatef("ID", "is %s", p.ID) }),
		wire.Rule(func(p *Part) error {
			if p.ID == "bad" {
				return wire.Errorf("ID", "is bad")
			}
			return nil
		}),
	)
	type middle struct{ Part }
	type wider struct {
		Note string `wire:"Note"`
		middle
	}
	deviations := kit.Must(c.Unmarshal([]byte(`{"ID":"a","Note":"n"}`), new(wider), wire.Options{}))
	assert.Equal(t, []wire.Deviation{{Path: "ID", Problem: "is a"}}, deviations)
	_, err := c.Marshal(&wider{middle: middle{Part{ID: "bad"}}}, wire.Options{})
	assert.EqualError(t, err, "ID: is bad")

	type hiding struct {
		middle
		ID int `wire:"ID"`
	}
	assert.Empty(t, kit.Must(c.Unmarshal([]byte(`{"ID":1}`), new(hiding), wire.Options{})), "the hooks would see an empty ID")
}
