// Package xiaojutest has the fakes of the evcstest package, extended with Xiaoju's operations:
//
//	operator, err := xiaojutest.NewOperator(evcstest.Config{})
//	defer operator.Close()
//	client, err := evcs.NewClient(operator.ClientConfig())
//	_, err = xiaoju.DropLock.Call(ctx, client, request)
//	drops := operator.Drops(request.StationID, request.LockNum)
//
// Xiaoju's codes, units and business rules are unknown, so the fakes use their
// own. Do not copy those values into production code.
//
// An operation in the config's Handler.Routes replaces the fake's own. If the
// config has a Handler.Fallback, that serves all the others.
package xiaojutest
