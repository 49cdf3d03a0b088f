package pyun_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
)

func TestUnits(t *testing.T) {
	for kWh, want := range map[string]pyun.WattHours{"5.682": 5682, "0.0005": 1, "0.00049": 0, "-0.0005": -1, "1e-9999": 0, "9223372036854775.807": 1<<63 - 1} {
		assert.Equal(t, want, kit.Must(pyun.FromKWh(kit.Dec(kWh))), kWh)
	}
	for yuan, want := range map[string]pyun.Fen{"11.56": 1156, "0.29": 29, "1.005": 101, "1.0049": 100} {
		assert.Equal(t, want, kit.Must(pyun.FromYuan(kit.Dec(yuan))), yuan)
	}
	for _, kWh := range []string{"9223372036854775.808", "1e9999"} {
		_, err := pyun.FromKWh(kit.Dec(kWh))
		assert.ErrorContains(t, err, "kWh: is too large")
	}
	assert.Equal(t, "5.682 11.56", kit.Join(pyun.WattHours(5682).KWh(), pyun.Fen(1156).Yuan()))
}
