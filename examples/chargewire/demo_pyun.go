package main

import (
	"context"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
	"github.com/chargewire/chargewire/signing"
)

func sampleRecord(station, order, plate string) *pyun.Record {
	now := time.Now()
	return &pyun.Record{
		StationUUID: station, DeviceNo: "S1", PortNo: "1", Order: order, StartTime: now.Add(-time.Hour), EndTime: now, VIN: plate,
		Energy: 5682, ElecMoney: 595, ServiceMoney: 561, TotalMoney: 1156, EnergyCode: pyun.EnergyAC,
	}
}

func progressOf(r *pyun.Record) *pyun.Progress {
	return &pyun.Progress{
		StationUUID: r.StationUUID, Order: r.Order, StartTime: r.StartTime, EndTime: r.EndTime, Energy: r.Energy / 2, State: pyun.StateCharging,
		StateText: "充电中", DeviceNo: r.DeviceNo, PortNo: r.PortNo, EnergyCode: r.EnergyCode, Mobile: "13800000000", Plate: r.VIN,
	}
}

const sampleStationUUID = "8f5fdb60-9374-4c11-bdc2-a32d8369258c"

func demoPyun(s *story) {
	var service *pyuntest.Service
	var client, misconfigured *pyun.Client
	record := sampleRecord(sampleStationUUID, "20230410183256K7fh6t", pyuntest.SamplePlate)

	s.step("server", func(context.Context) (_ string, err error) {
		if service, err = cast(s, pyuntest.NewService, pyuntest.Config{}); err != nil {
			return "", err
		}
		config := service.ClientConfig()
		config.HTTPClient, config.Logger, config.Retry.MinDelay = s.http, quiet, 5*time.Millisecond
		if client, err = pyun.NewClient(config); err != nil {
			return "", err
		}
		config.Secret = signing.NewSecret("mistyped")
		misconfigured, err = pyun.NewClient(config)
		return "a service at " + service.URL(), err
	})
	s.step("progress", func(ctx context.Context) (string, error) {
		result, err := client.Sync(ctx, progressOf(record))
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
