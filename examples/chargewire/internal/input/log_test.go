package input_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

var (
	envelopes = input.Filter{Marks: [][]string{{"Data", "Sig"}}, Ciphertext: true}
	notices   = input.Filter{Marks: [][]string{{"type", "sign"}}}
)

func TestLogReportsAFailedReadAfterTheMessagesBeforeIt(t *testing.T) {
	broken := errors.New("the disk is gone")
	var lines []int
	var last error
	for e, err := range input.Log(io.MultiReader(iotest.OneByteReader(strings.NewReader("x\n"+`{"Data":"","Sig":""}`+"\n")), iotest.ErrReader(broken)), envelopes) {
		lines, last = append(lines, e.Line), err
	}
	assert.Equal(t, []int{2, 0}, lines)
	assert.ErrorIs(t, last, broken)
}

func TestLogGoesOnAfterAMessageThatIsTooLarge(t *testing.T) {
	if testing.Short() || !kit.InCI() {
		t.Skip("it reads 40 MiB: set CI=true, without -short, to run it")
	}
	const small = `{"Data":"","Sig":"1"}`
	log := `{"Sig":"","Data":"` + strings.Repeat("-", 40<<20) + `"} ` + small + "\n" + small
	var got []string
	for e, err := range input.Log(strings.NewReader(log), envelopes) {
		require.NoError(t, err)
		got = append(got, fmt.Sprintf("%d %v %.21s", e.Line, e.Err, e.Body))
	}
	assert.Equal(t, []string{`1 the message was not opened: it is over the limit of 16 MiB {"Sig":"","Data":`, "1 <nil> " + small, "2 <nil> " + small}, got)
}

func TestLinesAreThoseOfTheFile(t *testing.T) {
	const log = `2026-03-01T01:30:00Z stdout P {"Data":"",
2026-03-01T01:30:00Z stderr F warning
2026-03-01T01:30:00Z stdout F "Sig":"1"}
%7B%0A%22Data%22%3A%22%22%2C%0A%22Sig%22%3A%222%22%7D
` + "old Mac\r" + `{"Data":"","Sig":"3"}`
	var got []string
	for e, err := range input.Log(strings.NewReader(log), envelopes) {
		require.NoError(t, errors.Join(err, e.Err))
		got = append(got, fmt.Sprintf("%d %s", e.Line, e.Body))
	}
	assert.Equal(t, []string{`1 {"Data":"","Sig":"1"}`, "4 {\n\"Data\":\"\",\n\"Sig\":\"2\"}", `6 {"Data":"","Sig":"3"}`}, got)
}

func TestANumberInAValueIsNoLineBreakOfSyslog(t *testing.T) {
	const body = `{"type":"桩#012 (#012)","sign":"1"}`
	m, err := input.Read([]byte("INFO " + body))
	require.NoError(t, err)
	assert.JSONEq(t, body, string(m.Body))
}

func FuzzLog(f *testing.F) {
	for _, log := range []string{
		`a | {` + "\n" + `a | "Data":"x",` + "\r\n" + `a | "Sig":[1,{}]}`, `{"m":"R(Data=mYvffpNoFf4E/ZTC1tOw4w==\r\n, Sig='1')"}`,
		"array(2) {\n[\"type\"]=>\nint(1)\n[\"sign\"]=>\nArray\n(\n[0] => 1\n)\n}", "<type>a</type><b/><sign><![CDATA[1]]></sign>",
		"- Ret: 0\n  Msg: a\n  Data:\n  Sig: 1", "x=type=a b&sign=%22%3A", `{"log":"{""Data"":&quot;[0xe8]","stream":"a"}`, `b'{"Data":"\xe8\350\ud83d"`,
	} {
		f.Add(log)
	}
	f.Fuzz(func(t *testing.T, log string) {
		for _, filter := range []input.Filter{envelopes, notices} {
			last := 1
			for e, err := range input.Log(strings.NewReader(log), filter) {
				if err == nil {
					require.GreaterOrEqual(t, e.Line, last)
					require.True(t, e.Err != nil || e.Form || e.Ciphertext || json.Valid(e.Body), "%q", e.Body)
					last = e.Line
				}
			}
		}
		if m, err := input.Read([]byte(log)); err == nil {
			require.True(t, m.Form || m.Ciphertext || json.Valid(m.Body), "%q", m.Body)
		}
	})
}

// BenchmarkLogOfOpenBrackets shows that text which keeps starting a message still
// takes linear time.
func BenchmarkLogOfOpenBrackets(b *testing.B) {
	for _, start := range []string{`{"a":`, `(a=`, `(a=[]]`, `{a={}, `, `{\"`, `a=1&`, `{a=`, `a=1 `, `a: `, `"a`, `<a>`, `{1 `, "a=1\n", `Data=`, `(a='(a=", a="', `, `a=x y `, `Sig=`, `Msg `, `a_`, `a/`} {
		for _, count := range []int{1000, 10000} {
			log := strings.Repeat(start, count)
			b.Run(fmt.Sprint(start, count), func(b *testing.B) {
				b.SetBytes(int64(len(log)))
				for b.Loop() {
					for _, filter := range []input.Filter{envelopes, notices} {
						for e, err := range input.Log(strings.NewReader(log), filter) {
							b.Fatalf("there is no message, but one was found: %+v, %v", e, err)
						}
					}
				}
			})
		}
	}
}
