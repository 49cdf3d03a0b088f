// Package sockettest has a fake [Gateway] and a fake [Backend], each a real
// server on loopback, to test your own side against:
//
//	gateway, err := sockettest.NewGateway(sockettest.Config{})
//	defer gateway.Close()
//	err = gateway.Connect(socket.NotifierConfig{URL: yourURL, Key: key}) // the devices power on
//	client, err := socket.NewClient(gateway.ClientConfig())
//	_, err = client.Start(ctx, &socket.StartRequest{DeviceID: sockettest.SampleDeviceID, Plug: 1, Limit: 250})
//	gateway.Advance(2 * time.Hour) // returns once your backend has had the stop
//
// A fake's world runs on a clock of its own, which only Advance moves unless
// [Config.RealTime] is set.
package sockettest
