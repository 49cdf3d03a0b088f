// Package pyuntest has a fake [Service], a real server on loopback, to test
// your own code against:
//
//	service, err := pyuntest.NewService(pyuntest.Config{})
//	defer service.Close()
//	client, err := pyun.NewClient(service.ClientConfig())
//	service.Inject(pyuntest.Fault{LoseReply: true})
//	_, err = client.Replenish(ctx, record)
//	order, ok := service.Order(record.Order) // it came twice, and got one discount
//
// It answers as the document does, or with Handler.LaterRevision as the later
// revision does. Its clock, which Advance moves, stamps the orders;
// signatures keep to the real time.
package pyuntest
