package main

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/chargewire/chargewire/evcs/operator"
)

// metrics serves figures from the database, so every replica reports the same.
// If they cannot be read, the scrape fails: zeros would say that all is well.
func metrics(op *operator.Operator) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		registry := prometheus.NewRegistry()
		problems := promauto.With(registry).NewGauge(prometheus.GaugeOpts{
			Name: "sidecar_problems", Help: "Problems that need a person.",
		})
		for _, err := range op.Problems(r.Context()) {
			if err != nil {
				respondError(w, r, err)
				return
			}
			problems.Inc()
		}
		backlogs, err := op.Backlogs(r.Context())
		if err != nil {
			respondError(w, r, err)
			return
		}
		waiting := promauto.With(registry).NewGaugeVec(prometheus.GaugeOpts{
			Name: "sidecar_backlog", Help: "What waits to be sent to a platform.",
		}, []string{"platform", "kind"})
		for _, b := range backlogs {
			for kind, count := range map[string]int{"orders": b.Orders, "results": b.Results, "states": b.States, "days": b.Days} {
				waiting.WithLabelValues(b.Platform, kind).Set(float64(count))
			}
		}
		promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	})
}
