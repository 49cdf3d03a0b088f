package message

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestDecodeSortsItsArguments(t *testing.T) {
	p := kit.Must(protocol.Find("socket"))
	for line, want := range map[string]string{
		"start reply a.txt": "start,reply,a.txt",
		"notify.stop":       "notify.stop,,",
		"notify.txt":        ",,notify.txt",
		"reply -":           ",reply,-",
	} {
		words := append(strings.Fields(line), "", "")
		op, way, file, err := Decode{Op: words[0], Way: words[1], File: words[2]}.arguments(p)
		require.NoError(t, err)
		assert.Equal(t, want, op+","+string(way)+","+file)
	}
	_, _, _, err := Decode{Op: "start", Way: "sideways"}.arguments(p)
	assert.ErrorContains(t, err, `"sideways" is no file`)
}

func TestATimeWithoutAZoneIsBeijingTime(t *testing.T) {
	assert.Equal(t, "2026-03-01T01:30:00Z", kit.Must(parseTime("2026-03-01 09:30:00")).UTC().Format(time.RFC3339))
	_, err := parseTime("01/03/2026 09:30:00")
	assert.ErrorContains(t, err, "ambiguous")
}
