package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// Tariff returns the prices at one of a partner's connectors. It finds the
// connector as [Mirror.Connector] does, with the same errors.
//
// It answers from the store only with evidence that the price is current:
//
//   - One station lists the connector, at one type of charger.
//   - The partner's last load confirms that station, or the station was pushed
//     after that load. A complete load confirms every station that no list or
//     push has put in doubt, and a failed one only those that it brought whole.
//     A partner whose list has never been complete is taken at its pushes' word.
//     If it has a client, the load or push is no older than FullInterval and
//     Interval together.
//   - The station's ElectricityFee and ServiceFee agree with all prices that were
//     pushed for the charger's type (see [Mirror.NotifyStationFee]), except those
//     that a later push has plainly replaced. Where the texts give no tariff, the
//     newest push stands alone until they or the station's operator change.
//
// Otherwise it asks the partner (query_equip_business_policy), and does not store
// the answer. If that fails, or the partner has no client, it returns an error.
// A negative price counts as none. SumPeriod is often wrong, and is not checked.
//
// The mirror knows only what the partner has told it. It cannot see a change
// that no load or push has brought yet, or a wrong statement that nothing
// contradicts, such as an old price that is resent under a new TimeStamp.
// Of a push it reads only ChargeFees. It compares IDs exactly, so a push whose
// StationID differs in case or padding is one for another station.
//
// A push has no version, so its order against other pushes and loads rests on
// TimeStamps and clocks. Where a delay or a wrong clock upsets that order, the
// mirror often notices, but not always. A stored price can then be outdated until
// the next full load, or until the next push if only pushes bring it. Where a price
// is binding, call [evcs.Client.QueryPolicy] instead. Prices with a TimeStamp in the
// future disagree with later ones until a push is dated after them. If it was over an
// hour ahead of the replica's clock, any push that is on time replaces them.
func (m *Mirror) Tariff(ctx context.Context, partner, connectorID string) (*evcs.Tariff, error) {
	station, sole, err := m.owner(ctx, partner, connectorID)
	if err != nil {
		return nil, err
	}
	read := reading{partner: partner}
	fee, prices := wantKey[storedFee](&read, feeKind, station.Key), wantKey[storedPrices](&read, pricesKind, station.Key)
	last, report := wantKey[storedLoad](&read, loadKind, ""), wantKey[storedReport](&read, reportKind, "")
	if err := read.get(ctx, m.config.Store); err != nil {
		return nil, err
	}
	if err := cmp.Or(fee.err, prices.err, last.err, report.err); err != nil {
		return nil, err
	}
	p, uncallable := m.partners.callable(partner)
	known := evidence{&station.value, fee.value, prices.value, last.value.Since, report.value.Failed, m.now()}
	var oldest time.Time // of a load that still counts; without a client, none is awaited
	if uncallable == nil {
		oldest = known.now.Add(-m.config.FullInterval).Add(-m.config.Interval)
	}
	tariff, err := known.tariff(connectorID)
	switch {
	case !sole:
		err = errors.New("several stations list the connector")
	case !known.confirmed(oldest):
		err = errors.New("the partner's last load does not confirm the station's data")
	case err == nil:
		return tariff, nil
	}
	if uncallable == nil {
		tariff, queryErr := queryTariff(ctx, p, connectorID)
		if queryErr == nil {
			return tariff, nil
		}
		err = fmt.Errorf("%w (asked because of this: %v)", queryErr, err) //nolint:errorlint // the query decides whether a retry can help
	}
	return nil, fmt.Errorf("roaming: the tariff of connector %s of partner %s: %w", wire.Quote(connectorID), wire.Quote(partner), err)
}

// evidence is all that the store holds on a station's prices.
type evidence struct {
	station *storedStation
	fee     storedFee
	prices  storedPrices
	listed  time.Time // the start of the last complete load
	failed  time.Time // the start of the last load, if it failed
	now     time.Time
}

// confirmed reports whether the station's data is known to be current.
// The oldest time that counts is zero for a partner without a client.
func (e *evidence) confirmed(oldest time.Time) bool {
	s, listed := e.station, e.listed
	brought, pushed := believed(s.brought(), e.now), believed(s.Pushed.latest(), e.now)
	switch {
	case !s.Doubted.IsZero():
		return false
	case isAhead(listed, e.now), isAhead(e.failed, e.now), !e.failed.IsZero() && e.failed.Before(listed):
		// A wrong clock has dated the last load. If none will follow, a push must do.
		return oldest.IsZero() && s.Asked.IsZero()
	case s.Asked.IsZero() && (listed.IsZero() || !pushed.Before(listed) && !pushed.Before(e.failed)):
		return !pushed.Before(oldest)
	case !e.failed.IsZero():
		return !brought.Before(e.failed) && brought.After(listed) && !brought.Before(oldest)
	}
	return !brought.IsZero() && (!brought.Before(oldest) || !listed.Before(oldest))
}

// tariff returns the prices on which the texts and the pushes agree, for every
// type of charger that the connector can be at.
func (e *evidence) tariff(connectorID string) (agreed *evcs.Tariff, err error) {
	var kinds []evcs.EquipmentType
	for _, equipment := range e.station.Info.Equipment {
		if indexOfConnector(equipment, connectorID) < 0 {
			continue
		}
		kinds = append(kinds, equipment.Type)
		if !slices.Contains(plainTypes[:], equipment.Type) {
			kinds = append(kinds, plainTypes[:]...)
		}
	}
	for _, kind := range kinds {
		tariff, err := e.tariffOfType(kind)
		if err != nil {
			return nil, err
		}
		agreed = cmp.Or(agreed, tariff)
		if !samePrices(agreed, tariff) {
			return nil, errors.New("the prices depend on the type of charger")
		}
	}
	return possible(agreed, nil)
}

// possible passes on a result, unless it has a negative price.
func possible(tariff *evcs.Tariff, err error) (*evcs.Tariff, error) {
	negative := func(p evcs.Policy) bool { return p.ElecPrice.IsNegative() || p.ServicePrice.IsNegative() }
	if err == nil && slices.ContainsFunc(tariff.Policies(), negative) {
		return nil, fmt.Errorf("%w: a price is negative", evcs.ErrInvalidMessage)
	}
	return tariff, err
}

var plainTypes = [...]evcs.EquipmentType{evcs.EquipmentDC, evcs.EquipmentAC}

// tariffOfType holds the pushes against the texts. Times cannot decide between
// them: a push may be resent late, and a text may have changed long before the
// load that brought it.
func (e *evidence) tariffOfType(kind evcs.EquipmentType) (*evcs.Tariff, error) {
	info := &e.station.Info
	tariff, err := evcs.ParseTariff(info.ElectricityFee, info.ServiceFee)
	if pushed, pushErr := e.fee.Fee.Tariff(kind); pushErr == nil && e.feeIsCurrent() {
		tariff, err = pushed, nil
	}
	if err != nil {
		return nil, err
	}
	for _, push := range slices.Concat(e.prices.Live[kind], []storedFee{e.fee}) {
		pushed, err := push.Fee.Tariff(kind)
		switch {
		case errors.Is(err, evcs.ErrFeeNoPrices):
		case err != nil:
			return nil, err
		case !samePrices(pushed, tariff),
			contradicts(info.ElectricityFee, pushed, elecPrice), contradicts(info.ServiceFee, pushed, servicePrice):
			return nil, errors.New("the pushed prices disagree with the station's fee texts, or with each other")
		}
	}
	return tariff, nil
}

// feeIsCurrent reports whether the newest push was made for the station as it is now.
func (e *evidence) feeIsCurrent() bool {
	_, newer := e.fee.Pushed.supersedes(e.station.Repriced, e.now)
	return newer && (e.prices.Live == nil || e.prices.Repriced.Equal(e.station.Repriced)) && !e.fee.isForeignTo(e.station)
}

func (f *storedFee) isForeignTo(station *storedStation) bool {
	return station.belongsToAnother(&evcs.Station{OperatorID: f.Fee.OperatorID})
}

// admit adds a push to the live ones, for each type that it has prices for. A
// partner may push each type by itself. A push that names another operator than
// the station's ends none that does not.
func (p *storedPrices) admit(push storedFee, station *storedStation) {
	kinds := slices.AppendSeq(slices.Clone(plainTypes[:]), maps.Keys(p.Live))
	for _, period := range push.Fee.ChargeFees {
		kinds = append(kinds, period.EquipmentType)
	}
	if p.Live == nil {
		p.Live = make(map[evcs.EquipmentType][]storedFee)
	}
	mayEnd := func(a, b storedFee) bool { return !a.isForeignTo(station) || b.isForeignTo(station) }
	covers := func(old storedFee) bool {
		return old.Pushed.outdates(push.Pushed) && mayEnd(old, push) || repeats(push.Pushed, old.Pushed, push.Fee, old.Fee)
	}
	replaced := func(old storedFee) bool {
		return (push.Pushed.follows(old.Pushed) || push.Pushed.corrects(old.Pushed)) && mayEnd(push, old)
	}
	slices.Sort(kinds)
	for _, kind := range slices.Compact(kinds) {
		if _, err := push.Fee.Tariff(kind); !errors.Is(err, evcs.ErrFeeNoPrices) && !slices.ContainsFunc(p.Live[kind], covers) {
			p.Live[kind] = append(slices.DeleteFunc(p.Live[kind], replaced), push)
		}
	}
}

// contradicts reports whether a fee text gives prices or a range that, at some
// time of day, rule out one of a tariff's two prices.
func contradicts(text string, tariff *evcs.Tariff, price func(evcs.Policy) decimal.Decimal) bool {
	if written, err := evcs.ParseTariff(text, text); err == nil {
		return differ(written, tariff, price)
	}
	lowest, highest, err := evcs.PriceRange(text)
	return err == nil && slices.ContainsFunc(tariff.Policies(), func(period evcs.Policy) bool {
		return price(period).LessThan(lowest) || price(period).GreaterThan(highest)
	})
}

func samePrices(a, b *evcs.Tariff) bool {
	return !differ(a, b, elecPrice) && !differ(a, b, servicePrice)
}

func differ(a, b *evcs.Tariff, price func(evcs.Policy) decimal.Decimal) bool {
	midnight := time.Date(2000, 1, 1, 0, 0, 0, 0, wire.Beijing)
	return slices.ContainsFunc(slices.Concat(a.Policies(), b.Policies()), func(period evcs.Policy) bool {
		at := midnight.Add(period.Start)
		return !price(a.At(at)).Equal(price(b.At(at)))
	})
}

func elecPrice(p evcs.Policy) decimal.Decimal    { return p.ElecPrice }
func servicePrice(p evcs.Policy) decimal.Decimal { return p.ServicePrice }

func queryTariff(ctx context.Context, p Partner, connectorID string) (*evcs.Tariff, error) {
	seq, err := evcs.NewSeq(p.OurID)
	if err != nil {
		return nil, fmt.Errorf("the partner's OurID: %w", err)
	}
	reply, err := p.Client.QueryPolicy(ctx, &evcs.PolicyRequest{EquipBizSeq: seq, ConnectorID: connectorID})
	if err != nil {
		return nil, err
	}
	if named := wire.TrimID(reply.ConnectorID); named != "" && !wire.SameID(named, connectorID) {
		return nil, fmt.Errorf("%w: the partner gave the prices of connector %s", evcs.ErrInvalidMessage, wire.Quote(named))
	}
	return possible(evcs.NewTariff(reply.Policies))
}
