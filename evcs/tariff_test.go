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
	// The first third of 1.001 kWh is 0.33, and no message can hold the meter's last digit.
	assert.Equal(t, []string{"1 kWh: 0.62 + 0.25 = 0.87", "22:50-23:00 0.33: 0.42 + 0.12", "23:00-23:20 0.67: 0.2 + 0.13"},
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

func TestABillBecomesAnOrderAndAStatus(t *testing.T) {
	start := time.Date(2026, 3, 1, 7, 30, 0, 0, evcs.Beijing)
	tariff := kit.Must(evcs.NewTariff([]evcs.Policy{{ElecPrice: dec("0.612349"), ServicePrice: dec("0.35")}}))
	bill := kit.Must(tariff.Bill(evcs.Reading{Time: start}, evcs.Reading{Time: start.Add(time.Hour), Energy: dec("400.555")}))

	// 400.56 × 0.612349 is 245.2825; the price that is shown would give 245.26.
	const times = `"StartTime":"2026-03-01 07:30:00","EndTime":"2026-03-01 08:30:00",`
	const details = `"SumPeriod":1,"ChargeDetails":[{"DetailStartTime":"2026-03-01 07:30:00","DetailEndTime":"2026-03-01 08:30:00",` +
		`"ElecPrice":0.6123,"SevicePrice":0.3500,"DetailPower":400.56,"DetailElecMoney":245.28,"DetailSeviceMoney":140.20}]}`
	assert.Equal(t, `{"StartChargeSeq":"1","ConnectorID":"A",`+times+
		`"TotalPower":400.56,"TotalElecMoney":245.28,"TotalSeviceMoney":140.20,"TotalMoney":385.48,"StopReason":0,`+details,
		string(kit.Must(evcs.Marshal(bill.Order("1", "A", evcs.StoppedByUser)))))
	assert.Equal(t, `{"StartChargeSeq":"1","StartChargeSeqStat":2,"ConnectorID":"A","ConnectorStatus":3,"CurrentA":0,"VoltageA":0,"Soc":0,`+times+
		`"TotalPower":400.56,"ElecMoney":245.28,"SeviceMoney":140.20,"TotalMoney":385.48,`+details,
		string(kit.Must(evcs.Marshal(bill.Status("1", "A", evcs.ChargeRunning, evcs.ConnectorCharging)))))

	assert.NotEmpty(t, evcs.Validate(new(evcs.Bill).Order("1", "A", evcs.StoppedByUser)), "an empty bill has no times")
}

func TestThe48thDetailCoversTheRest(t *testing.T) {
	tariff := kit.Must(evcs.NewTariff([]evcs.Policy{{ElecPrice: dec("1")}, {Start: 12 * time.Hour, ElecPrice: dec("2")}}))
	start := kit.Beijing("2026-03-01 00:00:00")
	bill := kit.Must(tariff.Bill(evcs.Reading{Time: start}, evcs.Reading{Time: start.AddDate(0, 0, 25), Energy: dec("50")}))
	lines := describe(bill)
	require.Len(t, bill.Details, 48)
	assert.Equal(t, []string{"50 kWh: 75 + 0 = 75", "00:00-12:00 1: 1 + 0", "12:00-00:00 3: 5 + 0"}, []string{lines[0], lines[47], lines[48]})
	assert.Equal(t, "1.6667", bill.Details[47].ElecPrice.String())
}

func TestEveryBillAddsUpAndIsValid(t *testing.T) {
	kit.Check(t, func(t *rapid.T) {
		var policies []evcs.Policy
		for _, minute := range rapid.SliceOfNDistinct(rapid.IntRange(0, 1439), 1, 96, rapid.ID).Draw(t, "starts") {
			price := func() decimal.Decimal { return decimal.New(rapid.Int64Range(0, 3e6).Draw(t, "price"), -6) }
			policies = append(policies, evcs.Policy{Start: time.Duration(minute) * time.Minute, ElecPrice: price(), ServicePrice: price()})
		}
		tariff := kit.Must(evcs.NewTariff(policies))
		var readings []evcs.Reading
		last := evcs.Reading{Time: now}
		for range rapid.IntRange(2, 5).Draw(t, "readings") {
			last.Time = last.Time.Add(time.Duration(rapid.Int64Range(0, 2e8).Draw(t, "milliseconds")) * time.Millisecond)
			last.Energy = last.Energy.Add(decimal.New(rapid.Int64Range(0, 90000).Draw(t, "Wh"), -3))
			readings = append(readings, last)
		}
		bill := kit.Must(tariff.Bill(readings...))

		var energy, money decimal.Decimal
		at := readings[0].Time
		for _, d := range bill.Details {
			require.True(t, d.StartTime.Equal(at) && !d.Energy.IsNegative())
			rounding := dec("0.005").Add(d.Energy.Mul(dec("0.00005"))) // of the amount, and of the price
			require.True(t, d.ElecMoney.Sub(d.Energy.Mul(*d.ElecPrice)).Abs().LessThanOrEqual(rounding))
			at, energy, money = d.EndTime, energy.Add(d.Energy), money.Add(*d.ElecMoney).Add(*d.ServiceMoney)
		}
		require.True(t, at.Equal(last.Time))
		require.True(t, last.Energy.Sub(readings[0].Energy).Sub(energy).Abs().LessThanOrEqual(dec("0.005")))
		kit.Equal(t, []decimal.Decimal{energy, money, money}, []decimal.Decimal{bill.Energy, bill.TotalMoney, bill.ElecMoney.Add(bill.ServiceMoney)})

		order := bill.Order(kit.Must(evcs.NewSeq("123456789")), "A", evcs.StoppedByUser)
		list := evcs.NewCheckOrdersRequest("1", order.StartTime, order.EndTime, []evcs.OrderSummary{order.Summary(), order.Summary()})
		disputes, _ := evcs.Reconcile(list, list.Orders)
		for _, m := range []evcs.Message{order, bill.Status("1", "A", evcs.ChargeRunning, evcs.ConnectorCharging), list, disputes} {
			require.Empty(t, evcs.Validate(m), "%T", m)
		}
	})
}
