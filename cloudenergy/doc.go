// Package cloudenergy implements the API of cloudenergy.me (智慧云能源), which lists,
// reads and switches smart meters.
//
//	client, err := cloudenergy.NewClient(cloudenergy.ClientConfig{
//		BaseURL: cloudenergy.ProductionURL, Account: uid, Password: signing.NewSecret(issuedHash),
//	})
//	for meter, err := range client.Meters(ctx, project) { ... }
//	usage, err := client.QueryUsage(ctx, &cloudenergy.UsageRequest{
//		DeviceID: id, Period: cloudenergy.Day(t),
//	})
//	code := cloudenergy.PlainControlCode("123456")
//	err = client.Switch(ctx, project, id, cloudenergy.SwitchOff, code)
//
// A [Handler] serves the same API from a [Service] that you implement.
//
// This package was never tried against the live service. The signature is tested
// against the vendor's verifier. The formats of the replies come from the
// vendor's document and web clients, so the package reads every known format.
//
// Replies are not signed, and the signature does not cover the path, so use TLS.
// Readings are exact decimals. Days and hours are in Beijing time. Every message
// keeps unknown fields in Extra, and writes them again when it is sent.
//
// A failed call returns an [*Error]. [Validate] checks a message before you send
// it. The cloudenergytest package has a fake for tests.
package cloudenergy
