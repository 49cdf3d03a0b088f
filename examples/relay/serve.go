package main

import (
	"context"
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
	// pyun needs its Limits.Timeout: the queue's times follow from it.
	pyun pyun.ClientConfig
	log  *slog.Logger
}

// requestTimeout bounds the reading of a request, then its handling, and the wait for it at shutdown.
const requestTimeout = 10 * time.Second

// serve runs the relay until ctx ends, and then finishes what is under way. It closes listener.
func serve(ctx context.Context, listener net.Listener, s settings) error {
	defer listener.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	metrics := newMetrics()

	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: workers, IdleConnTimeout: time.Minute}
	defer transport.CloseIdleConnections()
	s.pyun.HTTPClient, s.pyun.Logger, s.pyun.Observer = &http.Client{Transport: transport}, s.log, metrics.observePyun
	s.pyun.FailIfIgnored = true // here an error blocks nothing: the order is set aside
	client, err := pyun.NewClient(s.pyun)
	if err != nil {
		return err
	}

	worker := &courier{pyun: client, connectors: s.connectors, metrics: metrics, log: s.log}
	db, err := openDatabase(ctx, s.database, queueConfig(worker, s.pyun.Limits.Timeout, s.log))
	if err != nil {
		return err
	}
	defer db.close()
	if err := db.migrate(ctx); err != nil {
		return err
	}
	metrics.watchQueue(db)

	// Replicas need no shared Store here: the database recognises every repeat.
	handler, err := evcs.NewHandler(evcs.HandlerConfig{
		Partners: s.operators, Platform: &intake{db: db, metrics: metrics, log: s.log},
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
		return server.Close() // what was not acknowledged comes again
	}
	return nil
}

// health says whether the database answers. It leaves 4pyun out, since orders can wait for that.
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
