// Package sockettest has a fake [Gateway] and a fake [Backend] for testing your
// side of the protocol. Each is a real HTTP server on loopback:
//
//	gateway, err := sockettest.NewGateway(sockettest.Config{})
//	defer gateway.Close()
//	err = gateway.Connect(socket.NotifierConfig{URL: yourURL, Key: key}) // the devices power on
//	client, err := socket.NewClient(gateway.ClientConfig())
//	_, err = client.Start(ctx, &socket.StartRequest{
//		DeviceID: sockettest.SampleDeviceID, Plug: 1, Limit: 250,
//	})
//	gateway.Advance(2 * time.Hour) // returns once your backend has received the stop
//
// Each fake has a simulated clock. Only Advance moves it, unless
// [Config.RealTime] is set.
package sockettest
