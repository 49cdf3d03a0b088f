package store_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/chargewire/chargewire/signing/store"
)

// The contract that Memory shares with Redis is tested in the redisstore package.

func stoppedClock(m *store.Memory) *time.Time {
	now := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	m.Clock = func() time.Time { return now }
	return &now
}

func get(t *testing.T, m *store.Memory, key string) string {
	t.Helper()
	value, err := m.Get(t.Context(), key)
	require.NoError(t, err)
	return string(value)
}

func TestMemoryExpiresAValueAtItsTimeAndNoSooner(t *testing.T) {
	m := new(store.Memory)
	now := stoppedClock(m)
	_, err := m.Swap(t.Context(), "key", nil, []byte("value"), time.Minute)
	require.NoError(t, err)

	*now = now.Add(time.Minute - time.Nanosecond)
	assert.Equal(t, "value", get(t, m, "key"))
	*now = now.Add(time.Nanosecond)
	assert.Empty(t, get(t, m, "key"))
}

func TestFullMemory(t *testing.T) {
	value := []byte(strings.Repeat("x", 10_000))
	full := func(t *testing.T) (*store.Memory, *time.Time) {
		m := &store.Memory{MaxBytes: 25_000}
		now := stoppedClock(m)
		for key, ttl := range map[string]time.Duration{"brief": time.Minute, "lasting": time.Hour} {
			_, err := m.Swap(t.Context(), key, nil, value, ttl)
			require.NoError(t, err)
		}
		_, err := m.Swap(t.Context(), "third", nil, value, time.Hour)
		require.ErrorIs(t, err, store.ErrFull)
		require.EqualError(t, err, "store: full: MaxBytes is 25000")
		return m, now
	}

	t.Run("evicts nothing", func(t *testing.T) {
		m, _ := full(t)
		assert.Len(t, get(t, m, "brief"), 10_000)
		assert.Len(t, get(t, m, "lasting"), 10_000)
		assert.Empty(t, get(t, m, "third"))
	})
	t.Run("lets a key that exists grow", func(t *testing.T) {
		m, _ := full(t)
		_, err := m.Swap(t.Context(), "brief", value, make([]byte, 50_000), time.Hour)
		require.NoError(t, err)
		assert.Len(t, get(t, m, "brief"), 50_000)
	})
	t.Run("has room after an expiry", func(t *testing.T) {
		m, now := full(t)
		*now = now.Add(time.Minute)
		_, err := m.Swap(t.Context(), "third", nil, value, time.Hour)
		assert.NoError(t, err)
	})
	t.Run("has room after a deletion", func(t *testing.T) {
		m, _ := full(t)
		_, err := m.Swap(t.Context(), "lasting", value, nil, 0)
		require.NoError(t, err)
		_, err = m.Swap(t.Context(), "third", nil, value, time.Hour)
		assert.NoError(t, err)
	})
}

func TestMemoryIsBoundedByDefault(t *testing.T) {
	m, mebibyte, kept := new(store.Memory), make([]byte, 1<<20), 0
	for ; kept < 200; kept++ {
		if _, err := m.Swap(t.Context(), fmt.Sprint(kept), nil, mebibyte, time.Hour); err != nil {
			require.ErrorIs(t, err, store.ErrFull)
			break
		}
	}
	assert.Equal(t, 127, kept, "keys and overhead count too")
}

func TestMemoryAgreesWithAPlainMap(t *testing.T) {
	type entry struct {
		value   string
		expires time.Time
	}
	keys, values := rapid.StringMatching(`[a-h]`), rapid.SampledFrom([]string{"", "x", "y"})
	seconds := rapid.Map(rapid.IntRange(1, 20), func(n int) time.Duration { return time.Duration(n) * time.Second })
	rapid.Check(t, func(t *rapid.T) {
		m, model := new(store.Memory), map[string]entry{}
		now := stoppedClock(m)
		t.Repeat(map[string]func(*rapid.T){
			"wait": func(t *rapid.T) { *now = now.Add(seconds.Draw(t, "pause") / 4) },
			"swap": func(t *rapid.T) {
				key, old, next, ttl := keys.Draw(t, "key"), values.Draw(t, "old"), values.Draw(t, "next"), seconds.Draw(t, "ttl")
				if !model[key].expires.After(*now) {
					delete(model, key)
				}
				if model[key].value == old {
					model[key] = entry{next, now.Add(ttl)}
				}
				held, err := m.Swap(t.Context(), key, []byte(old), []byte(next), ttl)
				require.NoError(t, err)
				require.Equal(t, model[key].value, string(held))
			},
		})
	})
}
