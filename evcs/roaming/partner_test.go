package roaming_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/partners"
)

const fileOfPartners = `
partners:
  华东:
    id: "395815801"
    our_id: "007"
    url: ${EAST_URL}
    urls: {query_station_status: "${EAST_URL}/query_station_stats"}
    outgoing: {secret: out, data_secret: out0000000000001, data_iv: out0000000000002, sig_secret: out3}
    incoming: &in {secret: in, data_secret: in00000000000001, data_iv: in00000000000002, sig_secret: in3}
    service_spelling: true
  meters: {protocol: cloudenergy, url: "http://127.0.0.1:1", outgoing: {secret: x}}
  west: {id: "310762000", incoming: *in}
`

func keysOf(secret, data, iv, sig string) evcs.Keys {
	s := signing.NewSecret
	return evcs.Keys{OperatorSecret: s(secret), DataSecret: s(data), DataSecretIV: s(iv), SigSecret: s(sig)}
}

func TestConnect(t *testing.T) {
	operator := kit.Must(evcstest.NewOperator(evcstest.Config{Handler: evcs.HandlerConfig{Partners: []evcs.Partner{{
		OperatorID: "007",
		Keys:       keysOf("out", "out0000000000001", "out0000000000002", "out3"),
	}}}}))
	t.Cleanup(operator.Close)
	t.Setenv("EAST_URL", operator.URL())

	var configured []string
	network, err := roaming.Connect(kit.Must(partners.Parse([]byte(fileOfPartners))), func(name string, config *evcs.ClientConfig) {
		configured = append(configured, kit.Join(name, config.ServiceSpelling))
		config.Clock = operator.Now
	})
	require.NoError(t, err)
	assert.Equal(t, []string{"华东 true"}, configured)

	client := network.Partners[0].Client
	assert.Equal(t, []roaming.Partner{{Name: "华东", ID: "395815801", OurID: "007", Client: client}, {Name: "west", ID: "310762000"}}, network.Partners)
	page, err := client.QueryStations(t.Context(), &evcs.StationsRequest{})
	require.NoError(t, err)
	assert.NotEmpty(t, page.Stations)
	_, err = client.QueryStationStatus(t.Context(), &evcs.StationStatusRequest{StationIDs: []string{"1"}})
	assert.ErrorContains(t, err, "StationID: ", "the query went to the other operation's URL")

	in := keysOf("in", "in00000000000001", "in00000000000002", "in3")
	assert.Equal(t, []evcs.Partner{{OperatorID: "395815801", Keys: in, ServiceSpelling: true}, {OperatorID: "310762000", Keys: in}}, network.Callers)
}

func TestConnectSkipsReplySignaturesOnlyWhereTheFileSays(t *testing.T) {
	unsigned := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"Ret":0,"Data":{"SuccStat":0,"AccessToken":"t","TokenAvailableTime":7200},"Sig":""}`)
	}))
	t.Cleanup(unsigned.Close)
	t.Setenv("URL", unsigned.URL)
	network := kit.Must(roaming.Connect(kit.Must(partners.Parse([]byte(`
partners:
  careful: &careful
    id: "1"
    our_id: "007"
    url: ${URL}
    outgoing: {secret: out, data_secret: out0000000000001, data_iv: out0000000000002, sig_secret: out3}
  trusting: {<<: *careful, id: "2", insecure_skip_reply_signature: true}
`))), nil))

	_, err := network.Partners[0].Client.Call(t.Context(), "query_lock", []byte(`{}`))
	assert.ErrorContains(t, err, "query_token")
	_, err = network.Partners[1].Client.Call(t.Context(), "query_lock", []byte(`{}`))
	assert.NoError(t, err)
}

func TestConnectNamesWhatIsWrong(t *testing.T) {
	t.Setenv("EAST_URL", "http://127.0.0.1:1")
	file := kit.Must(partners.Parse([]byte(fileOfPartners)))
	_, err := roaming.Connect(file, nil)
	require.NoError(t, err)

	network, err := roaming.Connect(file, func(_ string, config *evcs.ClientConfig) { config.Retry.Attempts = -1 })
	assert.ErrorContains(t, err, `roaming: partner "华东": `)
	assert.ErrorContains(t, err, "Attempts")
	assert.Zero(t, network)

	_, err = roaming.Connect(file[1:2], nil)
	assert.EqualError(t, err, "roaming: the partner file has no evcs partner")
}

func TestConnectJoinsTwoEntriesOfOnePartner(t *testing.T) {
	const keys = "{secret: s, data_secret: 0000000000000001, data_iv: 0000000000000002, sig_secret: s}"
	const in, out = "{id: 1, incoming: " + keys + "}", "{id: 1, our_id: 2, url: 'http://127.0.0.1:1', outgoing: " + keys + "}"
	connect := func(entries string) roaming.Network {
		return kit.Must(roaming.Connect(kit.Must(partners.Parse([]byte("partners: {"+entries+"}"))), nil))
	}
	for _, entries := range []string{"in: " + in + ", out: " + out, "out: " + out + ", in: " + in} {
		network := connect(entries)
		require.Len(t, network.Partners, 1)
		require.NotNil(t, network.Partners[0].Client)
		assert.Equal(t, roaming.Partner{Name: "out", ID: "1", OurID: "2", Client: network.Partners[0].Client}, network.Partners[0])
		assert.Len(t, network.Callers, 1)
	}

	list, store := connect("live: "+out+", test: "+out+", 监管: {our_id: 2}").Partners, new(roaming.MemoryStore)
	_, trackerErr := roaming.NewTracker(roaming.TrackerConfig{Store: store, Partners: list})
	_, mirrorErr := roaming.NewMirror(roaming.MirrorConfig{Store: store, Partners: list})
	for _, err := range []error{trackerErr, mirrorErr} {
		assert.ErrorContains(t, err, `partner "test": Partners[1].ID "1" is listed twice`)
		assert.ErrorContains(t, err, `partner "监管": Partners[2].ID `)
	}
}
