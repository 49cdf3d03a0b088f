// Package socket implements the HTTP protocol of e-bike charging sockets. It runs
// between the [Gateway] that the devices connect to and the [Backend] that bills
// for them.
//
// A backend sends commands with a [Client], and receives the gateway's
// notifications (webhooks) with a [Handler]:
//
//	client, err := socket.NewClient(socket.ClientConfig{BaseURL: url, Username: user, Key: key})
//	_, err = client.Start(ctx, &socket.StartRequest{DeviceID: id, Plug: 1, Limit: 250})
//
//	type backend struct{ socket.UnimplementedBackend }
//	func (backend) NotifyStop(ctx context.Context, n *socket.StopNotice) (*socket.Reply, error)
//
//	handler, err := socket.NewHandler(socket.HandlerConfig{
//		Partner: socket.Partner{Key: key}, Backend: backend{},
//	})
//	mux.Handle("/api/notify", handler)
//
// A gateway serves commands with the same [Handler], and sends notifications with
// a [Notifier].
//
// The real gateway treats the reply {} as approval of a card charge, and resends
// when a reply has a field that it does not know. For that reason a handler
// answers every request with a returnCode, which is negative unless your method
// succeeded. It never writes the Extra of a notification's reply.
//
// Commands carry their password unencrypted, and no reply is signed, so use TLS.
// Plugs are numbered from 1.
//
// A failed call returns an [*Error]. [Validate] checks a message before you send
// it. The sockettest package has fakes for tests.
package socket
