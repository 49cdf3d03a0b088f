package roaming_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A whole charge at a fake operator, whose reply to the start is lost.
func ExampleTracker() {
	ctx, driver, tapID := context.Background(), "driver-7", "d41f0c"
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{OperatorID: "395815801", Start: kit.Beijing("2026-03-01 09:30:00")}))
	defer operator.Close()
	keys, store := evcstest.SamplePartner().Keys, new(roaming.MemoryStore)
	partners := []roaming.Partner{{ID: "395815801", OurID: "123456789", Client: kit.Must(evcs.NewClient(operator.ClientConfig()))}}
	callers := []evcs.Partner{{OperatorID: "395815801", Keys: keys}}

	tracker, err := roaming.NewTracker(roaming.TrackerConfig{Store: store, Partners: partners})
	if err != nil {
		log.Panic(err)
	}
	handler, err := evcs.NewHandler(evcs.HandlerConfig{Partners: callers, Platform: roaming.Pushes(tracker, nil)})
	if err != nil {
		log.Panic(err)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go tracker.Run(ctx)

	server := httptest.NewServer(handler)
	defer server.Close()
	if err := operator.Connect(evcs.ClientConfig{BaseURL: server.URL, Keys: keys}); err != nil {
		log.Panic(err)
	}
	operator.Inject(evcstest.Fault{Op: "query_start_charge", LoseReply: true})

	charge, err := tracker.Start(ctx, roaming.StartRequest{
		Partner: "395815801", ConnectorID: "1001", IdempotencyKey: driver + "/" + tapID, Reference: driver,
	})
	switch {
	case errors.Is(err, roaming.ErrStartFailed):
		fmt.Println("it did not start:", charge.StartFailure)
	case err != nil:
		fmt.Println("nothing was sent:", err)
	default:
		fmt.Println("the charge is", charge.State())
	}

	operator.Advance(10 * time.Minute)
	fmt.Println("the charge is", kit.Must(tracker.Stop(ctx, charge.Partner, charge.Seq)).State())
	operator.Advance(time.Second)
	charge = kit.Must(tracker.Find(ctx, charge.Seq))
	fmt.Println("the charge is", charge.State(), "at", charge.Order.TotalMoney.StringFixed(2), "yuan for", charge.Reference)
	// Output:
	// the charge is starting
	// the charge is stopping
	// the charge is billed at 10.50 yuan for driver-7
}

// A ledger stands for your accounts. In SQL, settle is one transaction on a row
// whose primary key is the partner and the number.
type ledger struct {
	settled map[[2]string]settlement
	owed    map[string]decimal.Decimal
	crashes int
}

type settlement struct {
	revision int64
	yuan     decimal.Decimal
}

func (l *ledger) settle(partner, seq string, revision int64, driver string, yuan decimal.Decimal) error {
	key := [2]string{partner, seq}
	if last := l.settled[key]; revision > last.revision {
		l.owed[driver] = l.owed[driver].Add(yuan.Sub(last.yuan))
		l.settled[key] = settlement{revision, yuan}
	}
	if l.crashes > 0 {
		l.crashes--
		return errors.New("the process died after the commit")
	}
	return nil
}

func billDrivers(ctx context.Context, tracker *roaming.Tracker, accounts *ledger) {
	for charge, err := range tracker.Changes(ctx) {
		switch bill := charge.Bill(); {
		case len(charge.Flags()) > 0:
			fmt.Println("a person must look at it:", charge.Flags())
		case bill != nil && charge.Reference != "":
			err = accounts.settle(charge.Partner, charge.Seq, charge.Revision, charge.Reference, bill.TotalMoney)
		}
		if err == nil {
			err = tracker.Acknowledge(ctx, charge)
		}
		if err != nil {
			fmt.Println("it will come again:", err)
		}
	}
}

// The driver pays once, though the process dies before it acknowledges. When a
// person accepts the operator's second bill, the driver pays the difference.
func ExampleTracker_Changes() {
	ctx := context.Background()
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{}))
	defer operator.Close()
	config := roaming.TrackerConfig{
		Store:    new(roaming.MemoryStore),
		Partners: []roaming.Partner{{ID: "395815801", OurID: "123456789", Client: kit.Must(evcs.NewClient(operator.ClientConfig()))}},
	}
	tracker := kit.Must(roaming.NewTracker(config))
	seq := kit.Must(tracker.Start(ctx, roaming.StartRequest{Partner: "395815801", ConnectorID: "1001", Reference: "driver-7"})).Seq
	receiveBill := func(yuan decimal.Decimal) {
		kit.Must(tracker.Merge(ctx, "395815801", &evcs.ChargeOrder{StartChargeSeq: seq, ElecMoney: yuan, TotalMoney: yuan}))
	}
	receiveBill(decimal.New(301, -2))

	accounts := &ledger{settled: make(map[[2]string]settlement), owed: make(map[string]decimal.Decimal), crashes: 1}
	billDrivers(ctx, tracker, accounts)

	tracker = kit.Must(roaming.NewTracker(config)) // the next process
	billDrivers(ctx, tracker, accounts)
	receiveBill(decimal.New(999, -2))
	billDrivers(ctx, tracker, accounts)
	fmt.Println(accounts.owed)

	charges, _, err := tracker.List(ctx, roaming.Filter{Flag: roaming.FlagDisputed})
	if err != nil {
		log.Panic(err)
	}
	_, err = tracker.Resolve(ctx, charges[0], roaming.Decision{Bill: charges[0].Disputed[0], Note: "the operator corrected its tariff"})
	if err != nil {
		log.Panic(err)
	}
	billDrivers(ctx, tracker, accounts)
	fmt.Println(accounts.owed)
	// Output:
	// it will come again: the process died after the commit
	// a person must look at it: [disputed]
	// map[driver-7:3.01]
	// map[driver-7:9.99]
}
