package roaming

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// Tariff returns the prices at one of a partner's connectors. It finds the
// connector as [Mirror.Connector] does, with the same errors.
//
// It reads the station's ElectricityFee and ServiceFee, and the prices that were
// pushed for the charger's type (see [Mirror.NotifyStationFee]). If they disagree
// or give no tariff, or if the station's entry in the list is bad, it asks the
// partner (query_equip_business_policy), and does not store the answer. If that
// fails, it returns an error: it never guesses.
func (m *Mirror) Tariff(ctx context.Context, partner, connectorID string) (*evcs.Tariff, error) {
	owners, err := m.owners(ctx, partner, connectorID)
	if err != nil {
		return nil, err
	}
	station := &owners[0].value
	read := reading{partner: partner}
	fee := wantKey[storedFee](&read, feeKind, shortKey(station.Info.StationID))
	last, report := wantKey[storedLoad](&read, loadKind, ""), wantKey[storedReport](&read, reportKind, "")
	if err := read.get(ctx, m.config.Store); err != nil {
		return nil, err
	}
	if err := cmp.Or(fee.err, last.err, report.err); err != nil {
		return nil, err
	}
	connector, _ := connectorAt(&station.Info, connectorID)
	tariff, err := storedTariff(station, &fee.value, connector.Equipment.Type, m.now())
	switch {
	case len(owners) > 1:
		err = errors.New("several stations list the connector")
	case fee.value.Doubted:
		err = errors.New("a wrong clock hides which of two pushed prices is the newer")
	case slices.ContainsFunc(station.Info.Equipment, func(e evcs.Equipment) bool {
		return e.Type != connector.Equipment.Type && indexOfConnector(e, connectorID) >= 0
	}):
		err = errors.New("chargers of several types list the connector")
	case report.value.blames(station), station.passedOver(&last.value, m.now()):
		err = errors.New("the partner's list does not confirm the station's data")
	}
	if err == nil {
		return tariff, nil
	}
	if p, uncallable := m.partners.callable(partner); uncallable == nil {
		tariff, queryErr := queryTariff(ctx, p, connectorID)
		if queryErr == nil {
			return tariff, nil
		}
		err = fmt.Errorf("%w (asked because of this: %v)", queryErr, err) //nolint:errorlint // the query decides whether a retry can help
	}
	return nil, fmt.Errorf("roaming: the tariff of connector %s of partner %s: %w", wire.Quote(connectorID), wire.Quote(partner), err)
}

// passedOver reports whether a load should have brought the station, and did not.
// A full load brings every station. An increment brings one whose texts a push
// has changed, unless that push was an old one with a new TimeStamp.
func (s *storedStation) passedOver(last *storedLoad, now time.Time) bool {
	due := believed(last.Full, now)
	if s.Asked.IsZero() && s.Repriced.After(due) {
		due = last.listed(now)
	}
	return believed(s.Asked, now).Before(due) && believed(s.Pushed.Received, now).Before(due)
}

// storedTariff returns the prices that nothing in the store contradicts. At a
// charger that is not plainly DC or AC, the prices of either type may apply.
func storedTariff(station *storedStation, fee *storedFee, kind evcs.EquipmentType, now time.Time) (*evcs.Tariff, error) {
	tariff, err := tariffOfType(station, fee, kind, now)
	if err != nil || slices.Contains(plainTypes[:], kind) {
		return tariff, err
	}
	for _, plain := range plainTypes {
		other, err := tariffOfType(station, fee, plain, now)
		if err != nil {
			return nil, err
		}
		if differ(tariff, other, elecPrice) || differ(tariff, other, servicePrice) {
			return nil, errors.New("the prices depend on the type of charger")
		}
	}
	return tariff, nil
}

var plainTypes = [...]evcs.EquipmentType{evcs.EquipmentDC, evcs.EquipmentAC}

// tariffOfType holds the push against the texts. Times cannot decide between
// them: a push may be resent late, and a text may have changed long before the
// load that brought it.
func tariffOfType(station *storedStation, fee *storedFee, kind evcs.EquipmentType, now time.Time) (*evcs.Tariff, error) {
	written, textErr := evcs.ParseTariff(station.Info.ElectricityFee, station.Info.ServiceFee)
	pushed, pushErr := fee.Fee.Tariff(kind)
	_, current := fee.Pushed.supersedes(station.Repriced, now)
	current = current && (fee.Repriced == nil || fee.Repriced.Equal(station.Repriced))
	switch {
	case slices.Contains(fee.Omitted, kind):
		return nil, errors.New("the newest push leaves out prices that another one had")
	case errors.Is(pushErr, evcs.ErrFeeNoPrices):
		return written, textErr
	case pushErr != nil:
		return nil, pushErr
	case station.belongsToAnother(&evcs.Station{OperatorID: fee.Fee.OperatorID}) && textErr != nil:
		return nil, fmt.Errorf("the pushed prices are another operator's, and %w", textErr)
	case textErr != nil && !current:
		return nil, textErr
	case contradicts(station.Info.ElectricityFee, pushed, elecPrice), contradicts(station.Info.ServiceFee, pushed, servicePrice):
		return nil, errors.New("the pushed prices and the station's fee texts disagree")
	}
	return pushed, nil
}

// omittedTypes returns the types for which the newest push has no prices, though
// another push has, or an earlier one had. A partner may push each type by itself.
func omittedTypes(newest, other *evcs.StationFee, earlier []evcs.EquipmentType) (omitted []evcs.EquipmentType) {
	for _, kind := range plainTypes {
		_, err := newest.Tariff(kind)
		_, otherErr := other.Tariff(kind)
		if errors.Is(err, evcs.ErrFeeNoPrices) && (!errors.Is(otherErr, evcs.ErrFeeNoPrices) || slices.Contains(earlier, kind)) {
			omitted = append(omitted, kind)
		}
	}
	return omitted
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
	if named := strings.TrimSpace(reply.ConnectorID); named != "" && !strings.EqualFold(named, strings.TrimSpace(connectorID)) {
		return nil, fmt.Errorf("%w: the partner gave the prices of connector %s", evcs.ErrInvalidMessage, wire.Quote(named))
	}
	return evcs.NewTariff(reply.Policies)
}
