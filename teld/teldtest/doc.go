// Package teldtest has a fake [Cloud] and a fake [CarPark] for testing your side
// of the protocol. Each is a real HTTP server on loopback:
//
//	cloud, err := teldtest.NewCloud(teldtest.Config{})
//	defer cloud.Close()
//	client, err := teld.NewClient(cloud.ClientConfig())
//	err = cloud.Connect(configForYourCarPark) // or leave it out, and poll
//	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
//	cloud.Advance(30 * time.Minute)
//	err = cloud.EndCharge(number)
//
// Each fake has a simulated clock, which Advance moves. Give a poller that clock
// by setting its Clock to cloud.Now. Envelopes and tokens use the real time, so
// your handler still accepts the fake's timestamps after Advance.
//
// A list's LastUpdateTime follows the simulated clock, and a push's stamp the
// real time. If a test both polls and takes pushes, the two cannot be compared
// after Advance, or within one second.
package teldtest
