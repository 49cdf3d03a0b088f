// Package socket speaks the HTTP protocol of e-bike charging sockets, between
// the [Gateway] that the devices connect to and the [Backend] that bills for them.
//
// A backend sends commands with a [Client], and serves the gateway's
// notifications with a [Handler]:
//
//	client, err := socket.NewClient(socket.ClientConfig{BaseURL: url, Username: user, Key: key})
//	_, err = client.Start(ctx, &socket.StartRequest{DeviceID: id, Plug: 1, Limit: 250})
//
//	type backend struct{ socket.UnimplementedBackend }
//	func (backend) NotifyStop(ctx context.Context, n *socket.StopNotice) (*socket.Reply, error)
//
//	handler, err := socket.NewHandler(socket.HandlerConfig{Partner: socket.Partner{Key: key}, Backend: backend{}})
//	mux.Handle("/api/notify", handler)
//
// A gateway serves commands with the same [Handler], and sends notifications with a [Notifier].
//
// The real gateway takes {} for approval of a card charge, and resends when a
// reply has a field that it does not know. So a handler answers every request
// with a returnCode, negative unless your method succeeded, and never writes
// the Extra of a notification's reply.
//
// Commands carry their password in the clear, and no reply is signed, so use
// TLS. Plugs count from 1. See [Error] for failures, and the sockettest
// package for fakes.
package socket
