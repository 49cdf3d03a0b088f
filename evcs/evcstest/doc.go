// Package evcstest has a fake [Operator] and a fake [Platform] for testing your
// side of the protocol. Each is a real HTTP server on loopback:
//
//	operator, err := evcstest.NewOperator(evcstest.Config{})
//	defer operator.Close()
//	client, err := evcs.NewClient(operator.ClientConfig())
//	err = operator.Connect(configForYourPlatform)
//	_, err = client.StartCharge(ctx, request)
//	operator.Advance(10 * time.Minute) // returns once your platform has had the pushes
//
// Each fake has a simulated clock. Only Advance moves it, unless
// [Config.RealTime] is set. Envelopes and tokens use the real time, so your
// handler still accepts the fake's timestamps after Advance.
//
// The fakes also answer the operations in evcs.Additions, unless the config's
// Handler has a Fallback, or a route of your own for that operation. The operator
// recognises a scanned code that is an hlht:// code, or ends in a ConnectorID.
//
// To test failures, pass a [Fault] to a fake's Inject method. To test against
// an operator that says wrong things, pass a [Quirk] to [Operator.SetQuirks].
package evcstest
