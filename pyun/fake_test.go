package pyun_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func TestTheFake(t *testing.T) {
	fake := kit.Must(pyuntest.NewService(pyuntest.Config{Start: then, Handler: pyun.HandlerConfig{LaterRevision: true}}))
	defer fake.Close()
	config := fake.ClientConfig()
	config.Retry.MinDelay, config.Logger = 2*time.Millisecond, kit.Quiet // so that each attempt has another timestamp
	client, r := kit.Must(pyun.NewClient(config)), record()
	outcome := func() pyun.Outcome { return kit.Must(client.Replenish(t.Context(), r)).Outcome() }

	fake.Inject(pyuntest.Fault{LoseReply: true})
	fake.Inject(pyuntest.Fault{Code: pyun.CodeUnavailable})
	assert.Equal(t, pyun.Accepted, outcome())
	fake.Advance(time.Hour)
	kit.Must(client.Sync(t.Context(), &pyun.Progress{StationUUID: "u", Order: r.Order, State: pyun.StateFinished, Plate: r.VIN}))
	order, _ := fake.Order(r.Order)
	assert.Equal(t, 3, order.Received)
	assert.True(t, then.Equal(order.Discounted), "one discount")
	kit.Equal(t, r, order.Record)

	r.Order, r.VIN = "another", "京A00000"
	assert.Equal(t, pyun.NoParkingRecord, outcome())
	fake.Inject(pyuntest.Fault{Op: "replenish", Code: pyun.CodeOK})
	assert.Equal(t, pyun.Ignored, outcome())
	r.Order = "a third"
	fake.SetParked(r.VIN, true)
	assert.Equal(t, pyun.Accepted, outcome())
	assert.Len(t, fake.Orders(), 3)
}
