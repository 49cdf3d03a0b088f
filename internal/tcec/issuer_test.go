package tcec

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestATokenOfAnotherShapeIsRefused(t *testing.T) {
	i := newIssuer("evcs", "1", sampleKeys)
	good := i.issue(noon).Reveal()
	assert.NoError(t, i.check(good, noon))

	later := kit.Must(hex.DecodeString(good))[:claimsEnd]
	later[0]++
	for _, text := range []string{good + "x", "01", hex.EncodeToString(append(later, i.tag(later)...))} {
		assert.ErrorIs(t, i.check(text, noon), errForeignToken, text)
	}
}
