package pyun

import (
	"strconv"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// WattHours is energy, in the document's 0.001 kWh.
type WattHours int64

// FromKWh converts energy. It is exact for up to three decimals; beyond them a
// half rounds away from zero. It fails if the result does not fit.
func FromKWh(kWh decimal.Decimal) (WattHours, error) { return scale[WattHours]("kWh", kWh, 3) }

// KWh converts energy, exactly.
func (e WattHours) KWh() decimal.Decimal { return decimal.New(int64(e), -3) }

// String gives the number and its unit.
func (e WattHours) String() string { return strconv.FormatInt(int64(e), 10) + " Wh" }

// Fen (分) is an amount of money, in hundredths of a yuan.
type Fen int64

// FromYuan converts money. It is exact for up to two decimals; beyond them a
// half rounds away from zero. It fails if the result does not fit.
func FromYuan(yuan decimal.Decimal) (Fen, error) { return scale[Fen]("yuan", yuan, 2) }

// Yuan converts money, exactly.
func (m Fen) Yuan() decimal.Decimal { return decimal.New(int64(m), -2) }

// String gives the number and its unit.
func (m Fen) String() string { return strconv.FormatInt(int64(m), 10) + " fen" }

func scale[T ~int64](unit string, d decimal.Decimal, places int32) (T, error) {
	// The size is checked first, so that a huge power of ten is never calculated.
	digits := int64(d.NumDigits()) + int64(d.Exponent()) + int64(places)
	if d.IsZero() || digits < 0 {
		return 0, nil
	}
	if digits <= 19 {
		if whole := d.Shift(places).Round(0).BigInt(); whole.IsInt64() {
			return T(whole.Int64()), nil
		}
	}
	return 0, protocol.Error("", rpc.Because(rpc.BadPayload, wire.Errorf(unit, "is too large for 64 bits")))
}

func checkAmounts(energy WattHours, elec, service, total Fen) error {
	names := [...]string{"quantity", "energy_value", "fee_value", "total_value"}
	for i, amount := range [...]int64{int64(energy), int64(elec), int64(service), int64(total)} {
		if amount < 0 {
			return wire.Errorf(names[i], "is negative")
		}
	}
	return nil
}
