package operator_test

import (
	"context"
	"log"
	"net/http"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/signing/partners"
)

// These stand for your own system.
var (
	ctx      = context.Background()
	store    = new(roaming.MemoryStore)
	station  evcs.Station
	chargeID string
	meter    decimal.Decimal
	chargers interface {
		Start(ctx context.Context, charge, connector string) error
		Stop(ctx context.Context, charge, connector string) error
	}
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	file, err := partners.Load("partners.yaml")
	check(err)
	network, err := operator.Connect(file, nil)
	check(err)
	op, err := operator.New(operator.Config{
		Store: store, Platforms: network.Platforms,
		Start: func(ctx context.Context, c operator.Command) error {
			return chargers.Start(ctx, c.Charge, c.ConnectorID)
		},
		Stop: func(ctx context.Context, c operator.Command) error {
			return chargers.Stop(ctx, c.Charge, c.ConnectorID)
		},
	})
	check(err)
	handler, err := evcs.NewHandler(evcs.HandlerConfig{Partners: network.Callers, Operator: op})
	check(err)
	http.Handle("/evcs/v1/", handler)
	go op.Run(ctx)

	// Whenever a station or a connector changes, or a charger reports:
	check(op.SetStation(ctx, operator.Station{Info: station, Platforms: []string{"华东", "监管"}}))
	check(op.SetConnector(ctx, evcs.ConnectorStatus{ConnectorID: "101", State: evcs.ConnectorIdle}))
	check(op.Report(ctx, operator.Event{Charge: chargeID, Kind: operator.Ended, Time: time.Now(), Energy: &meter}))
}
