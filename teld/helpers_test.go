package teld_test

import (
	"time"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
	"github.com/chargewire/chargewire/teld/teldtest"
)

var (
	partner = teldtest.SamplePartner()
	passed  = teld.Verdict{Result: teld.PlatePassed}
	at      = kit.Beijing
)

func newClient(config teld.ClientConfig) *teld.Client {
	config.OperatorID, config.Keys, config.Logger = partner.OperatorID, partner.Keys, kit.Quiet
	config.Retry.MinDelay = time.Nanosecond
	return kit.Must(teld.NewClient(config))
}
