// Package pyun speaks 4pyun's (P云) API for charging records, by which a charge
// point operator reports each charge so that its driver gets a parking discount.
//
//	client, err := pyun.NewClient(pyun.ClientConfig{BaseURL: pyun.ProductionURL, AppID: id, Secret: secret})
//	result, err := client.Replenish(ctx, &pyun.Record{Order: number, VIN: plate, Energy: 5682, ...})
//	if err == nil && result.Outcome() != pyun.Accepted { ... }
//
// No error does not mean a discount. The service answers a bad signature with
// success and a hint, so look at [Result.Outcome], and set
// [ClientConfig.FailIfIgnored] while you integrate.
//
// A [Handler] serves the same API from a [Service] of your own.
//
// Replies are not signed, so use TLS. Energy and money are whole [WattHours]
// and [Fen]. Times on the wire are UTC. Every message keeps the members that it
// does not know in Extra, and writes them back out. See [Error] for failures,
// and the pyuntest package for a fake.
package pyun
