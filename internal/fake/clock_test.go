package fake

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestARealTimeClockRunsEventsAndCanJumpAhead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New[string](kit.Beijing("2026-03-01 12:00:00"))
		s.RealTime = true
		go s.followRealTime()
		defer s.cancel()
		var pushed kit.List[string]
		s.Lock()
		for _, d := range []time.Duration{time.Second, time.Minute, time.Hour} {
			s.After(d, func() {
				s.Push(Push{Send: func(context.Context) bool {
					pushed.Add(s.Now().Format("15:04:05.999"))
					return false
				}})
			})
		}
		s.Unlock()

		time.Sleep(1500 * time.Millisecond)
		assert.Equal(t, []string{"12:00:01"}, pushed.All())
		s.Advance(59 * time.Minute)
		assert.Equal(t, []string{"12:00:01", "12:01:00"}, pushed.All())
		time.Sleep(time.Minute)
		assert.Equal(t, []string{"12:00:01", "12:01:00", "13:00:00"}, pushed.All())
		assert.Equal(t, "13:00:01", s.Now().Format("15:04:05.999"))
	})
}
