package input_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
)

var envelopes = input.Filter{Marks: [][]string{{"Data", "Sig"}}, Ciphertext: true}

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
	if testing.Short() {
		t.Skip("it reads 40 MiB")
	}
	const small = `{"Data":"","Sig":"1"}`
	log := `{"Sig":"","Data":"` + strings.Repeat("-", 40<<20) + `"} ` + small + "\n" + small
	var got []string
	for e, err := range input.Log(strings.NewReader(log), envelopes) {
		require.NoError(t, err)
		got = append(got, fmt.Sprintf("%d %v %.21s", e.Line, e.Err, e.Body))
	}
	assert.Equal(t, []string{`1 the message was not opened: it is over the limit of 16 MiB {"Sig":"","Data"`, "1 <nil> " + small, "2 <nil> " + small}, got)
}

// BenchmarkLogOfOpenBrackets shows that text which keeps starting a message still takes linear time.
func BenchmarkLogOfOpenBrackets(b *testing.B) {
	for _, start := range []string{`{"a":`, `(a=`, `(a=[]]`, `{a={}, `, `{\"`, `a=1&`} {
		for _, count := range []int{1000, 10000} {
			log := strings.Repeat(start, count)
			b.Run(fmt.Sprint(start, count), func(b *testing.B) {
				b.SetBytes(int64(len(log)))
				for b.Loop() {
					for e, err := range input.Log(strings.NewReader(log), envelopes) {
						b.Fatalf("there is no message, but one was found: %+v, %v", e, err)
					}
				}
			})
		}
	}
}
