package cloudenergy_test

import (
	"context"
	"fmt"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type largeProject struct {
	cloudenergy.UnimplementedService
	meters []cloudenergy.Meter
}

func (p largeProject) QueryMeters(_ context.Context, r *cloudenergy.MetersRequest) (*cloudenergy.MetersReply, error) {
	return r.Page(p.meters), nil
}

func (largeProject) QueryUsage(context.Context, *cloudenergy.UsageRequest) (*cloudenergy.UsageReply, error) {
	return new(cloudenergy.UsageReply), nil
}

func TestIteratorsUseTheConcurrency(t *testing.T) {
	var project largeProject
	for i := range 850 {
		project.meters = append(project.meters, cloudenergy.Meter{DeviceID: fmt.Sprintf("%03d", i)})
	}
	account, day := cloudenergytest.SamplePartner(), kit.Beijing("2026-03-01 00:00:00")
	synctest.Test(t, func(t *testing.T) {
		handler := kit.Must(cloudenergy.NewHandler(cloudenergy.HandlerConfig{Partners: []cloudenergy.Partner{account}, Service: project, Clock: kit.At(day)}))
		client := kit.Must(cloudenergy.NewClient(cloudenergy.ClientConfig{
			BaseURL: "http://peer.invalid", Account: account.Account, Password: account.Password, Clock: kit.At(day), Concurrency: 8,
			HTTPClient: kit.Direct(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				time.Sleep(time.Second)
				handler.ServeHTTP(w, r)
			})),
		}))
		begin, n := time.Now(), 0
		for meter, err := range client.Meters(t.Context(), "p") {
			require.NoError(t, err)
			require.Equal(t, fmt.Sprintf("%03d", n), meter.DeviceID)
			n++
		}
		assert.Equal(t, "850 2s", kit.Join(n, time.Since(begin)), "the first page, then eight at once")

		begin, n = time.Now(), 0
		for usage, err := range client.UsageRange(t.Context(), "001", cloudenergy.Day(day), day.AddDate(0, 0, 15)) {
			require.NoError(t, err)
			require.True(t, usage.Period.Start.Equal(day.AddDate(0, 0, n)))
			n++
		}
		assert.Equal(t, "16 2s", kit.Join(n, time.Since(begin)))
	})
}
