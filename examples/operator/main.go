// This is a small operator, built on package evcs/operator. It serves one
// platform. Its chargers are simulated, and it keeps everything in memory. Run
// it, and test it from another terminal:
//
//	go run ./examples/operator
//	go run ./examples/chargewire check evcs-operator --url http://127.0.0.1:8080/evcs/v1 --listen 127.0.0.1:8081 --write
package main

import (
	"context"
	"flag"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/evcs/roaming"
)

func main() {
	listen := flag.String("listen", "127.0.0.1:8080", "the address to serve on")
	platform := flag.String("platform", "http://127.0.0.1:8081/evcs/v1", "the platform's base URL")
	flag.Parse()

	handler, err := newHandler(context.Background(), *platform)
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", *listen)
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("serving http://%s/evcs/v1", listener.Addr())
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	log.Fatal(server.Serve(listener))
}

// newHandler starts an operator, which runs until ctx ends.
func newHandler(ctx context.Context, platformURL string) (http.Handler, error) {
	// These are the standard's sample ID and keys. In real use, each direction has keys of its own.
	sample := evcstest.SamplePartner()

	// You push with your own ID, and with the keys that the platform issued to you.
	client, err := evcs.NewClient(evcs.ClientConfig{BaseURL: platformURL, OperatorID: sample.OperatorID, Keys: sample.Keys, ValidateOutgoing: true})
	if err != nil {
		return nil, err
	}
	simulated := &chargers{running: make(map[operator.Command]time.Time)}
	op, err := operator.New(operator.Config{
		Store:     new(roaming.MemoryStore), // in real use, a database: see evcs/roaming/sqlstore
		Platforms: []operator.Platform{{Name: "sample", ID: sample.OperatorID, OurID: sample.OperatorID, Client: client}},
		Start:     simulated.start, Stop: simulated.stop,
	})
	if err != nil {
		return nil, err
	}
	simulated.operator = op
	for _, station := range evcstest.SampleStations() {
		if err := simulated.install(ctx, station, "sample"); err != nil {
			return nil, err
		}
	}
	go op.Run(ctx)
	go simulated.run(ctx)

	// The platform calls you with its ID, and with the keys that you issued to it.
	return evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{sample}, Operator: op})
}
