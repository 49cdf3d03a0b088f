// Package roaming keeps the state of a T/CEC 102 platform: its charges and its
// partners' stations.
//
// A [Tracker] starts and stops charges, merges the operators' pushes into one
// [Charge] each, and queries those that get no update. It saves a charge before
// it sends the start, never sends a start twice, and never lets a later message
// overwrite a bill. A [Mirror] keeps a copy of the operators' stations. Both keep
// all of their state in a [Store], which replicas can share: [MemoryStore] is for
// tests, and package sqlstore is for SQLite, PostgreSQL and MySQL.
//
// They start no goroutine by themselves, and call none of your business logic.
// Your program serves their pushes with an [evcs.Handler], runs their loops, and
// reads the changes:
//
//	tracker, err := roaming.NewTracker(roaming.TrackerConfig{Store: store, Partners: partners})
//	handler, err := evcs.NewHandler(evcs.HandlerConfig{
//		Partners: callers, Platform: roaming.Pushes(tracker, mirror),
//	})
//	go tracker.Run(ctx)
//
//	charge, err := tracker.Start(ctx, roaming.StartRequest{
//		Partner: "395815801", ConnectorID: "1001", Reference: driver,
//	})
//
//	for charge, err := range tracker.Changes(ctx) {
//		// Settle charge.Bill() unless the charge has flags, and then call tracker.Acknowledge.
//	}
//
// The package was tested against the fakes of package evcstest, and never against a live operator.
package roaming
