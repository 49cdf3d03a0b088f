package roaming

import (
	"context"
	"errors"
	"fmt"

	"github.com/chargewire/chargewire/evcs"
)

// Pushes returns the Platform of an [evcs.HandlerConfig] that gives the pushes
// about charges to a tracker, and those about stations to a mirror. Either may be
// nil, and its pushes are then answered "not implemented".
func Pushes(tracker *Tracker, mirror *Mirror) evcs.Platform {
	platform := pushes{evcs.UnimplementedPlatform{}, evcs.UnimplementedPlatform{}}
	if tracker != nil {
		platform.chargePushes = tracker
	}
	if mirror != nil {
		platform.stationPushes = mirror
	}
	return platform
}

type pushes struct {
	chargePushes
	stationPushes
}

type chargePushes interface {
	NotifyStartResult(context.Context, *evcs.StartResult) (*evcs.ResultReply, error)
	NotifyChargeStatus(context.Context, *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error)
	NotifyStopResult(context.Context, *evcs.StopResult) (*evcs.ResultReply, error)
	NotifyChargeOrder(context.Context, *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error)
	CheckOrders(context.Context, *evcs.CheckOrdersRequest) (*evcs.CheckOrdersReply, error)
}

type stationPushes interface {
	NotifyConnectorStatus(context.Context, *evcs.ConnectorStatusPush) (*evcs.PushReply, error)
	NotifyStations(context.Context, *evcs.StationsPush) (*evcs.PushReply, error)
}

// pushError makes the handler answer "busy", unless a resend cannot succeed.
func pushError(err error) error {
	if errors.Is(err, evcs.ErrInvalidMessage) || errors.Is(err, ErrInvalidRecord) || errors.Is(err, ErrUnknownPartner) {
		return err
	}
	return fmt.Errorf("%w: %w", evcs.ErrRetryable, err)
}
