package wire_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

// repeated returns n items with commas between them. Each # in an item is its index.
func repeated(item string, n int) string {
	items := make([]string, n)
	for i := range items {
		items[i] = strings.ReplaceAll(item, "#", fmt.Sprint(i))
	}
	return strings.Join(items, ",")
}

// Whatever takes the memory, the reader stops before it has allocated much more than the limit.
func TestDecodedBytesBoundsWhatIsAllocated(t *testing.T) {
	if kit.RaceDetector {
		t.Skip("the race detector allocates more")
	}
	const limit, says = 2 << 20, "the message takes more memory than the DecodedBytes limit of 2097152 bytes"
	for name, input := range map[string]string{
		"empty objects":    `{"I":[` + repeated(`{}`, 100_000) + `]}`,
		"short lists":      `{"I":[` + repeated(`{"I":[`+repeated(`{}`, 65)+`]}`, 300) + `]}`,
		"single elements":  `{"I":[` + repeated(`{"I":{"I":{"I":{"I":{"I":{"I":{}}}}}}}`, 1500) + `]}`,
		"empty strings":    `{"V":[` + repeated(`""`, 200_000) + `]}`,
		"unknown members":  `{` + repeated(`"#":0`, 50_000) + `}`,
		"small maps":       `{"I":[` + repeated(`{"L":0,"":0}`, 4000) + `]}`,
		"big numbers":      `{"I":[` + repeated(`{"L":1e-40,"D":1234567890123456789012,"A":1e-40}`, 3000) + `]}`,
		"repeats":          `{` + repeated(`"D":1`, 100_000) + `}`,
		"repeated unknown": `{` + repeated(`"ab":#`, 100_000) + `}`,
		"repeated lists":   `{` + repeated(`"I":[`+repeated(`{"L":1e60}`, 1000)+`]`, 3) + `}`,
		"forgiven errors":  `{` + repeated(`"D":"null"`, 50_000) + `}`,
		"a long text":      `{"F":"` + strings.Repeat("x", 600_000) + `"}`,
		"a long raw value": `{"R":[` + repeated(`0`, 600_000) + `]}`,
	} {
		data := []byte(input)
		var err error
		allocated := kit.Allocated(func() {
			_, err = codec.Unmarshal(data, new(everything), wire.Options{Limits: wire.Limits{DecodedBytes: limit}})
		})
		assert.ErrorContains(t, err, says, name)
		assert.Less(t, allocated, limit*3/2, name)
		_, err = codec.Unmarshal(data, new(everything), wire.Options{})
		assert.NoError(t, err, name)
	}
}

func TestALongListIsAllocatedAtItsLength(t *testing.T) {
	var words []string
	kit.Must(codec.Unmarshal([]byte("["+repeated(`"#"`, 140_000)+"]"), &words, wire.Options{}))
	require.Len(t, words, 140_000)
	assert.Equal(t, "139999", words[139_999])
	assert.Less(t, cap(words), 141_000)
}

func TestAMessageThatIsRewrittenSharesItsLimit(t *testing.T) {
	o := wire.Options{Limits: wire.Limits{DecodedBytes: 4000}, Rewritten: true}
	for length, refused := range map[int]bool{1400: false, 1600: true} {
		_, err := codec.Unmarshal([]byte(`"`+strings.Repeat("x", length)+`"`), new(json.RawMessage), o)
		assert.Equal(t, refused, err != nil, length)
	}
	_, err := codec.Marshal(new(make([]int, 400)), o)
	assert.NoError(t, err)
	_, err = codec.Marshal(new(make([]int, 600)), o)
	assert.ErrorContains(t, err, "DecodedBytes limit of 4000 bytes")
}

func TestTheMembersLimit(t *testing.T) {
	assert.Len(t, kit.Must(wire.SignedMembers([]byte("{"+repeated(`"":0`, 20_000)+"}"), wire.Limits{})), 20_000)
	_, err := wire.SignedMembers([]byte("{"+repeated(`"":0`, 20_001)+"}"), wire.Limits{})
	assert.EqualError(t, err, "the object is over the Members limit of 20000")
}
