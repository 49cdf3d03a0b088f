package check

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// A platform stands in for the user's own during the test charge, and stores
// nothing. An operator does not send again what is confirmed, so it answers "busy"
// to all that lasts: another charge's result or order, a station, and a fee. It
// takes states and progress, which the next push replaces.
type platform struct{ seq string }

func takeIf[Reply any](ours bool) (*Reply, error) {
	if !ours {
		return nil, evcs.ErrRetryable
	}
	return new(Reply), nil
}

func (platform) NotifyConnectorStatus(context.Context, *evcs.ConnectorStatusPush) (*evcs.PushReply, error) {
	return new(evcs.PushReply), nil
}

func (platform) NotifyStations(context.Context, *evcs.StationsPush) (*evcs.PushReply, error) {
	return nil, evcs.ErrRetryable
}

func (platform) NotifyChargeStatus(context.Context, *evcs.ChargeStatus) (*evcs.ChargeStatusReply, error) {
	return new(evcs.ChargeStatusReply), nil
}

func (platform) notifyStationFee(context.Context, *evcs.StationFeePush) (*evcs.PushReply, error) {
	return nil, evcs.ErrRetryable
}

func (p platform) NotifyStartResult(_ context.Context, r *evcs.StartResult) (*evcs.ResultReply, error) {
	return takeIf[evcs.ResultReply](r.StartChargeSeq == p.seq)
}

func (p platform) NotifyStopResult(_ context.Context, r *evcs.StopResult) (*evcs.ResultReply, error) {
	return takeIf[evcs.ResultReply](r.StartChargeSeq == p.seq)
}

func (p platform) NotifyChargeOrder(_ context.Context, r *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	return takeIf[evcs.ChargeOrderReply](r.StartChargeSeq == p.seq)
}

func (p platform) notifyOrderInfo(_ context.Context, r *evcs.OrderInfoPush) (*evcs.PushReply, error) {
	return takeIf[evcs.PushReply](r.Order.StartChargeSeq == p.seq)
}

func (platform) CheckOrders(context.Context, *evcs.CheckOrdersRequest) (*evcs.CheckOrdersReply, error) {
	return nil, evcs.ErrRetryable
}

// heardKey is the context key of the request as it came. A handler shows its
// observer only the bodies that it has verified.
type heardKey struct{}

// servePlatform fills an inbox from --listen, until stop is called.
func (c *checker) servePlatform(in *inbox) (stop func(), err error) {
	p := platform{in.seq}
	handler, err := evcs.NewHandler(evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: c.Peer.ID, Keys: c.Peer.EVCS()}}, Platform: p,
		Routes: []evcs.Route{evcs.NotifyStationFee.Route(p.notifyStationFee), evcs.NotifyOrderInfo.Route(p.notifyOrderInfo)},
		Logger: slog.New(slog.DiscardHandler), ObserveBodies: true,
		Observer: func(ctx context.Context, served evcs.Exchange) {
			x, _ := ctx.Value(heardKey{}).(*transcript.Exchange)
			c.receive(in, x, served)
		},
	})
	if err != nil {
		return nil, err
	}
	listener, err := c.OpenListener(c.Listen, c.protocol.UsesSampleSecret(c.Peer))
	if err != nil {
		return nil, err
	}
	server := &http.Server{ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		x := &transcript.Exchange{Query: r.URL.RawQuery, Header: r.Header}
		body, err := io.ReadAll(io.LimitReader(r.Body, input.MaxMessage))
		if err == nil { // or else the handler meets the same error, and says so
			x.Request = body
		}
		r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(body), r.Body))
		handler.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), heardKey{}, x)))
	})}
	go func() { _ = server.Serve(listener) }()
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if server.Shutdown(ctx) != nil { // which lets the last reply go out
			_ = server.Close()
		}
	}, nil
}
