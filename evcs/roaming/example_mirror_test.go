package roaming_test

import (
	"context"
	"fmt"
	"log"
	"net/http"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/signing/partners"
)

func ExampleConnect() {
	ctx, store := context.Background(), new(roaming.MemoryStore)

	file, err := partners.Load("partners.yaml")
	if err != nil {
		log.Fatal(err)
	}
	network, err := roaming.Connect(file, func(_ string, config *evcs.ClientConfig) { config.Concurrency = 4 })
	if err != nil {
		log.Fatal(err)
	}
	mirror, err := roaming.NewMirror(roaming.MirrorConfig{Store: store, Partners: network.Partners})
	if err != nil {
		log.Fatal(err)
	}
	handler, err := evcs.NewHandler(evcs.HandlerConfig{
		Partners: network.Callers,
		Platform: roaming.Pushes(nil, mirror), // a tracker goes in place of nil
		Routes:   []evcs.Route{evcs.NotifyStationFee.Route(mirror.NotifyStationFee)},
	})
	if err != nil {
		log.Fatal(err)
	}
	http.Handle("/evcs/v1/", handler)
	go mirror.Run(ctx)
}

func ExampleMirror() {
	ctx := context.Background()
	operator, err := evcstest.NewOperator(evcstest.Config{OperatorID: "395815801"})
	if err != nil {
		log.Fatal(err)
	}
	client, err := evcs.NewClient(operator.ClientConfig())
	if err != nil {
		log.Fatal(err)
	}
	mirror, err := roaming.NewMirror(roaming.MirrorConfig{
		Store: new(roaming.MemoryStore), Partners: []roaming.Partner{{ID: "395815801", OurID: "123456789", Client: client}},
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := mirror.Sync(ctx); err != nil {
		log.Fatal(err)
	}
	operator.Close() // the lookups below need only the store

	connector, err := mirror.Connector(ctx, "395815801", "1001")
	if err != nil {
		log.Fatal(err)
	}
	if connector.Status != nil { // it is nil while the status is unknown
		fmt.Println(connector.Station.Info.Name, connector.Status.State)
	}

	here := *connector.Station.Position
	here.Lat += 0.01
	nearby, err := mirror.Near(ctx, here, 1500, 20)
	if err != nil {
		log.Fatal(err)
	}
	for _, station := range nearby {
		fmt.Printf("%s, %.0f m\n", station.Info.Name, station.Distance)
	}
	// Output:
	// 示例充电站1号 idle
	// 示例充电站1号, 1112 m
	// 示例充电站2号, 1116 m
	// 示例充电站3号, 1126 m
}
