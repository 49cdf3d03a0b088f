package wire_test

import (
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestASumIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sum wire.Sum
		var want decimal.Decimal
		for range rapid.IntRange(0, 8).Draw(t, "terms") {
			d := decimal.New(rapid.Int64().Draw(t, "coefficient"), rapid.Int32Range(-12, 12).Draw(t, "exponent"))
			sum.Add(d)
			want = want.Add(d)
		}
		require.Equal(t, want.String(), sum.Decimal().String())
		require.True(t, sum.Equal(want))
		require.False(t, sum.Equal(want.Add(decimal.New(1, rapid.Int32Range(-12, 12).Draw(t, "error")))))
	})
}

func TestASumDoesNotOverflow(t *testing.T) {
	for term, want := range map[string]string{"9999999999.99999999": "999999999999.999999", "-9999999999": "-999999999900"} {
		var sum wire.Sum
		for range 100 {
			sum.Add(kit.Dec(term))
		}
		assert.Equal(t, want, sum.Decimal().String())
	}
}

func TestASumOfMoneyAllocatesNothing(t *testing.T) {
	a, b, total := kit.Dec("12.5"), kit.Dec("0.0375"), kit.Dec("12.53750")
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		if !wire.SumOf(a, b).Equal(total) {
			t.Error("the sum is wrong")
		}
	}))
}
