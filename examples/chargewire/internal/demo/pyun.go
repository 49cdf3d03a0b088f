package demo

import (
	"context"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

func demoPyun(s *story) {
	var service *pyuntest.Service
	var client, misconfigured *pyun.Client
	record := protocol.SampleRecord(protocol.SampleStationUUID, "20230410183256K7fh6t", pyuntest.SamplePlate)

	s.step("server", func(context.Context) (_ string, err error) {
		if service, err = cast(s, pyuntest.NewService, pyuntest.Config{}); err != nil {
			return "", err
		}
		config := service.ClientConfig()
		config.HTTPClient, config.Logger, config.Retry.MinDelay = s.http, protocol.Quiet, 5*time.Millisecond
		if client, err = pyun.NewClient(config); err != nil {
			return "", err
		}
		config.Secret = signing.NewSecret("mistyped")
		misconfigured, err = pyun.NewClient(config)
		return "a service at " + service.URL(), err
	})
	s.step("progress", func(ctx context.Context) (string, error) {
		result, err := client.Sync(ctx, protocol.SampleProgress(record))
		if err != nil {
			return "", err
		}
		return expect(result.Outcome() == pyun.Accepted, "%v, with code %d and seqno %s", result.Outcome(), result.Code, result.SeqNo)
	})
	s.step("bad signature", func(ctx context.Context) (string, error) {
		result, err := misconfigured.Replenish(ctx, record)
		if err != nil {
			return "", err
		}
		return expect(result.Outcome() == pyun.Ignored, "code %d and no error, yet the record was %v: %s", result.Code, result.Outcome(), result.Hint)
	})
	s.step("record", func(ctx context.Context) (string, error) {
		service.Inject(pyuntest.Fault{LoseReply: true})
		result, err := client.Replenish(ctx, record)
		if err != nil {
			return "", err
		}
		return expect(result.Outcome() == pyun.Accepted, "%v, with code %d, on the resend after a lost reply", result.Outcome(), result.Code)
	})
	s.step("discount", func(context.Context) (string, error) {
		order, _ := service.Order(record.Order)
		if order.Discounted.IsZero() {
			return "", fmt.Errorf("order %s got none", record.Order)
		}
		kept := order.Record
		return fmt.Sprintf("%d messages, and one discount for %s: %v kWh for %v yuan", order.Received, kept.VIN, kept.Energy.KWh(), kept.TotalMoney.Yuan()), nil
	})
}
