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
