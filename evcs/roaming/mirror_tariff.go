package roaming

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// Tariff returns the prices at one of a partner's connectors, or [ErrNotFound] if the mirror has no such connector.
//
// It uses the prices that were pushed for the charger's type (see [Mirror.NotifyStationFee]), unless the station's ElectricityFee
// or ServiceFee has changed since. Otherwise it reads those two texts. If that gives no tariff, it asks the partner
// (query_equip_business_policy), and does not store the answer. It never guesses a price.
func (m *Mirror) Tariff(ctx context.Context, partner, connectorID string) (*evcs.Tariff, error) {
	station, connector, err := m.find(ctx, partner, connectorID)
	if err != nil {
		return nil, err
	}
	fee, err := getSlot[storedFee](ctx, m.config.Store, feeKind, partner, station.value.Info.StationID)
	if err != nil {
		return nil, err
	}
	tariff, err := storedTariff(&station.value, fee, connector.Equipment.Type)
	if err == nil {
		return tariff, nil
	}
	if p := m.config.Partners[slices.IndexFunc(m.config.Partners, func(p Partner) bool { return p.ID == partner })]; p.Client != nil {
		tariff, queryErr := queryTariff(ctx, p, connectorID)
		if queryErr == nil {
			return tariff, nil
		}
		err = fmt.Errorf("%w (asked because of %v)", queryErr, err) //nolint:errorlint // the query decides whether a retry can help
	}
	return nil, fmt.Errorf("roaming: the tariff of connector %s of partner %s: %w", wire.Quote(connectorID), wire.Quote(partner), err)
}

func storedTariff(station *storedStation, fee *slot[storedFee], kind evcs.EquipmentType) (*evcs.Tariff, error) {
	if fee.exists() && !fee.value.Pushed.latest().Before(station.Repriced) {
		if tariff, err := fee.value.Fee.Tariff(kind); !errors.Is(err, evcs.ErrFeeNoPrices) {
			return tariff, err
		}
	}
	return evcs.ParseTariff(station.Info.ElectricityFee, station.Info.ServiceFee)
}

func queryTariff(ctx context.Context, p Partner, connectorID string) (*evcs.Tariff, error) {
	seq, err := evcs.NewSeq(p.OurID)
	if err != nil {
		return nil, fmt.Errorf("the partner's OurID: %w", err)
	}
	reply, err := p.Client.QueryPolicy(ctx, &evcs.PolicyRequest{EquipBizSeq: seq, ConnectorID: connectorID})
	if err != nil {
		return nil, err
	}
	return evcs.NewTariff(reply.Policies)
}
