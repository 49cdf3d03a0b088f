package cloudenergy_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	ce "github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestTheFake(t *testing.T) {
	start := kit.Beijing("2026-03-01 22:00:00")
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Start: start, Handler: ce.HandlerConfig{Clock: kit.At(then)}}))
	defer service.Close()
	client, ctx := newClient(service.URL()), t.Context()
	codeOf := func(err error) ce.Code { e, _ := errors.AsType[*ce.Error](err); return e.Code }

	// All in one second of the signature's clock, and none taken for a repeat.
	for _, mode := range []ce.SwitchMode{ce.SwitchOff, ce.SwitchOn, ce.SwitchOff, ce.SwitchOn} {
		require.NoError(t, client.Switch(ctx, "demo", "meter-01", mode, code))
		service.Advance(time.Hour)
	}
	assert.Equal(t, "103", kit.Must(client.ReadMeter(ctx, &ce.ReadingRequest{DeviceID: "meter-01", ProjectID: "demo"})).Reading.String())
	var days []string
	for day, err := range client.UsageRange(ctx, "meter-01", ce.Day(start.AddDate(0, 0, -1)), service.Now()) {
		require.NoError(t, err)
		for _, u := range day.Channels {
			days = append(days, kit.Join(day.Period, u.Usage, u.Reading))
		}
	}
	assert.Equal(t, []string{"20260301 1.5 101.5", "20260302 1.5 103"}, days)
	kit.Equal(t, &ce.Paging{Count: 25, PageIndex: 3, PageSize: 10}, kit.Must(client.QueryMeters(ctx, &ce.MetersRequest{ProjectID: "demo", PageIndex: 3})).Paging)

	assert.Equal(t, ce.CodeWrongControlCode, codeOf(client.Switch(ctx, "demo", "meter-01", ce.SwitchOff, ce.PlainControlCode("000000"))))
	assert.Equal(t, ce.CodeNoSuchProject, codeOf(client.Switch(ctx, "none", "meter-01", ce.SwitchOff, code)))
	offline := &ce.ReadingRequest{DeviceID: "meter-25", ProjectID: "demo"}
	_, err := client.ReadMeter(ctx, offline)
	assert.Equal(t, ce.CodeDeviceTimeout, codeOf(err))
	require.NoError(t, service.SetOnline("collector-2", true))
	assert.Equal(t, "2506", kit.Must(client.ReadMeter(ctx, offline)).Reading.String())

	service.Inject(cloudenergytest.Fault{Op: "control/send", LoseReply: true})
	assert.ErrorIs(t, client.Switch(ctx, "demo", "meter-02", ce.SwitchOff, code), ce.ErrOutcomeUnknown)
	meter, _ := service.Meter("meter-02")
	assert.True(t, meter.Off)
}
