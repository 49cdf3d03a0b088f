package evcs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestNewSeq(t *testing.T) {
	seen := make(map[string]bool)
	for range 10000 {
		seen[kit.Must(evcs.NewSeq("91370200MA3C4X2Y6K"))] = true
	}
	assert.Len(t, seen, 10000)
	assert.Regexp(t, `^MA3C4X2Y6[0-9A-Za-z]{18}$`, kit.Must(evcs.NewSeq("MA3C4X2Y6")))
	for _, id := range []string{"", "a b", "1234567890123456789"} {
		_, err := evcs.NewSeq(id)
		assert.ErrorContains(t, err, "OperatorID")
	}
}
