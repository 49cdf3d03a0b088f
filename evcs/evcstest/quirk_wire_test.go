package evcstest_test

import (
	"context"
	"net/http"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
)

func TestAnUnknownChargeHasNoState(t *testing.T) {
	assert.Equal(t, "Ret 4004", newTap(t).status("s1"))
	assert.Equal(t, `{"StartChargeSeq":"s1","SuccStat":1}`, newTap(t, evcstest.QuirkNoState).status("s1"))
}

func TestTwoQueriesAlwaysFail(t *testing.T) {
	p := newTap(t, evcstest.QuirkQueriesFail)
	for _, op := range []string{"query_station_status", "query_station_stats"} {
		status, body := p.post(op, `{}`)
		assert.Equal(t, http.StatusInternalServerError, status)
		assert.Equal(t, "Internal Server Error\n", body)
	}
	assert.Contains(t, p.start("s1"), `"SuccStat":0,`)
}

func TestRepliesCannotBeVerified(t *testing.T) {
	_, body := newTap(t, evcstest.QuirkBadSignature).post(evcs.OpStartCharge, `{"StartChargeSeq":"s1","ConnectorID":"1001"}`)
	reply := kit.Open(body)
	assert.Equal(t, "00000000000000000000000000000000", reply.Sig)
	assert.Equal(t, `{"StartChargeSeq":"s1","StartChargeSeqStat":1,"ConnectorID":"1001","SuccStat":0,"FailReason":0}`, reply.Payload)
}

func TestOneStationIsBad(t *testing.T) {
	p := newTap(t, evcstest.QuirkBadStation)
	connectors := func(request string) []string {
		return regexp.MustCompile(`"ConnectorID":"\w*"`).FindAllString(p.ask(evcs.OpQueryStations, request), 2)
	}
	assert.Equal(t, []string{`"ConnectorID":""`, `"ConnectorID":"1002"`}, connectors(`{"PageNo":1,"PageSize":2}`))
	assert.Equal(t, []string{`"ConnectorID":"3001"`, `"ConnectorID":"3002"`}, connectors(`{"PageNo":2,"PageSize":2}`))
	assert.Equal(t, "Ret 500", p.ask(evcs.OpQueryStationStatus, `{"StationIDs":["2","1"]}`))
	assert.Contains(t, p.ask(evcs.OpQueryStationStatus, `{"StationIDs":["2"]}`), `{"ConnectorID":"2001","Status":1}`)
}

func TestAnInvalidReplyIsSealedWithTheCallersKeys(t *testing.T) {
	partner := evcstest.SamplePartner()
	partner.OperatorID, partner.Keys.SigSecret = "395815801", signing.NewSecret("another secret")
	for _, handler := range []evcs.HandlerConfig{
		{Partners: []evcs.Partner{evcstest.SamplePartner(), partner}},
		{LookupPartner: func(context.Context, string) (*evcs.Partner, error) { return &partner, nil }},
	} {
		operator := kit.Must(evcstest.NewOperator(evcstest.Config{Handler: handler}))
		t.Cleanup(operator.Close)
		operator.SetQuirks(evcstest.QuirkBadStation)
		client := kit.Must(evcs.NewClient(evcs.ClientConfig{BaseURL: operator.URL(), OperatorID: partner.OperatorID, Keys: partner.Keys, Logger: kit.Quiet}))
		_, err := client.QueryStations(t.Context(), &evcs.StationsRequest{})
		assert.ErrorContains(t, err, "ConnectorID")
	}
}
