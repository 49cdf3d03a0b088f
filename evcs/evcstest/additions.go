package evcstest

import (
	"context"
	"regexp"
	"slices"

	"github.com/chargewire/chargewire/evcs"
)

// addRoutes adds the fake's routes, except where the user's own Routes or
// Fallback would serve the operation.
func addRoutes(h *evcs.HandlerConfig, routes ...evcs.Route) {
	if h.Fallback != nil {
		return
	}
	h.Routes = slices.Concat(h.Routes, slices.DeleteFunc(routes, func(r evcs.Route) bool {
		return slices.ContainsFunc(h.Routes, func(own evcs.Route) bool { return own.Name() == r.Name() })
	}))
}

func (o operatorService) routes() []evcs.Route {
	return []evcs.Route{evcs.QueryTerminalCode.Route(o.queryTerminalCode), evcs.StartChargeWithPhone.Route(o.startChargeWithPhone)}
}

var lastWord = regexp.MustCompile(`[^/=#]*$`)

func (o operatorService) queryTerminalCode(_ context.Context, r *evcs.TerminalCodeRequest) (*evcs.TerminalCodeReply, error) {
	id := lastWord.FindString(r.QRCode)
	if code, err := evcs.ParseQRCode(r.QRCode); err == nil {
		id = code.ConnectorID
	}
	o.core.Lock()
	defer o.core.Unlock()
	if o.connectors[id] == nil {
		return &evcs.TerminalCodeReply{SuccStat: evcs.Failed}, nil
	}
	return &evcs.TerminalCodeReply{ConnectorID: id}, nil
}

func (o operatorService) startChargeWithPhone(ctx context.Context, r *evcs.PhoneStartRequest) (*evcs.StartChargeReply, error) {
	if r.PhoneNum == "" {
		return nil, &evcs.Error{Code: evcs.RetPayload, Message: "PhoneNum is missing"}
	}
	return o.StartCharge(ctx, &r.StartChargeRequest)
}

// StationFee returns a station's prices as they were last pushed.
func (p *Platform) StationFee(stationID string) (evcs.StationFee, bool) {
	p.core.Lock()
	defer p.core.Unlock()
	fee, ok := p.fees[stationID]
	return fee, ok
}

// OrderInfo returns the first notification_orderInfo that arrived for a
// StartChargeSeq.
func (p *Platform) OrderInfo(seq string) (evcs.OrderInfo, bool) {
	p.core.Lock()
	defer p.core.Unlock()
	order, ok := p.reported[seq]
	return order, ok
}

func (p platformService) routes() []evcs.Route {
	return []evcs.Route{evcs.NotifyStationFee.Route(p.notifyStationFee), evcs.NotifyOrderInfo.Route(p.notifyOrderInfo)}
}

func (p platformService) notifyStationFee(_ context.Context, r *evcs.StationFeePush) (*evcs.PushReply, error) {
	p.core.Lock()
	defer p.core.Unlock()
	p.fees[r.Fee.StationID] = r.Fee
	return &evcs.PushReply{}, nil
}

func (p platformService) notifyOrderInfo(_ context.Context, r *evcs.OrderInfoPush) (*evcs.PushReply, error) {
	p.core.Lock()
	defer p.core.Unlock()
	first, repeated := p.reported[r.Order.StartChargeSeq]
	if !repeated {
		p.reported[r.Order.StartChargeSeq] = r.Order
	} else if !first.TotalMoney.Equal(r.Order.TotalMoney) || !first.Energy.Equal(r.Order.Energy) {
		return &evcs.PushReply{Status: evcs.PushDiscarded}, nil
	}
	return &evcs.PushReply{}, nil
}
