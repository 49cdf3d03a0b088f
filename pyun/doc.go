// Package pyun implements 4pyun's (P云) API for charging records. A charge point
// operator reports each charge, so that the driver gets a parking discount.
//
//	client, err := pyun.NewClient(pyun.ClientConfig{
//		BaseURL: pyun.ProductionURL, AppID: id, Secret: secret,
//	})
//	result, err := client.Replenish(ctx, &pyun.Record{Order: number, VIN: plate, Energy: 5682, ...})
//	if err == nil && result.Outcome() != pyun.Accepted { ... }
//
// A nil error does not mean that the driver got a discount. The service answers a
// wrong signature with a success code and a hint. Check [Result.Outcome], and set
// [ClientConfig.FailIfIgnored]. Keep a record until its outcome is [Accepted] or
// [NoParkingRecord], or a person decides: even a final error may be a wrong secret.
//
// [Client.Sync] reports a charge's progress, and [Client.SyncDevice] registers a
// charger. A [Handler] serves the same API from a [Service] that you implement.
//
// Replies are not signed, so use TLS. Energy and money are integers, in
// [WattHours] and [Fen]. Times on the wire are UTC. Every message keeps unknown
// fields in Extra, and writes them again when it is sent.
//
// A failed call returns an [*Error]. [Validate] checks a message before you send
// it. The pyuntest package has a fake for tests.
package pyun
