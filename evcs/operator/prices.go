package operator

import (
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
)

// prices are a stored tariff, in order from midnight.
type prices []price

type price struct {
	Start   int64           `json:"start"` // seconds since midnight in Beijing
	Elec    decimal.Decimal `json:"elec"`
	Service decimal.Decimal `json:"service"`
}

func pricesOf(policies []evcs.Policy) prices {
	return each(policies, func(p evcs.Policy) price { return price{int64(p.Start / time.Second), p.ElecPrice, p.ServicePrice} })
}

func (p prices) policies() []evcs.Policy {
	return each(p, func(p price) evcs.Policy {
		return evcs.Policy{Start: time.Duration(p.Start) * time.Second, ElecPrice: p.Elec, ServicePrice: p.Service}
	})
}

// changeIn reports whether a period starts at from, at to, or between them.
func (p prices) changeIn(from, to time.Time) bool {
	return slices.ContainsFunc(p, func(p price) bool {
		start := midnight(from).Add(time.Duration(p.Start) * time.Second)
		if start.Before(from) {
			start = start.Add(oneDay)
		}
		return !start.After(to)
	})
}

func (p prices) bill(readings []reading) (*evcs.Bill, error) {
	tariff, err := evcs.NewTariff(p.policies())
	if err != nil {
		return nil, err
	}
	if len(readings) == 1 {
		readings = []reading{readings[0], readings[0]}
	}
	return tariff.Bill(each(readings, func(r reading) evcs.Reading { return evcs.Reading(r) })...)
}
