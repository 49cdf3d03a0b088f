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
	case report.value.blames(station), station.predates(believed(last.value.Full, m.now())):
		err = errors.New("the station's latest data could not be loaded")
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

// predates reports whether neither a load nor a push has brought the station
// since a time.
func (s *storedStation) predates(t time.Time) bool {
	return s.Asked.Before(t) && s.Pushed.Received.Before(t)
}

// storedTariff returns the prices that nothing in the store contradicts. Times
// cannot decide between a push and a text: a push may be resent late, and a text
// may have changed long before the load that brought it.
func storedTariff(station *storedStation, fee *storedFee, kind evcs.EquipmentType, now time.Time) (*evcs.Tariff, error) {
	written, textErr := evcs.ParseTariff(station.Info.ElectricityFee, station.Info.ServiceFee)
	pushed, pushErr := fee.Fee.Tariff(kind)
	_, current := fee.Pushed.supersedes(station.Repriced, now)
	current = current && (fee.Repriced == nil || fee.Repriced.Equal(station.Repriced))
	switch {
	case slices.Contains(fee.Omitted, kind):
		return nil, errors.New("the newest push leaves out prices that another one had")
	case errors.Is(pushErr, evcs.ErrFeeNoPrices):
		if kind != evcs.EquipmentDC && kind != evcs.EquipmentAC { // the prices of either type may apply
			_, dcErr := storedTariff(station, fee, evcs.EquipmentDC, now)
			_, acErr := storedTariff(station, fee, evcs.EquipmentAC, now)
			textErr = cmp.Or(textErr, dcErr, acErr)
		}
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
	for _, kind := range []evcs.EquipmentType{evcs.EquipmentDC, evcs.EquipmentAC} {
		_, err := newest.Tariff(kind)
		_, otherErr := other.Tariff(kind)
		if errors.Is(err, evcs.ErrFeeNoPrices) && (!errors.Is(otherErr, evcs.ErrFeeNoPrices) || slices.Contains(earlier, kind)) {
			omitted = append(omitted, kind)
		}
	}
	return omitted
}

// contradicts reports whether a fee text can be read, and at some time of day
// differs from one of a tariff's two prices.
func contradicts(text string, tariff *evcs.Tariff, price func(evcs.Policy) decimal.Decimal) bool {
	written, err := evcs.ParseTariff(text, text)
	midnight := time.Date(2000, 1, 1, 0, 0, 0, 0, wire.Beijing)
	return err == nil && slices.ContainsFunc(slices.Concat(written.Policies(), tariff.Policies()), func(period evcs.Policy) bool {
		at := midnight.Add(period.Start)
		return !price(written.At(at)).Equal(price(tariff.At(at)))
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
