package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
)

type settings struct {
	database   string
	operators  []evcs.Partner
	connectors connectors
	// Each client's config needs its Limits.Timeout: the queue's times follow from them.
	pyun         pyun.ClientConfig
	targets      []target
	matchNumbers bool // a confirmation must name the order
	log          *slog.Logger
}

func (s settings) hasPyun() bool { return s.pyun.BaseURL != "" }

// longestTry is the longest timeout of any destination.
func (s settings) longestTry() time.Duration {
	longest := s.pyun.Limits.Timeout
	for _, t := range s.targets {
		longest = max(longest, t.client.Limits.Timeout)
	}
	return longest
}

// requestTimeout bounds the reading of a request, then its handling, and the wait
// for it at shutdown.
const requestTimeout = 10 * time.Second

// serve runs the relay until ctx ends, and then finishes what is under way. It closes listener.
func serve(ctx context.Context, listener net.Listener, s settings) error {
	defer listener.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	metrics := newMetrics()

	transport := newTransport(s.longestTry())
	defer transport.CloseIdleConnections()
	toPyun, toTargets, err := newWorkers(s, &http.Client{Transport: transport}, metrics)
	if err != nil {
		return err
	}

	config := queueConfig(s, toPyun, toTargets)
	db, err := openDatabase(ctx, s.database, config)
	if err != nil {
		return err
	}
	defer db.close()
	if err := db.migrate(ctx); err != nil {
		return err
	}
	if err := warnOfStrandedJobs(ctx, db, config); err != nil {
		return err
	}
	metrics.watchQueue(db, s.targets)

	// Replicas need no shared Store here: the database detects every duplicate.
	handler, err := evcs.NewHandler(evcs.HandlerConfig{
		Partners: s.operators, Platform: &intake{db: db, toPyun: s.hasPyun(), targets: s.targets, metrics: metrics, log: s.log},
		Observer: metrics.observeEVCS, Logger: s.log, Limits: evcs.Limits{Timeout: requestTimeout},
	})
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.Handle("/evcs/v1/", handler)
	mux.Handle("GET /healthz", health(db, s.log))
	mux.Handle("GET /metrics", metrics.handler())

	// River stops when ctx ends, and lets the deliveries under way finish.
	if err := db.Start(ctx); err != nil {
		return err
	}
	s.log.Info("listening", "url", "http://"+listener.Addr().String()+"/evcs/v1")
	err = serveHTTP(ctx, listener, mux)
	cancel()
	<-db.Stopped()
	s.log.Info("stopped")
	return err
}

// newTransport returns the connection pool for all destinations.
func newTransport(timeout time.Duration) *http.Transport {
	return &http.Transport{
		Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: workers, IdleConnTimeout: time.Minute,
		// A dial and a handshake go on after their request has ended, so they
		// need timeouts of their own.
		DialContext: (&net.Dialer{Timeout: timeout}).DialContext, TLSHandshakeTimeout: timeout,
		// Without pings, an HTTP/2 connection that has gone silent stays in use.
		HTTP2: &http.HTTP2Config{SendPingTimeout: 10 * time.Second, PingTimeout: 10 * time.Second},
	}
}

// newWorkers makes a client for each destination.
func newWorkers(s settings, client *http.Client, metrics *metrics) (*courier, *forwarder, error) {
	var err error
	toPyun := &courier{connectors: s.connectors, metrics: metrics, log: s.log}
	if s.hasPyun() {
		s.pyun.HTTPClient, s.pyun.Logger, s.pyun.Observer = client, s.log, metrics.observePyun
		s.pyun.FailIfIgnored = true // here an error blocks nothing: the order is set aside
		if toPyun.pyun, err = pyun.NewClient(s.pyun); err != nil {
			return nil, nil, err
		}
	}
	toTargets := &forwarder{targets: make(map[string]evcs.Platform), matchNumbers: s.matchNumbers, metrics: metrics, log: s.log}
	for _, t := range s.targets {
		t.client.HTTPClient, t.client.Logger, t.client.Observer = client, s.log, metrics.observeEVCS
		if toTargets.targets[t.name], err = evcs.NewClient(t.client); err != nil {
			return nil, nil, fmt.Errorf("partner %q: %w", t.name, err)
		}
	}
	return toPyun, toTargets, nil
}

func serveHTTP(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadTimeout: requestTimeout, IdleTimeout: 2 * time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	if server.Shutdown(grace) != nil {
		return server.Close() // the operator resends what was not acknowledged
	}
	return nil
}

// health says whether the database answers. It leaves the destinations out, since
// orders can wait for them.
func health(db database, log *slog.Logger) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), probeTimeout)
		defer cancel()
		if err := db.query(ctx, `SELECT EXISTS (SELECT 1 FROM relay_order)`).Scan(new(bool)); err != nil {
			log.ErrorContext(ctx, "the health check failed", "error", err)
			http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
			return
		}
		_, _ = w.Write([]byte("ok\n")) // a prober that has gone needs no answer
	}
}
