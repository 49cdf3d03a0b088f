package roaming_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestRunFollowsTheTrackersPartners(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newBubbleRig(t)
		east, west := r.config.Partners[0], r.config.Partners[1]
		r.begin()
		kit.Must(r.Start(t.Context(), roaming.StartRequest{Partner: westID, ConnectorID: "1"}))
		require.NoError(t, r.SetPartners([]roaming.Partner{east}))
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go r.Run(ctx)

		time.Sleep(3 * time.Minute)
		assert.Len(t, r.east.asked.All(), 1)
		assert.Empty(t, r.west.asked.All())

		require.ErrorContains(t, r.SetPartners([]roaming.Partner{west, west}), `Partners[1].ID "310762000" is listed twice`)
		r.begin() // a refused list changes nothing

		require.NoError(t, r.SetPartners([]roaming.Partner{west}))
		time.Sleep(3 * time.Minute)
		assert.Len(t, r.east.asked.All(), 1)
		assert.Len(t, r.west.asked.All(), 2)
		_, err := r.Start(t.Context(), tap(""))
		assert.ErrorIs(t, err, roaming.ErrUnknownPartner)
	})
}
