package wire_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// outcome reads input into m, and returns the error, or else the deviations.
func outcome(input string, m any, o wire.Options) string {
	deviations, err := codec.Unmarshal([]byte(input), m, o)
	if err != nil {
		return "error: " + err.Error()
	}
	return lines(deviations)
}

func lines(deviations []wire.Deviation) string {
	var all []string
	for _, d := range deviations {
		all = append(all, (*wire.Error)(&d).Error())
	}
	return strings.Join(all, "\n")
}

type bill struct {
	Seq   string           `wire:"Seq,essential"`
	Total decimal.Decimal  `wire:"Total,essential,places=2"`
	Fee   *decimal.Decimal `wire:"Fee,range=-90..90"`
	Count int              `wire:"Count,range=0.."`
	Start time.Time        `wire:"Start"`
	End   time.Time        `wire:"End,after=Start"`
	Note  string           `wire:"Note"`
	Plate string           `wire:"Plate,plate"`
	Parts []part           `wire:"Parts"`
	Loose *sample          `wire:"Loose"`
	Extra map[string]json.RawMessage
}

func TestRulesOfReading(t *testing.T) {
	const whole = `{"Seq":"1","Total":1,`
	const reference = `only {"$ref":...}: the sender's JSON library (fastjson) wrote a reference in place of the value, and needs DisableCircularReferenceDetect`
	for input, want := range map[string]string{
		`{}`:                                    "error: Seq: is missing, and so is Total",
		`{"Parts":[{},{"ID":1},{}]}`:            "error: Parts[0].ID: is missing, and so are Parts[2].ID, Seq and Total",
		`{"Parts":[{}],"Count":"x"}`:            "error: Parts[0].ID: is missing",
		whole + `"Parts":[{"$ref":"$.a"}]}`:     "error: Parts[0].ID: is missing; the object is " + reference,
		whole + `"Parts":[{"$ref":"a","b":1}]}`: "error: Parts[0].ID: is missing",
		whole + `"Note":{"$ref":"$.a"}}`:        "error: Note: is " + reference,
		whole + `"Loose":{"$ref":"$.a"}}`:       "Loose: is " + reference,

		`{"Seq":"1","Total":"null"}`:         `error: Total: "null" is not a number`,
		whole + `"Fee":"nul"}`:               `error: Fee: "nul" is not a number`,
		whole + `"a\n":1,"a\n":2,"a\n":1}`:   `"a\n": is given twice, with different values; the first is kept`,
		whole + `"Fee":90.000,"Count":0}`:    "",
		whole + `"Fee":-90}`:                 "",
		whole + `"Fee":90.000001}`:           "Fee: is 90.000001, and must be from -90 to 90",
		whole + `"Fee":-90.000000000000001}`: "Fee: is -90.000000000000001, and must be from -90 to 90",
		whole + `"Fee":2e3}`:                 "Fee: is 2000, and must be from -90 to 90",
		whole + `"Count":-1}`:                "Count: is -1, and must be 0 at least",

		whole + `"Start":"2026-03-02","End":"2026-03-01"}`: "End: is before Start",
		whole + `"Start":"2026-03-02","End":"2026-03-02"}`: "",
		whole + `"Start":"2026-03-02"}`:                    "",
	} {
		assert.Equal(t, want, outcome(input, new(bill), wire.Options{}), input)
	}

	long := outcome(`{"Parts":[`+strings.Repeat("{},", 1000)+`{}]}`, new(bill), wire.Options{})
	assert.True(t, strings.HasSuffix(long, "Parts[8].ID and Parts[9].ID; the rest was not checked"), long)

	_, err := codec.Marshal(&bill{Parts: []part{{}}}, wire.Options{})
	assert.EqualError(t, err, "Seq: is missing, and so is Parts[0].ID")
	assert.True(t, wire.IsMissing(err))
}

func TestTheTextNullIsAbsent(t *testing.T) {
	var s sample
	assert.Empty(t, outcome(`{"Count":"null","Money":"null","When":"NULL","Wait":"null","Clock":"null","Flag":"null"}`, &s, wire.Options{}))
	assert.Zero(t, s)
	assert.Empty(t, outcome(`{"Note":"null"}`, &s, wire.Options{}))
	var b bill
	outcome(`{"Seq":"null","Total":1}`, &b, wire.Options{})
	assert.Equal(t, "null", b.Seq)
}

func TestAnUnknownKeyTwiceKeepsTheFirst(t *testing.T) {
	type wrapper struct {
		Part  part `wire:"Part,essential,flat"`
		Extra map[string]json.RawMessage
	}
	const problem = "is given twice, with different values; the first is kept"
	var w wrapper
	assert.Equal(t, "Part.x: "+problem, outcome(`{"ID":"a","x":1,"x":2}`, &w, wire.Options{}))
	assert.Equal(t, "1", string(w.Part.Extra["x"]))
	assert.Equal(t, "x: "+problem, outcome(`{"x":1,"x":2,"Part":{"ID":"a"}}`, &w, wire.Options{}))

	var p part
	form := []signing.Field{{Name: "ID", Value: "a"}, {Name: "x", Value: "1"}, {Name: "x", Value: "2"}}
	assert.Equal(t, "x: "+problem, lines(kit.Must(codec.UnmarshalForm(form, &p, wire.Options{}))))
	assert.Equal(t, `"1"`, string(p.Extra["x"]))
}

func TestAPromisedList(t *testing.T) {
	type page struct {
		Total int    `wire:"Total,count=Parts"`
		Parts []part `wire:"Parts,required"`
	}
	for input, want := range map[string]string{
		`{"Total":2}`:              "error: Parts: is missing",
		`{"Total":2,"Parts":null}`: "error: Parts: is missing",
		`{"Items":[{"ID":1}]}`:     "error: Parts: is missing",
		`{"Total":2,"Parts":[]}`:   "Total: is 2, but Parts has 0",
		`{"Total":0,"Other":1}`:    "Parts: is missing",
		`{"Parts":null,"Other":1}`: "Parts: is missing",
		`{}`:                       "Parts: is missing",
	} {
		assert.Equal(t, want, outcome(input, new(page), wire.Options{}), input)
	}
	c := wire.New(wire.Waive("Parts", func(p *page) bool { return p.Total == 7 }))
	_, err := c.Unmarshal([]byte(`{"Total":7}`), new(page), wire.Options{})
	assert.NoError(t, err)
	_, err = c.Unmarshal([]byte(`{"Total":6}`), new(page), wire.Options{})
	assert.Error(t, err)
}

func TestAReplyWithoutItsNumber(t *testing.T) {
	type reply struct {
		ID    string `wire:"ID,essential,echo"`
		Inner *reply `wire:"Inner"`
	}
	type both struct {
		ID    string `wire:"ID,essential,echo=State"`
		State int    `wire:"State"`
	}
	asked := wire.Options{ReplyTo: &part{ID: "7"}}
	var r reply
	assert.Equal(t, "ID: is missing", outcome(`{}`, &r, wire.Options{}))
	assert.Empty(t, r.ID)
	assert.Equal(t, "ID: is missing", outcome(`{}`, &r, asked))
	assert.Equal(t, "7", r.ID)
	assert.Equal(t, "error: ID: is missing", outcome(`{}`, &r, wire.Options{IsRequest: true}))
	assert.Equal(t, "error: Inner.ID: is missing", outcome(`{"ID":"7","Inner":{}}`, &r, asked))

	var b both
	assert.Equal(t, "error: ID: is missing", outcome(`{"State":0}`, &b, wire.Options{}))
	assert.Equal(t, "error: ID: is missing", outcome(`{}`, &b, asked))
	assert.Equal(t, "ID: is missing", outcome(`{"State":0}`, &b, asked))
	assert.Equal(t, "7", b.ID)

	other := &struct {
		ID int `wire:"ID,echo"`
	}{}
	assert.Same(t, other, codec.FillEchoes(&part{ID: "7"}, other), "another type is not filled in")
}

func TestManyDeviationsAreGrouped(t *testing.T) {
	list := func(n int) string { return "[" + strings.Repeat(`{"Colour":7},`, n) + `{"Colour":8,"Name":"abcd"}]` }
	const name = ".Name: has 4 characters, and may have 3 at most"
	var many []sample
	deviations := kit.Must(codec.Unmarshal([]byte(list(199)), &many, wire.Options{}))
	assert.Equal(t, "[0].Colour: 7 is not a listed code (200 times; this is the first)\n[199]"+name, lines(deviations))
	assert.Equal(t, deviations, wire.Group(deviations))
	assert.Equal(t, "error: [0].Colour: 7 is not a listed code", outcome(list(199), &many, wire.Options{Strict: true}))

	deviations = kit.Must(codec.Unmarshal([]byte(list(98)), &many, wire.Options{}))
	require.Len(t, deviations, 100)
	assert.Equal(t, "[0].Colour: 7 is not a listed code (99 times; this is the first)\n[98]"+name, lines(wire.Group(deviations)))
	assert.Equal(t, "7 is not a listed code", deviations[0].Problem, "the caller's list is not changed")
}

func TestAPeersNamesCannotCrowdOutAKind(t *testing.T) {
	input := "{"
	for i := range 2000 {
		input += fmt.Sprintf(`"k%d":1,"k%[1]d":2,`, i)
	}
	deviations := kit.Must(codec.Unmarshal([]byte(input+`"Colour":7}`), new(sample), wire.Options{}))
	require.Len(t, deviations, 52)
	assert.Equal(t, "k50: is given twice, with different values; the first is kept (1950 times; this is the first)\nColour: 7 is not a listed code", lines(deviations[50:]))
}

func TestValidate(t *testing.T) {
	m := &bill{
		Total: kit.Dec("3.3333333333333333"), Count: -1, Start: time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), End: time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC),
		Parts: []part{{}}, Loose: &sample{Colour: 7, Money: new(kit.Dec("1.500")), Total: 2},
	}
	assert.Equal(t, `Seq: is missing
Total: is 3.3333333333333333, and may have 2 decimal places at most
Count: is -1, and must be 0 at least
Parts[0].ID: is missing
Loose.Colour: 7 is not a listed code
Loose.Total: is 2, but Parts has 0
End: is before Start`, lines(kit.Must(codec.Validate(m))))

	m = &bill{Seq: "\xff", Fee: new(decimal.New(1, 999999999)), Extra: map[string]json.RawMessage{"seq": []byte("1")}}
	assert.Equal(t, `Seq: is not valid UTF-8
Fee: the exponent 999999999 is over the Exponent limit of ±64
seq: is in Extra, but belongs in the field Seq`, lines(kit.Must(codec.Validate(m))))

	assert.Empty(t, kit.Must(codec.Validate(&bill{Seq: "1"})))
	_, err := codec.Validate(withField(1.5, "F"))
	assert.ErrorContains(t, err, "float64")
}

func TestAlwaysWritesNilAsNull(t *testing.T) {
	assert.Equal(t, `{"F":null}`, string(kit.Must(codec.Marshal(withField(new(1), "F,always"), wire.Options{}))))
}

func TestATranscriptHasOnlyWhatArrived(t *testing.T) {
	type reply struct {
		ID    string   `wire:"ID,essential,echo"`
		Limit int      `wire:"Limit,required,default=5"`
		Text  string   `wire:"Text,always"`
		List  []sample `wire:"List,required"`
	}
	transcript := &wire.Transcript{Into: new(reply)}
	wrapped := struct{ *wire.Transcript }{transcript}
	outcome(`{"list":[{"count":"0","Money":1,"When":null},{"Parts":{"ID":1},"x":2}]}`, wrapped, wire.Options{})
	assert.Equal(t, `{"List":[{"Count":0,"Money":1.00},{"Parts":[{"ID":"1"}],"x":2}]}`, string(transcript.JSON))
}
