// Package teld speaks Teld's (特来电) parking-ticket protocol, by which Teld's
// [Cloud] tells a [CarPark] who has charged there, so that parking can be discounted.
//
// A car park writes one function, which keeps the ticket and says whether its
// plate is inside:
//
//	carPark := teld.TicketFunc(func(ctx context.Context, t *teld.Ticket) (teld.Verdict, error) { ... })
//
// With a public address, it serves that function and Teld pushes to it:
//
//	handler, err := teld.NewHandler(teld.HandlerConfig{Partners: partners, CarPark: carPark})
//
// Without one, a [Poller] fetches the tickets and sends the verdicts:
//
//	client, err := teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: me, Keys: keys})
//	poller, err := teld.NewPoller(teld.PollerConfig{Cloud: client, CarPark: carPark, ParkID: id})
//	err = poller.Run(ctx)
//
// Either way, it calls [Client.NotifyExit] when the car leaves.
//
// The envelope and its tokens are those of T/CEC 102. The signature does not
// cover the operation's name and the IV is fixed, so use TLS. Money is in yuan
// and energy in kWh, as exact decimals. Times on the wire are Beijing time.
// Every message keeps the members that it does not know in Extra, and writes
// them back out. See [Error] for failures, and the teldtest package for fakes.
package teld
