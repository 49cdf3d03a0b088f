package evcstest_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestChangedStations(t *testing.T) {
	operator, platform, client := pair(t)
	operator.Advance(time.Hour)
	changed := evcstest.SampleStations()[1]
	changed.Name = "新名"
	require.NoError(t, operator.UpdateStation(changed))
	pushed, _ := platform.Station("2")
	assert.Equal(t, "新名", pushed.Name)
	assert.Equal(t, 1, kit.Must(client.QueryStations(t.Context(), &evcs.StationsRequest{LastQueryTime: operator.Now()})).ItemSize)

	changed.StationID = "9"
	assert.ErrorContains(t, operator.UpdateStation(changed), `ConnectorID "2001" is listed twice`)
}

func TestTwoOperatorsSideBySide(t *testing.T) {
	ids, keys := []string{"395815801", "MA002TMQX"}, evcstest.SamplePartner().Keys
	platform := kit.Must(evcstest.NewPlatform(evcstest.Config{Handler: evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: ids[0], Keys: keys}, {OperatorID: ids[1], Keys: keys}},
	}}))
	defer platform.Close()
	for _, id := range ids {
		operator := kit.Must(evcstest.NewOperator(evcstest.Config{OperatorID: id}))
		t.Cleanup(operator.Close)
		require.NoError(t, operator.Connect(platform.ClientConfig()))
		page := kit.Must(kit.Must(evcs.NewClient(operator.ClientConfig())).QueryStations(t.Context(), &evcs.StationsRequest{}))
		assert.Equal(t, id, page.Stations[0].OperatorID)

		assert.Equal(t, id, kit.Must(operator.StartByCard("1001"))[:9])
		operator.Advance(time.Second)
		exchanges := platform.Exchanges()
		assert.Equal(t, id, exchanges[len(exchanges)-1].Partner)
	}
	_, err := evcstest.NewOperator(evcstest.Config{OperatorID: "an ID"})
	assert.ErrorContains(t, err, "evcstest: OperatorID: ")
}
