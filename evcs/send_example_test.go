package evcs_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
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
	// Send returns no error for disputes, or for a reply about another number.
	if r, ok := reply.(*evcs.CheckOrdersReply); ok && (r.DisputeCount > 0 || len(r.Disputes) > 0) {
		return fmt.Errorf("the peer disputes orders: %+v", r.Disputes)
	}
	if named := numberOf(reply); named != "" && !strings.EqualFold(named, numberOf(request)) {
		return fmt.Errorf("the reply is about %q", named)
	}
	return nil
}

// numberOf returns the number of a message's charge or reconciliation, if it has one.
func numberOf(m evcs.Message) string {
	for _, name := range []string{"StartChargeSeq", "CheckOrderSeq"} {
		if field := reflect.ValueOf(m).Elem().FieldByName(name); field.IsValid() {
			return strings.TrimSpace(field.String())
		}
	}
	return ""
}
