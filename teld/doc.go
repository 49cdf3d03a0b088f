// Package teld implements Teld's (特来电) parking ticket protocol. Teld's [Cloud]
// tells a [CarPark] which cars have charged there, so that the car park can give
// a parking discount.
//
// A car park writes one function, which stores the ticket and says whether the
// car with that plate is inside:
//
//	carPark := teld.TicketFunc(func(ctx context.Context, t *teld.Ticket) (teld.Verdict, error) {
//		...
//	})
//
// If the car park has a public address, a [Handler] receives Teld's pushes
// (webhooks) and calls that function:
//
//	handler, err := teld.NewHandler(teld.HandlerConfig{Partners: partners, CarPark: carPark})
//
// If it has none, a [Poller] fetches the tickets and sends the verdicts:
//
//	client, err := teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: me, Keys: keys})
//	poller, err := teld.NewPoller(teld.PollerConfig{Cloud: client, CarPark: carPark, ParkID: id})
//	err = poller.Run(ctx)
//
// In both cases, the car park calls [Client.NotifyExit] when the car leaves.
//
// The envelope and the tokens are the same as in T/CEC 102. The signature does
// not cover the operation's name and the IV is fixed, so use TLS. Money is in
// yuan and energy in kWh, as exact decimals. Times on the wire are Beijing time.
// Every message keeps unknown fields in Extra, and writes them again when it is
// sent.
//
// A failed call returns an [*Error]. [Validate] checks a message before you send
// it, and [Declare] adds an operation that Teld's document does not have. The
// teldtest package has fakes for tests.
package teld
