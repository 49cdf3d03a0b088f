package redisstore_test

import (
	"fmt"
	"log"
	"net/http"

	"github.com/redis/go-redis/v9"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/signing/store/redisstore"
)

// Every replica starts like this. Nothing connects to Redis until a request needs it.
func ExampleNew() {
	// For Sentinel, set MasterName. For Cluster, use redis.NewClusterClient,
	// whose options have ClusterStateReloadInterval.
	client := redis.NewUniversalClient(&redis.UniversalOptions{Addrs: []string{"localhost:6379"}, ContextTimeoutEnabled: true})
	defer client.Close() //nolint:errcheck // nothing is left to write

	shared, err := redisstore.New(redisstore.Config{Client: client, Prefix: "billing:"})
	if err != nil {
		log.Print(err)
		return
	}
	handler, err := evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{evcstest.SamplePartner()},
		Platform: evcs.UnimplementedPlatform{},
		Store:    shared,
	})
	if err != nil {
		log.Print(err)
		return
	}
	http.NewServeMux().Handle("/evcs/v1/", handler)
	fmt.Println("ready, with", client.PoolStats().TotalConns, "connections to Redis")
	// Output: ready, with 0 connections to Redis
}
