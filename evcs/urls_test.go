package evcs_test

import (
	"context"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAURLForEachOperation(t *testing.T) {
	tokens, tokenURL := kit.NewStub(t, kit.Token("abc"))
	calls, base := kit.NewStub(t, kit.Success(startedReply), kit.Success(orderReply))
	urls := map[string]string{"query_token": tokenURL + "/sdk/token", opOrder: base + "/order"}
	var hosts []string
	client := newClient(base+"/v1", func(c *evcs.ClientConfig) {
		c.URLs, c.Observer = urls, func(_ context.Context, x evcs.Exchange) { hosts = append(hosts, x.Partner) }
	})
	clear(urls) // the client has its own copy
	kit.Must(client.StartCharge(t.Context(), start))
	kit.Must(client.NotifyChargeOrder(t.Context(), order))
	assert.Equal(t, "/sdk/token /v1/query_start_charge /order", kit.Join(tokens.All()[0].Path, calls.All()[0].Path, calls.All()[1].Path))
	assert.Equal(t, kit.Must(url.Parse(tokenURL)).Host, hosts[0])
}

func TestURLsAreChecked(t *testing.T) {
	_, err := evcs.NewClient(evcs.ClientConfig{BaseURL: "http://peer.invalid", OperatorID: "1", Keys: partner.Keys, URLs: map[string]string{
		"query_token": "/sdk/token", "http://peer.invalid/?key=1": "query_token",
	}})
	assert.EqualError(t, err, "evcs: config: URLs has a key that is not an operation's name\n"+`URLs["query_token"] must be like https://host/path`)
}
