package main

import (
	"errors"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// metrics serves figures from the database, so every replica reports the same.
// If they cannot be read, the scrape fails: zeros would say that all is well.
func metrics(tracker *roaming.Tracker, mirror *roaming.Mirror) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		counts, countErr := tracker.Count(r.Context())
		loads, loadErr := mirror.Loads(r.Context())
		if err := errors.Join(countErr, loadErr); err != nil {
			respondInternalError(w, r, chargeJSON{}, err)
			return
		}
		registry := prometheus.NewRegistry()
		gauge := func(name, help string, labels prometheus.Labels, value float64) {
			promauto.With(registry).NewGauge(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}).Set(value)
		}
		gauge("platform_charges_open", "Charges that are starting, charging or stopping.", nil, float64(counts.Open))
		gauge("platform_charges_flagged", "Charges that need a person.", nil, float64(counts.Flagged))
		gauge("platform_feed_backlog", "Changes that wait for the billing loop.", nil, float64(counts.Backlog))
		gauge("platform_feed_age_seconds", "How long the oldest change has waited.", nil, counts.BacklogAge.Seconds())
		for _, load := range loads {
			partner := prometheus.Labels{"partner": load.Partner}
			gauge("platform_stations_listed_timestamp_seconds", "When the last complete list of stations was loaded, or 0.",
				partner, float64(max(0, load.Listed.Unix())))
			gauge("platform_statuses_queried_timestamp_seconds", "When the connectors' statuses were last loaded, or 0.",
				partner, float64(max(0, load.Queried.Unix())))
			gauge("platform_statuses_omitted", "Stations that the last status replies left out.", partner, float64(load.Omitted))
			gauge("platform_stations_bad", "Stations that could not be loaded.", partner, float64(len(load.Bad)))
		}
		promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	})
}
