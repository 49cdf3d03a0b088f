package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

// Nothing else needs this file, or the fakes: leave it out of your copy.

//go:embed connectors.csv
var sampleConnectors []byte

// The demo takes no settings: given a real database, it would deliver real orders to a fake.
type demoCommand struct{}

// Run pushes a few orders through the relay, and then serves until ctx ends.
func (*demoCommand) Run(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "relay-demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is temporary
	table, err := parseConnectors(sampleConnectors)
	if err != nil {
		return err
	}
	vendor, err := pyuntest.NewService(pyuntest.Config{Handler: pyun.HandlerConfig{Observer: func(_ context.Context, x pyun.Exchange) {
		if r, ok := x.Request.(*pyun.Record); ok {
			fmt.Fprintf(out, "4pyun got %s: %v, %v, plate %q\n", r.Order, r.Energy, r.TotalMoney, r.Plate)
		}
	}}})
	if err != nil {
		return err
	}
	defer vendor.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}

	partner, origin := evcstest.SamplePartner(), "http://"+listener.Addr().String()
	s := settings{
		database: filepath.Join(dir, "relay.db"), operators: []evcs.Partner{partner}, connectors: table, pyun: vendor.ClientConfig(),
		log: slog.New(slog.NewTextHandler(out, &slog.HandlerOptions{Level: slog.LevelWarn})),
	}
	s.pyun.Limits.Timeout = 5 * time.Second
	fmt.Fprintf(out, "Until you press Ctrl-C, try:\n  curl %s/metrics\n  go run . list --database %s\n\n", origin, s.database)

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	served := make(chan error, 1)
	go func() { served <- serve(ctx, listener, s) }()
	if err = pushSamples(ctx, out, evcs.ClientConfig{BaseURL: origin + "/evcs/v1", OperatorID: partner.OperatorID, Keys: partner.Keys}); err != nil {
		cancel()
	}
	return errors.Join(<-served, err)
}

func pushSamples(ctx context.Context, out io.Writer, relay evcs.ClientConfig) error {
	client, err := evcs.NewClient(relay)
	if err != nil {
		return err
	}
	now := time.Now()
	withPlate := &evcs.ChargeOrder{
		StartChargeSeq: "123456789000000000000000001", ConnectorID: "1001",
		StartTime: now.Add(-time.Hour), EndTime: now, StopReason: new(evcs.StoppedByBMS),
		Energy: decimal.New(5682, -3), ElecMoney: decimal.New(595, -2), ServiceMoney: decimal.New(561, -2), TotalMoney: decimal.New(1156, -2),
		Extra: map[string]json.RawMessage{"PlateNum": json.RawMessage(strconv.Quote(pyuntest.SamplePlate))},
	}
	fmt.Fprintln(out, "An order with a plate comes twice.")
	for range 2 {
		if _, err := client.NotifyChargeOrder(ctx, withPlate); err != nil {
			return err
		}
	}

	operator, err := evcstest.NewOperator(evcstest.Config{Start: now.Add(-time.Hour)})
	if err != nil {
		return err
	}
	defer operator.Close()
	fmt.Fprintln(out, "Two cars charge until they are full, at 1002 and at 2001, which connectors.csv lacks.")
	err = operator.Connect(relay)
	for _, id := range []string{"1002", "2001"} {
		_, refused := operator.StartByCard(id)
		err = errors.Join(err, refused)
	}
	operator.Advance(time.Hour)
	return err
}
