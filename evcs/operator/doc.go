// Package operator is the operator's half of T/CEC 102. You give it stations,
// connector states and what your chargers report. It answers the platforms,
// bills each charge, and delivers and reconciles the orders.
//
//	network, err := operator.Connect(partnerFile, nil)
//	op, err := operator.New(operator.Config{
//		Store: store, Platforms: network.Platforms, Start: start, Stop: stop,
//	})
//	handler, err := evcs.NewHandler(evcs.HandlerConfig{Partners: network.Callers, Operator: op})
//	go op.Run(ctx)
//
//	err = op.SetStation(ctx, operator.Station{Info: station, Platforms: []string{"华东"}})
//	err = op.SetConnector(ctx, evcs.ConnectorStatus{ConnectorID: "101", State: evcs.ConnectorIdle})
//	err = op.Report(ctx, operator.Event{Charge: id, Kind: operator.Ended, Time: at, Energy: &meter})
//
// All state is in a [roaming.Store], which a tracker and a mirror may share.
// Any replica can do any step. Each change is saved in one commit with the
// pushes that it causes, so a call that failed is safe to repeat.
//
// Have a person read [Operator.Problems], and call [Operator.Prune] daily.
//
// The package has not been run against a live platform.
package operator
