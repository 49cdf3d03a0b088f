package recipes_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/recipes"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestAnOrderIsStoredOnceAndExactly(t *testing.T) {
	db, other := openDatabase(t), evcs.Partner{OperatorID: "987654321", Keys: partner.Keys}
	replica := func() string { // each has a store of its own, so only the database recognises a resend
		return kit.Serve(t, kit.Must(evcs.NewHandler(evcs.HandlerConfig{Partners: []evcs.Partner{partner, other}, Platform: recipes.OrderBook{DB: db}, Logger: kit.Quiet})))
	}
	var copies sync.WaitGroup
	for range 8 {
		url := replica()
		copies.Go(func() { assert.NoError(t, push(t, url, partner, "1", "3.3333333333333333")) })
	}
	copies.Wait()
	assert.ErrorIs(t, push(t, replica(), partner, "1", "9.99"), evcs.ErrRefused)
	assert.NoError(t, push(t, replica(), other, "1", "9.99"))

	var orders []recipes.Order
	require.NoError(t, db.Order("partner").Find(&orders).Error)
	require.Len(t, orders, 2)
	first := orders[0]
	assert.Equal(t, `123456789 4.701 3.3333333333333333 "京A12345"`, kit.Join(first.Partner, first.Energy, first.TotalMoney, string(first.Message.Extra["PlateNum"])))

	require.NoError(t, db.Migrator().DropTable(&recipes.Order{}))
	assert.ErrorIs(t, push(t, replica(), partner, "2", "1"), evcs.ErrRetryable)
}
