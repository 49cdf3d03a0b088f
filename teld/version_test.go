package teld_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

func TestTheManualsUpdateKeepsAPolledPlateFromALatePush(t *testing.T) {
	kept := version{}.update(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: "京AD06088", LastUpdateTime: time.Now()})
	partner := teldtest.SamplePartner()
	url := kit.Serve(t, kit.Must(teld.NewHandler(teld.HandlerConfig{
		Partners: []teld.Partner{partner},
		CarPark: teld.TicketFunc(func(ctx context.Context, late *teld.Ticket) (teld.Verdict, error) {
			assert.Equal(t, "京AD06088", kept.update(ctx, late).ticket.Plate)
			return teld.Verdict{Result: teld.PlatePassed}, nil
		}),
	})))
	cloud := kit.Must(teld.NewClient(teld.ClientConfig{
		BaseURL: url, OperatorID: partner.OperatorID, Keys: partner.Keys,
		Clock: func() time.Time { return time.Now().Add(-time.Minute) },
	}))
	kit.Must(cloud.NotifyTicket(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: "京AD00000"}))
}

func TestTheManualsUpdateTakesAPolledCorrectionAfterAResend(t *testing.T) {
	resent := teld.Stamp{Time: time.Now(), Seq: 1}
	kept := version{&teld.Ticket{StartChargeSeq: "1", Plate: "京AD00000"}, resent}
	kept = kept.update(t.Context(), &teld.Ticket{StartChargeSeq: "1", Plate: "京AD06088", LastUpdateTime: resent.Time.Add(-time.Minute)})
	assert.Equal(t, "京AD06088", kept.ticket.Plate)
	assert.Equal(t, resent, kept.stamp)
}
