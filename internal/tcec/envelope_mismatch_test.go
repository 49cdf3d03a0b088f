package tcec

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestAMismatchOverALongDataShowsOnlyItsEndsOrNothing(t *testing.T) {
	key, end := signing.NewSecret(kit.Key), strings.Repeat("A", 64<<10)
	sealer := kit.Must(NewSealer(Keys{key, key, key, key}))
	for data, shown := range map[string]string{end + "BBBB" + end: end + "…" + end, end + `{"Secret"}` + end: "[Data, not encrypted]"} {
		_, f := sealer.OpenRequest([]byte(strings.Replace(kit.Sealed(data, "1"), `"0001"`, `"0002"`, 1)))
		mismatch, ok := errors.AsType[*signing.MismatchError](f.Cause)
		require.True(t, ok)
		assert.Equal(t, "123456789"+shown+"10002", mismatch.Text)
	}
}
