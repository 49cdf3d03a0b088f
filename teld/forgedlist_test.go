package teld_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func TestAnUnsignedSuccessIsNoEmptyList(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.OK(`{"Ret":0}`))
	caller := teldtest.SamplePartner()
	client := kit.Must(teld.NewClient(teld.ClientConfig{BaseURL: url, OperatorID: caller.OperatorID, Keys: caller.Keys}))
	_, err := client.QueryTickets(t.Context(), &teld.TicketsRequest{ParkID: "1", StartTime: time.Now(), EndTime: time.Now()})
	assert.ErrorIs(t, err, teld.ErrSignature)
}
