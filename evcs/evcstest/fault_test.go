package evcstest_test

import (
	"context"
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestFaults(t *testing.T) {
	t.Run("a lost reply", func(t *testing.T) {
		operator, platform, client := pair(t)
		operator.Inject(evcstest.Fault{LoseReply: true})
		_, err := client.StartCharge(t.Context(), start)
		assert.ErrorIs(t, err, evcs.ErrOutcomeUnknown)
		operator.Advance(time.Second)
		assert.NotNil(t, platform.Charge("s1").Start)
	})
	t.Run("a code, twice", func(t *testing.T) {
		operator, _, client := pair(t)
		operator.Inject(evcstest.Fault{Op: "query_start_charge", Code: evcs.RetBusy, Times: 2})
		for range 2 {
			_, err := client.StartCharge(t.Context(), start)
			assert.EqualError(t, err, `evcs query_start_charge: the receiver is busy: code -1: "injected fault" (worth retrying)`)
		}
		kit.Must(client.StartCharge(t.Context(), start))
	})
	t.Run("an expired token", func(t *testing.T) {
		operator, _, client := pair(t)
		operator.Inject(evcstest.Fault{ExpireToken: true})
		kit.Must(client.StartCharge(t.Context(), start))
		assert.Equal(t, evcs.RetToken, operator.Exchanges()[1].Code)
		assert.Len(t, operator.Exchanges(), 4)
	})
	t.Run("a delay", func(t *testing.T) {
		operator, _, client := pair(t)
		operator.Inject(evcstest.Fault{Delay: time.Hour})
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		defer cancel()
		_, err := client.StartCharge(ctx, start)
		assert.ErrorIs(t, err, context.DeadlineExceeded)
	})
	t.Run("pushes repeated and reordered", func(t *testing.T) {
		operator, platform, _ := pair(t)
		operator.Inject(evcstest.Fault{Op: "notification_start_charge_result", RepeatPush: true})
		operator.Inject(evcstest.Fault{Op: "notification_stop_charge_result", ReorderPush: true})
		kit.Must(operator.StartByCard("1001"))
		operator.Advance(time.Second)
		require.NoError(t, operator.SetPlugged("1001", false))
		assert.Equal(t, []string{"start_charge_result", "start_charge_result again", "stationStatus", "charge_order_info", "stop_charge_result", "stationStatus"}, pushes(platform))
	})
	t.Run("a held push keeps its stamp, and a push's reply is lost", func(t *testing.T) {
		operator := kit.Must(evcstest.NewOperator(evcstest.Config{}))
		defer operator.Close()
		var arrived kit.List[int]
		platform := kit.Must(evcstest.NewPlatform(evcstest.Config{Handler: evcs.HandlerConfig{
			ObserveBodies: true,
			Observer: func(_ context.Context, x evcs.Exchange) {
				if x.Op == evcs.OpQueryToken {
					return
				}
				var envelope struct {
					Seq int `json:",string"`
				}
				assert.NoError(t, json.Unmarshal(x.RequestBody, &envelope))
				arrived.Add(envelope.Seq)
			},
		}}))
		defer platform.Close()
		config := platform.ClientConfig()
		config.Clock, config.Observer = kit.At(time.Now()), func(context.Context, evcs.Exchange) {}
		require.NoError(t, operator.Connect(config))
		operator.Inject(evcstest.Fault{Op: "notification_stationStatus", ReorderPush: true, LoseReply: true})
		require.NoError(t, operator.SetConnectorState("1001", evcs.ConnectorFault))
		require.NoError(t, operator.SetConnectorState("1001", evcs.ConnectorOffline))
		operator.Advance(time.Minute)
		assert.Equal(t, []int{3, 2, 4}, arrived.All(), "the second push, the first, and its resend")
	})
	t.Run("a failed push is resent three times", func(t *testing.T) {
		operator, platform, _ := pair(t)
		platform.Inject(evcstest.Fault{Code: evcs.RetInternal, Times: -1})
		require.NoError(t, operator.SetConnectorState("1001", evcs.ConnectorFault))
		operator.Advance(59 * time.Second)
		assert.Len(t, pushes(platform), 1)
		operator.Advance(time.Hour)
		assert.Len(t, pushes(platform), 4)
	})
}
