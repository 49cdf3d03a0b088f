// Package cloudenergy speaks the API of cloudenergy.me (智慧云能源), by which smart
// meters are listed, read and switched.
//
//	client, err := cloudenergy.NewClient(cloudenergy.ClientConfig{
//		BaseURL: cloudenergy.ProductionURL, Account: uid, Password: signing.NewSecret(issuedHash),
//	})
//	for meter, err := range client.Meters(ctx, project) { ... }
//	usage, err := client.QueryUsage(ctx, &cloudenergy.UsageRequest{DeviceID: id, Period: cloudenergy.Day(t)})
//	err = client.Switch(ctx, project, id, cloudenergy.SwitchOff, cloudenergy.PlainControlCode("123456"))
//
// A [Handler] serves the same API from a [Service] of your own.
//
// No reply of the live service was seen while this was written. The signature
// is checked against the vendor's verifier, but the shapes of replies come from
// its document and its web clients, so each is read in every form that is known.
//
// Replies are not signed, and the signature does not cover the path, so use
// TLS. Readings are exact decimals. Days and hours are those of Beijing. Every
// message keeps the members that it does not know in Extra, and writes them
// back out. See [Error] for failures, and the cloudenergytest package for a fake.
package cloudenergy
