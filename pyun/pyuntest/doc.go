// Package pyuntest has a fake [Service] for testing your code. It is a real HTTP
// server on loopback:
//
//	service, err := pyuntest.NewService(pyuntest.Config{})
//	defer service.Close()
//	client, err := pyun.NewClient(service.ClientConfig())
//	service.Inject(pyuntest.Fault{LoseReply: true})
//	_, err = client.Replenish(ctx, record)
//	order, ok := service.Order(record.Order) // it came twice, and got one discount
//
// It answers as the vendor's document describes, or as the later revision does if
// Handler.LaterRevision is set. The times on its orders come from a simulated
// clock, which Advance moves. Signatures use the real time.
package pyuntest
