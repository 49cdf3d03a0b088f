package main

import (
	"context"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
)

type metrics struct {
	registry                                 *prometheus.Registry
	exchanges                                *prometheus.HistogramVec
	deviations, orders, deliveries, forwards *prometheus.CounterVec
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &metrics{
		registry: registry,
		exchanges: promauto.With(registry).NewHistogramVec(
			prometheus.HistogramOpts{Name: "relay_exchange_seconds", Help: "Requests served and calls made."},
			[]string{"protocol", "op", "partner", "code", "failed"}),
		deviations: counter("relay_deviations_total", "Deviations from a specification that were tolerated.", "protocol", "op", "partner"),
		orders:     counter("relay_orders_total", "Orders received.", "outcome"),
		deliveries: counter("relay_deliveries_total", "Attempts to deliver an order to 4pyun.", "outcome"),
		forwards:   counter("relay_forwards_total", "Attempts to forward an order.", "target", "outcome"),
	}
	// A counter must start at zero, or an alert on its increase would miss the first
	// event.
	m.orders.WithLabelValues("disputed")
	m.deliveries.WithLabelValues("set aside")
	return m
}

func (m *metrics) observeEVCS(_ context.Context, x evcs.Exchange) {
	m.observe("evcs", x.Op, x.Partner, int(x.Code), x.Duration, len(x.Deviations), x.Err)
}

func (m *metrics) observePyun(_ context.Context, x pyun.Exchange) {
	m.observe("pyun", x.Op, x.Partner, int(x.Code), x.Duration, len(x.Deviations), x.Err)
}

func (m *metrics) observe(protocol, op, partner string, code int, took time.Duration, deviations int, err error) {
	m.exchanges.WithLabelValues(protocol, op, partner, strconv.Itoa(code), strconv.FormatBool(err != nil)).Observe(took.Seconds())
	m.deviations.WithLabelValues(protocol, op, partner).Add(float64(deviations))
}

// watchQueue adds gauges that are read from the database, so every replica reports the same.
func (m *metrics) watchQueue(db database, targets []target) {
	gauge := func(opts prometheus.GaugeOpts, sql string, args ...any) {
		promauto.With(m.registry).NewGaugeFunc(opts, func() (jobs float64) {
			ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
			defer cancel()
			if db.query(ctx, sql, args...).Scan(&jobs) != nil {
				return math.NaN() // zero would say that all is well
			}
			return jobs
		})
	}
	gauge(prometheus.GaugeOpts{Name: "relay_orders_waiting", Help: "Jobs that are still to be delivered."}, countWaiting)
	gauge(prometheus.GaugeOpts{Name: "relay_orders_set_aside", Help: "Jobs that were set aside (dead letters), and need manual action."},
		`SELECT count(*) FROM river_job WHERE state IN ('cancelled', 'discarded')`)
	for _, t := range targets {
		gauge(prometheus.GaugeOpts{Name: "relay_forwards_waiting", Help: "Orders that are still to be forwarded.", ConstLabels: prometheus.Labels{"target": t.name}},
			countWaiting+` AND queue = $1`, queueOf(t.name))
		m.forwards.WithLabelValues(t.name, "set aside")
	}
}

func (m *metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
