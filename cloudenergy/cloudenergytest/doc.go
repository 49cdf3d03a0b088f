// Package cloudenergytest has a fake [Service], a real server on loopback, to
// test your own code against:
//
//	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
//	defer service.Close()
//	client, err := cloudenergy.NewClient(service.ClientConfig())
//	service.Advance(time.Hour) // the meters that are switched on count an hour's energy
//
// The fake's world runs on a clock of its own, which only Advance moves unless
// [Config.RealTime] is set.
// Signatures keep to the real time, so advancing never puts your client outside
// the fake's time window.
package cloudenergytest
