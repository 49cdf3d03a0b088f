package rpc

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"time"

	"github.com/chargewire/chargewire/internal/wire"
)

// An ExchangeOf has the fields of each package's Exchange, given its code,
// message and deviation types.
type ExchangeOf[C ~int | ~int32, M, D any] = struct {
	Op         string
	Partner    string
	Served     bool
	Duration   time.Duration
	Attempts   int
	Code       C
	HTTPStatus int
	Repeat     bool
	Request    M
	Reply      M
	Deviations []D
	Err        error

	RequestBody, ReplyBody []byte
}

// An Exchange is one call made or served.
type Exchange = ExchangeOf[int, wire.Message, wire.Deviation]

// Observer adapts a user's hook, which takes the package's own Exchange type X.
func Observer[X ~ExchangeOf[C, M, D], C ~int | ~int32, M any, D ~struct{ Path, Problem string }](hook func(context.Context, X)) func(context.Context, *Exchange) {
	if hook == nil {
		return nil
	}
	return func(ctx context.Context, x *Exchange) {
		request, _ := x.Request.(M)
		reply, _ := x.Reply.(M)
		hook(ctx, X(ExchangeOf[C, M, D]{
			Op: x.Op, Partner: x.Partner, Served: x.Served, Duration: x.Duration, Attempts: x.Attempts,
			Code: C(x.Code), HTTPStatus: x.HTTPStatus, Repeat: x.Repeat,
			Request: request, Reply: reply, Deviations: wire.Deviations[D](x.Deviations), Err: x.Err,
			RequestBody: x.RequestBody, ReplyBody: x.ReplyBody,
		}))
	}
}

// report logs an exchange and shows it to the observer.
func (e *end) report(ctx context.Context, level slog.Level, x *Exchange) {
	if e.Logger.Enabled(ctx, level) {
		attrs := []slog.Attr{
			slog.String("protocol", e.Name), slog.String("op", x.Op), slog.String("partner", x.Partner),
			slog.Duration("duration", x.Duration), slog.Int("code", x.Code),
		}
		if len(x.Deviations) > 0 {
			attrs = append(attrs, slog.String("deviations", fmt.Sprint(x.Deviations)))
		}
		if x.Err != nil {
			attrs = append(attrs, slog.String("error", x.Err.Error()))
		}
		text := "call made"
		if x.Served {
			text = "call served"
		}
		e.Logger.LogAttrs(ctx, level, text, attrs...)
	}
	if e.Observe == nil {
		return
	}
	if err := Protect(func() error { e.Observe(ctx, x); return nil }); err != nil {
		e.Logger.ErrorContext(ctx, "the observer failed", "protocol", e.Name, "error", err.Error())
	}
}

// Protect runs user code, and turns its panic into an error that holds the stack.
func Protect(run func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("panic: %v\n%s", v, debug.Stack())
		}
	}()
	return run()
}
