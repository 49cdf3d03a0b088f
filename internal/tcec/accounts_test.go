package tcec

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestPreparedKeysAreReusedWithinABound(t *testing.T) {
	accounts := kit.Must(NewAccounts(nil, func(_ context.Context, id string) (*Partner, error) {
		return &Partner{ID: id, Keys: sampleKeys}, nil
	}, func(p *Partner) Partner { return *p }))
	accounts.room = 3
	for i := range 10 {
		first, _ := accounts.find(t.Context(), "evcs", fmt.Sprint(i))
		second, _ := accounts.find(t.Context(), "evcs", fmt.Sprint(i))
		assert.Same(t, first, second)
		assert.LessOrEqual(t, len(accounts.prepared), 3)
	}
}
