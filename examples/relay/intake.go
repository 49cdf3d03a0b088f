package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/riverqueue/river"

	"github.com/chargewire/chargewire/evcs"
)

// An intake is the platform that operators push to.
type intake struct {
	ordersOnly
	db      database
	toPyun  bool
	targets []target
	metrics *metrics
	log     *slog.Logger
}

// NotifyChargeOrder confirms an order only after its jobs are committed. If the
// process dies sooner, the operator gets no answer, and sends it again.
func (in *intake) NotifyChargeOrder(ctx context.Context, pushed *evcs.ChargeOrder) (*evcs.ChargeOrderReply, error) {
	o := newOrder(evcs.Caller(ctx), pushed)
	o.Number, o.Connector = in.db.storable(o.Number), in.db.storable(o.Connector)
	var jobs []river.JobArgs
	if in.toPyun {
		jobs = append(jobs, o)
	}
	held, err := admit(ctx, in.db, o, append(jobs, newForwards(o, pushed, in.targets)...))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: storing order %q: %w", evcs.ErrRetryable, o.Number, err)
	case held.amounts != o.amounts():
		in.metrics.orders.WithLabelValues("disputed").Inc()
		in.log.ErrorContext(ctx, "an order came again with other amounts: the first is kept",
			"operator", o.Operator, "number", o.Number, "first", held.amounts, "now", o.amounts())
		return &evcs.ChargeOrderReply{Result: evcs.OrderDisputed}, nil
	case held.copies > 1:
		in.metrics.orders.WithLabelValues("repeated").Inc()
	default:
		in.metrics.orders.WithLabelValues("queued").Inc()
	}
	return &evcs.ChargeOrderReply{Result: evcs.OrderConfirmed}, nil
}

// River prunes a job a day after its delivery, so this table is what remembers a number.
const createOrders = `
	CREATE TABLE IF NOT EXISTS relay_order (
		operator text NOT NULL,
		number   text NOT NULL,
		format   integer NOT NULL,
		amounts  text NOT NULL,
		copies   bigint NOT NULL DEFAULT 1,
		received timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP,
		PRIMARY KEY (operator, number)
	)`

// An entry is a row of relay_order. Its amounts are those of the first copy.
type entry struct {
	format  int
	amounts string
	copies  int64
}

// admit counts a copy of an order, and queues its jobs if it is the first, all in
// one transaction. Copies that arrive together wait for the row's lock.
func admit(ctx context.Context, db database, o order, jobs []river.JobArgs) (held entry, err error) {
	err = db.transact(ctx, func(tx transaction) error {
		err := tx.query(ctx, `
			INSERT INTO relay_order (operator, number, format, amounts) VALUES ($1, $2, $3, $4)
			ON CONFLICT (operator, number) DO UPDATE SET copies = relay_order.copies + 1
			RETURNING format, amounts, copies`,
			o.Operator, o.Number, format, o.amounts(),
		).Scan(&held.format, &held.amounts, &held.copies)
		switch {
		case err != nil:
			return err
		case held.format != format:
			return laterFormat(held.format)
		case held.copies > 1:
			return nil
		}
		for _, job := range jobs {
			if err := tx.enqueue(ctx, job); err != nil {
				return err
			}
		}
		return nil
	})
	return held, err
}

// laterFormat is retryable: in a rolling upgrade, the next attempt may reach the
// later release.
func laterFormat(found int) error {
	return fmt.Errorf("it is stored in format %d, and this release reads format %d", found, format)
}
