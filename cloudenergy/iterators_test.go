package cloudenergy_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"

	ce "github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestIterators(t *testing.T) {
	meters := make([]cloudenergytest.Meter, 250)
	for i := range meters {
		meters[i].DeviceID = fmt.Sprintf("%03d", i/100*100+(i*7)%min(100, 250-i/100*100)) // each page shuffled
	}
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{Projects: []cloudenergytest.Project{
		{ProjectID: "p", Collectors: []cloudenergytest.Collector{{CollectorID: "b", Meters: meters}, {CollectorID: "a", Offline: true}}},
	}}))
	defer service.Close()
	client, n := kit.Must(ce.NewClient(service.ClientConfig())), 0
	for meter, err := range client.Meters(t.Context(), "p") {
		require.NoError(t, err)
		require.Equal(t, fmt.Sprintf("%03d", n), meter.DeviceID)
		n++
	}
	assert.Equal(t, []int{250, 3}, []int{n, len(service.Exchanges())})

	var collectors []string
	for c, err := range client.Collectors(t.Context(), "p") {
		collectors = append(collectors, kit.Join(c.CollectorID, c.Online, err))
	}
	assert.Equal(t, []string{"a false <nil>", "b true <nil>"}, collectors)
}

func TestUsageRangeIsPaced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stub := &kit.Stub{Replies: []kit.Reply{kit.OK(`{"cid":"11","usage":1.5,"scale":3}`), kit.OK(`{}`), kit.OK(`{"code":20000002}`)}}
		client := newClient("http://service.invalid", func(c *ce.ClientConfig) { c.HTTPClient, c.Limiter = kit.Direct(stub), rate.NewLimiter(1, 1) })
		first, begin := kit.Beijing("2017-04-04 23:30:00"), time.Now()
		var got []string
		for usage, err := range client.UsageRange(t.Context(), "d", ce.Hour(first), first.Add(5*time.Hour)) {
			got = append(got, kit.Join(usage.Period, len(usage.Channels), err != nil, time.Since(begin)))
		}
		assert.Equal(t, []string{"2017040423 1 false 0s", "2017040500 0 false 1s", "2017040501 0 true 2s"}, got)
	})
}

func TestUsageRangeForOneMonth(t *testing.T) {
	service := kit.Must(cloudenergytest.NewService(cloudenergytest.Config{}))
	defer service.Close()
	client := kit.Must(ce.NewClient(service.ClientConfig()))
	day := ce.Day(time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC))
	for want, first := range map[string]ce.Period{"20260228": day, "2026022823": ce.Hour(day.Start.UTC())} {
		var last ce.Period
		for usage, err := range client.UsageRange(t.Context(), "meter-01", first, first.Start.AddDate(0, 1, 0).Add(-time.Second)) {
			require.NoError(t, err)
			last = usage.Period
		}
		assert.Equal(t, want, last.String())
	}
}
