// Package evcstest has a fake [Operator] and a fake [Platform], each a real
// server on loopback, to test your own side against:
//
//	operator, err := evcstest.NewOperator(evcstest.Config{})
//	defer operator.Close()
//	client, err := evcs.NewClient(operator.ClientConfig())
//	err = operator.Connect(configForYourPlatform)
//	_, err = client.StartCharge(ctx, request)
//	operator.Advance(10 * time.Minute) // returns once your platform has had the pushes
//
// A fake's world runs on a clock of its own, which only Advance moves unless
// [Config.RealTime] is set.
// Envelopes and tokens keep to the real time, so advancing never puts the fake
// outside your handler's time window.
//
// The fakes also answer the operations in evcs.Additions, unless the config's
// Handler has a Fallback, or a route of your own for that operation. The operator
// knows a scanned code that is an hlht:// code, or ends in a ConnectorID.
package evcstest
