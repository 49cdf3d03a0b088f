// Package teldtest has a fake [Cloud] and a fake [CarPark], each a real server
// on loopback, to test your own side against:
//
//	cloud, err := teldtest.NewCloud(teldtest.Config{})
//	defer cloud.Close()
//	client, err := teld.NewClient(cloud.ClientConfig())
//	err = cloud.Connect(configForYourCarPark) // or leave it out, and poll
//	number, err := cloud.StartCharge(teld.Ticket{Plate: "京AD06088"})
//	cloud.Advance(30 * time.Minute)
//	err = cloud.EndCharge(number)
//
// A fake's world runs on a clock of its own, which Advance moves; give a
// poller that clock, as cloud.Now. Envelopes and tokens keep to the real time,
// so advancing never puts the fake outside your handler's time window.
package teldtest
