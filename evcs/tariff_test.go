package evcs_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// night has no period at midnight, and is not in order.
var night = kit.Must(evcs.NewTariff([]evcs.Policy{
	{Start: 23 * time.Hour, ElecPrice: dec("0.3"), ServicePrice: dec("0.2")},
	{Start: time.Hour, ElecPrice: dec("1.2731"), ServicePrice: dec("0.35")},
}))

func TestPriceAtATime(t *testing.T) {
	for clock, want := range map[string]string{"00:00:00": "0.3", "00:59:59": "0.3", "01:00:00": "1.2731", "22:59:59": "1.2731", "23:00:00": "0.3"} {
		assert.Equal(t, want, night.At(kit.Beijing("2026-03-01 "+clock).UTC()).ElecPrice.String(), clock)
	}
}

func describe(b *evcs.Bill) []string {
	lines := []string{fmt.Sprintf("%v kWh: %v + %v = %v", b.Energy, b.ElecMoney, b.ServiceMoney, b.TotalMoney)}
	for _, d := range b.Details {
		lines = append(lines, fmt.Sprintf("%s-%s %v: %v + %v", d.StartTime.Format("15:04"), d.EndTime.Format("15:04"), d.Energy, d.ElecMoney, d.ServiceMoney))
	}
	return lines
}

func TestBill(t *testing.T) {
	reading := func(at, energy string) evcs.Reading {
		return evcs.Reading{Time: kit.Beijing("2026-03-" + at + ":00"), Energy: dec(energy)}
	}

	// 10 kWh over 4 hours, of which 1, 2 and 1 fall in the periods.
	assert.Equal(t, []string{"10 kWh: 7.86 + 2.76 = 10.62", "22:00-23:00 2.5: 3.18 + 0.88", "23:00-01:00 5: 1.5 + 1", "01:00-02:00 2.5: 3.18 + 0.88"},
		describe(kit.Must(night.Bill(reading("01 22:00", "100"), reading("02 02:00", "110")))))
	// The first third of 1.001 kWh is 0.33, and the rest keeps the meter's last digit.
	assert.Equal(t, []string{"1.001 kWh: 0.62 + 0.25 = 0.87", "22:50-23:00 0.33: 0.42 + 0.12", "23:00-23:20 0.671: 0.2 + 0.13"},
		describe(kit.Must(night.Bill(reading("01 22:50", "0"), reading("01 23:20", "1.001")))))
	// A reading between them says that the car was full before the price fell.
	assert.Equal(t, []string{"10 kWh: 12.73 + 3.5 = 16.23", "22:00-23:00 10: 12.73 + 3.5", "23:00-01:00 0: 0 + 0"},
		describe(kit.Must(night.Bill(reading("01 22:00", "0"), reading("01 22:30", "10"), reading("02 01:00", "10")))))

	// The captured order: 4.7 × 0.35 is 1.645, which its operator billed as 1.65.
	captured := kit.Must(evcs.ParseTariff("00:00~06:00:0.8000,06:00~12:00:0.7000,12:00~18:00:0.6000,18:00~24:00:0.5000", "00:00~24:00:0.3500"))
	assert.Equal(t, "4.7 kWh: 2.82 + 1.65 = 4.47", describe(kit.Must(captured.Bill(reading("01 16:01", "0"), reading("01 16:07", "4.7"))))[0])

	for want, readings := range map[string][]evcs.Reading{
		"readings: there are 1":                         {reading("01 10:00", "0")},
		"readings[1]: is earlier than the one before":   {reading("01 10:00", "0"), reading("01 09:00", "1")},
		"readings[1]: is 1 kWh, less than the 2 before": {reading("01 10:00", "2"), reading("01 11:00", "1")},
		"readings[1]: is over a year after the first":   {{}, reading("01 11:00", "1")},
	} {
		_, err := night.Bill(readings...)
		assert.ErrorContains(t, err, want)
	}
}

func TestPartsSumToTheTotals(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		var policies []evcs.Policy
		for _, minute := range rapid.SliceOfNDistinct(rapid.IntRange(0, 1439), 1, 48, rapid.ID).Draw(t, "starts") {
			price := func() decimal.Decimal { return decimal.New(rapid.Int64Range(0, 30000).Draw(t, "price"), -4) }
			policies = append(policies, evcs.Policy{Start: time.Duration(minute) * time.Minute, ElecPrice: price(), ServicePrice: price()})
		}
		tariff := kit.Must(evcs.NewTariff(policies))
		var readings []evcs.Reading
		last := evcs.Reading{Time: now}
		for range rapid.IntRange(2, 5).Draw(t, "readings") {
			last.Time = last.Time.Add(time.Duration(rapid.IntRange(0, 50000).Draw(t, "seconds")) * time.Second)
			last.Energy = last.Energy.Add(decimal.New(rapid.Int64Range(0, 90000).Draw(t, "Wh"), -3))
			readings = append(readings, last)
		}
		bill := kit.Must(tariff.Bill(readings...))

		var energy, money decimal.Decimal
		at := readings[0].Time
		for _, d := range bill.Details {
			require.True(t, d.StartTime.Equal(at) && !d.Energy.IsNegative())
			require.True(t, d.ElecMoney.Sub(d.Energy.Mul(*d.ElecPrice)).Abs().LessThanOrEqual(dec("0.005")))
			at, energy, money = d.EndTime, energy.Add(d.Energy), money.Add(*d.ElecMoney).Add(*d.ServiceMoney)
		}
		require.True(t, at.Equal(last.Time))
		kit.Equal(t, last.Energy.Sub(readings[0].Energy), energy)
		kit.Equal(t, []decimal.Decimal{energy, money, money}, []decimal.Decimal{bill.Energy, bill.TotalMoney, bill.ElecMoney.Add(bill.ServiceMoney)})
	})
}
