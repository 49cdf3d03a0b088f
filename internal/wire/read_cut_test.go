package wire_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/charset"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

const (
	provinces  = "京津沪渝冀豫云辽黑湘皖鲁新苏浙赣鄂桂甘晋蒙陕吉闽贵粤青藏川宁琼"
	cutProblem = "is cut inside a UTF-8 character, which is read as U+FFFD"
)

func TestACutCharacterSpoilsOnlyItself(t *testing.T) {
	const name = "滨江东路充电站"
	for _, province := range provinces {
		for cut := range len(name) {
			if cut%3 == 0 {
				continue
			}
			var b bill
			plate := string(province) + "D54321"
			require.Equal(t, "Note: "+cutProblem, outcome(`{"Seq":"1","Total":1,"Note":"`+name[:cut]+`","Plate":"`+plate+`"}`, &b, wire.Options{}))
			require.Equal(t, []string{name[:cut/3*3] + "\uFFFD", plate}, []string{b.Note, b.Plate})
		}
	}

	var b bill
	assert.Equal(t, "x[1].y: "+cutProblem, outcome("{\"Seq\":\"1\",\"Total\":1,\"x\":[0,{\"y\":\"\\n\xf0\x9f\x98...\"}]}", &b, wire.Options{}))
	assert.Equal(t, "[0,{\"y\":\"\\n\uFFFD...\"}]", string(b.Extra["x"]))

	form := []signing.Field{{Name: "Seq", Value: "站\xe7"}, {Name: "Total", Value: "1"}}
	assert.Equal(t, "Seq: "+cutProblem, lines(kit.Must(codec.UnmarshalForm(form, &b, wire.Options{}))))
	assert.Equal(t, "站\uFFFD", b.Seq)
	assert.Equal(t, "Seq: "+cutProblem, outcome(string(wire.FormObject(form)), &b, wire.Options{}))
}

func TestGBKStaysGBK(t *testing.T) {
	for _, province := range provinces {
		var b bill
		plate := string(province) + "D54321"
		got := outcome(string(charset.GBK([]byte(`{"Seq":"1","Total":1,"Plate":"`+plate+`"}`))), &b, wire.Options{})
		assert.Equal(t, plate, b.Plate)
		assert.Equal(t, province == '鲁' || province == '豫', got == "Plate: is in GBK, not UTF-8", got)
	}
	var b bill
	assert.Empty(t, outcome("{\"Seq\":\"\xe4\xaf\",\"Total\":1}", &b, wire.Options{}))
	assert.Equal(t, "浏", b.Seq, "its bytes also start a character of UTF-8")
	assert.Empty(t, outcome("{\"Seq\":\"\xe4\xaf\xb6\xe0\",\"Total\":1}", &b, wire.Options{}))
	assert.Equal(t, "浏多", b.Seq, "in UTF-8 these are a rare character and the start of another")
}

// Whatever is read can be validated and transcribed, and holds only valid UTF-8.
func FuzzCutText(f *testing.F) {
	f.Add("充电\xe7\xab", "\xc2\xb3B12345")
	f.Add("\xd6\xd0\\n", "a\",\"x\xe4\":\"null")
	f.Fuzz(func(t *testing.T, note, plate string) {
		data := []byte(`{"Seq":"1","Total":1,"Note":"` + note + `","Plate":"` + plate + `"}`)
		members, splitErr := wire.Members(data, wire.Limits{})
		wire.Fields(members)
		var b bill
		transcript := &wire.Transcript{Into: &b}
		if _, err := codec.Unmarshal(data, transcript, wire.Options{}); err != nil {
			return
		}
		require.NoError(t, splitErr)
		require.True(t, utf8.ValidString(b.Note+b.Plate) && utf8.Valid(transcript.JSON) && json.Valid(transcript.JSON), "%q", transcript.JSON)
		require.NotContains(t, lines(kit.Must(codec.Validate(&b))), "is not valid UTF-8")
	})
}

func TestOnlyAPlateFieldIsCorrected(t *testing.T) {
	var b bill
	assert.Empty(t, outcome(`{"Seq":"³B12345","Total":1}`, &b, wire.Options{}))
	assert.Equal(t, "³B12345", b.Seq, "it is not a plate field")
}

func TestSignedTextKeepsItsCut(t *testing.T) {
	body := []byte("{\"a\":\"站\\n\xe7\xab\",\"b\":[ \"\xe7\" ]}")
	assert.Equal(t, []signing.Field{{Name: "a", Value: "站\n\xe7\xab"}, {Name: "b", Value: "[\"\xe7\"]"}}, wire.Fields(kit.Must(wire.Members(body, wire.Limits{}))))

	var envelope struct {
		A []byte `wire:"a"`
	}
	kit.Must(codec.Unmarshal(body, &envelope, wire.Options{Verbatim: true}))
	assert.Equal(t, "站\n\xe7\xab", string(envelope.A))
}

// Noting a cut takes time for each byte of its path, which the peer chooses.
func TestFewerCutsAreCountedUnderALongPath(t *testing.T) {
	counted := func(name string, depth int) (n int) {
		text := strings.Repeat(`{"`+name+`":`, depth) + `["站",` + repeated("\"\xe7\"", 5000) + `]` + strings.Repeat("}", depth)
		deviations, err := codec.Unmarshal([]byte(text), new(json.RawMessage), wire.Options{})
		require.NoError(t, err)
		_, count, _ := strings.Cut(deviations[0].Problem, "(")
		kit.Must(fmt.Sscan(count, &n))
		return n
	}
	assert.Equal(t, 5000, counted("StationInfos", 4))
	assert.Less(t, counted(strings.Repeat("n", 200), 60), 2000)
}
