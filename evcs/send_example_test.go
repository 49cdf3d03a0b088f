package evcs_test

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func ExampleClient_Send() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	// An outbox stores the operation's name, and the message in its wire form.
	payload, err := evcs.Marshal(&evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: "1001", State: evcs.ConnectorIdle}})
	check(err)
	row := &outboxRow{Op: evcs.OpNotifyConnectorStatus, Payload: payload, State: "waiting"}

	deliver(context.Background(), client, row)
	fmt.Println(row.State)
	// Output: confirmed
}

type outboxRow struct {
	Op             string
	Payload        []byte
	State, Problem string
}

func deliver(ctx context.Context, client *evcs.Client, row *outboxRow) {
	switch err := send(ctx, client, row); {
	case err == nil:
		row.State, row.Problem = "confirmed", "" // only now may the row be deleted
	case errors.Is(err, evcs.ErrRetryable), errors.Is(err, evcs.ErrOutcomeUnknown):
		row.State, row.Problem = "waiting", err.Error() // send it again later
	default:
		row.State, row.Problem = "held", err.Error() // keep it, and alert a person
	}
}

func send(ctx context.Context, client *evcs.Client, row *outboxRow) error {
	op, known := evcs.LookupOperation(row.Op)
	if !known {
		return fmt.Errorf("there is no operation %q", row.Op)
	}
	request := op.NewRequest()
	if _, err := evcs.Unmarshal(row.Payload, request); err != nil {
		return err
	}
	reply, err := client.Send(ctx, row.Op, request)
	if err != nil {
		return err
	}
	switch r := reply.(type) { // Send returns no error for these
	case *evcs.ChargeOrderReply:
		return sameNumber(request.(*evcs.ChargeOrder).StartChargeSeq, r.StartChargeSeq)
	case *evcs.CheckOrdersReply:
		if r.DisputeCount > 0 || len(r.Disputes) > 0 {
			return fmt.Errorf("the peer disputes orders: %+v", r.Disputes)
		}
		return sameNumber(request.(*evcs.CheckOrdersRequest).CheckOrderSeq, r.CheckOrderSeq)
	}
	return nil
}

func sameNumber(sent, confirmed string) error {
	if !strings.EqualFold(sent, strings.TrimSpace(confirmed)) {
		return fmt.Errorf("the reply is about %q", confirmed)
	}
	return nil
}
