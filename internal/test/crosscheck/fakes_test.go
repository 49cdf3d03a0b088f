package crosscheck

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/evcs/evcstest"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/socket/sockettest"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func TestEveryFakeHasOutagesAndRealTime(t *testing.T) {
	const page = "<html>系统维护中</html>"
	checkFake(t, kit.Must(evcstest.NewOperator(evcstest.Config{RealTime: true})), evcstest.Fault{Status: 503, Page: page, For: time.Hour})
	checkFake(t, kit.Must(teldtest.NewCloud(teldtest.Config{RealTime: true})), teldtest.Fault{Status: 503, Page: page, For: time.Hour})
	checkFake(t, kit.Must(sockettest.NewGateway(sockettest.Config{RealTime: true})), sockettest.Fault{Status: 503, Page: page, For: time.Hour})
	checkFake(t, kit.Must(pyuntest.NewService(pyuntest.Config{RealTime: true})), pyuntest.Fault{Status: 503, Page: page, For: time.Hour})
	checkFake(t, kit.Must(cloudenergytest.NewService(cloudenergytest.Config{RealTime: true})), cloudenergytest.Fault{Status: 503, Page: page, For: time.Hour})
}

func checkFake[Fault any](t *testing.T, fake interface {
	URL() string
	Inject(Fault)
	Now() time.Time
	Advance(time.Duration)
	Close()
}, outage Fault) {
	t.Cleanup(fake.Close)
	fake.Inject(outage)
	for range 2 {
		status, body := kit.Post(t, fake.URL()+"/query_token", "{}")
		assert.Equal(t, "503 <html>系统维护中</html>", kit.Join(status, body), "%T", fake)
	}
	// Only real time can add the last nanosecond.
	fake.Advance(time.Hour - time.Nanosecond)
	status, _ := kit.Post(t, fake.URL()+"/query_token", "{}")
	assert.NotEqual(t, http.StatusServiceUnavailable, status, "%T", fake)
	assert.WithinDuration(t, time.Now().Add(time.Hour), fake.Now(), time.Minute)
}
