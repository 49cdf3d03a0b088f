package evcs_test

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
)

func ExampleClient_Send() {
	platform, err := evcstest.NewPlatform(evcstest.Config{})
	check(err)
	defer platform.Close()
	client, err := evcs.NewClient(platform.ClientConfig())
	check(err)

	// An outbox stores the operation's name and the message.
	message, err := json.Marshal(&evcs.ConnectorStatusPush{Connector: evcs.ConnectorStatus{ConnectorID: "1001", State: evcs.ConnectorIdle}})
	check(err)
	row := outboxRow{Op: evcs.OpNotifyConnectorStatus, Message: message}

	fmt.Println(deliver(context.Background(), client, row))
	// Output: <nil>
}

type outboxRow struct {
	Op      string
	Message []byte
}

func deliver(ctx context.Context, client *evcs.Client, stored outboxRow) error {
	op, _ := evcs.LookupOperation(stored.Op)
	request := op.NewRequest()
	check(json.Unmarshal(stored.Message, request))
	_, err := client.Send(ctx, stored.Op, request)
	return err
}
