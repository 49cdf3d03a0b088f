// Package cloudenergytest has a fake [Service] for testing your code. It is a
// real HTTP server on loopback:
//
//	service, err := cloudenergytest.NewService(cloudenergytest.Config{})
//	defer service.Close()
//	client, err := cloudenergy.NewClient(service.ClientConfig())
//	service.Advance(time.Hour) // the meters that are switched on count an hour's energy
//
// The fake has a simulated clock. Only Advance moves it, unless [Config.RealTime]
// is set. Signatures use the real time, so the fake still accepts your client's
// timestamps after Advance.
package cloudenergytest
