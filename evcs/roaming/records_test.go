package roaming

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestUpdateLosesNoWrite(t *testing.T) {
	store, id := new(MemoryStore), RecordID{Kind: "counter"}
	var group sync.WaitGroup
	for range 50 {
		group.Go(func() {
			assert.NoError(t, update(t.Context(), store, func() ([]Write, error) {
				record, err := getOne(t.Context(), store, id)
				record.Data = append(record.Data, 'x')
				return []Write{{Record: record}}, err
			}))
		})
	}
	group.Wait()
	record, err := getOne(t.Context(), store, id)
	require.NoError(t, err)
	assert.Len(t, record.Data, 50)
}

func TestUpdateEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, plans := new(MemoryStore), 0
		stale := func() ([]Write, error) {
			plans++
			return []Write{{Record: Record{RecordID: RecordID{Kind: "k"}, Version: 7}}}, nil
		}
		assert.ErrorIs(t, update(t.Context(), store, stale), ErrConflict)
		assert.Equal(t, 64, plans)

		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		assert.ErrorIs(t, update(ctx, store, stale), context.DeadlineExceeded)

		failure := errors.New("no plan")
		assert.Equal(t, failure, update(t.Context(), store, func() ([]Write, error) { return nil, failure }))
	})
}

func TestScanAllOfOnePartner(t *testing.T) {
	store := new(MemoryStore)
	noon := time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)
	for _, partner := range []string{"a", "a/", "ab", "", "a\xff"} {
		for i := range 5 {
			index := partnerIndex(partner) + timeIndex(noon.Add(-time.Duration(i)*500*time.Millisecond))
			require.NoError(t, store.Commit(t.Context(), Write{Record: Record{RecordID: RecordID{"k", partner, strconv.Itoa(i)}, Index: index}}))
		}
	}
	r := prefixRange("k", partnerIndex("a"))
	r.Limit = 2
	var got []string
	for record, err := range scanAll(t.Context(), store, r) {
		require.NoError(t, err)
		got = append(got, record.Partner+record.Key)
	}
	assert.Equal(t, "a4 a3 a2 a1 a0", strings.Join(got, " "))
	assert.Equal(t, "b", prefixRange("k", "a\xff\xff").To)
}
