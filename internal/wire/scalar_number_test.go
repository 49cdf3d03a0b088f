package wire_test

import (
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/wire"
)

func FuzzParseDecimal(f *testing.F) {
	for _, seed := range []string{"0E-8", "-12.50", ".5", "123456789012345678901234567890e-64", "1e999999999"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if got, err := wire.ParseDecimal([]byte(text), wire.Limits{}); err == nil {
			want, err := decimal.NewFromString(strings.TrimSpace(text))
			require.NoError(t, err)
			require.True(t, want.Equal(got), "%v is not %v", got, want)
		}
	})
}
