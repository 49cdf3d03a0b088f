// Platform is a whole T/CEC 102 roaming platform. It mirrors its partners'
// stations, starts and stops charges, takes the operators' pushes, and records
// each bill once. It is a pattern to copy, and README.md says how to run it.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/examples/service"
	"github.com/chargewire/chargewire/signing/partners"
)

const tokenVariable = "PLATFORM_TOKEN"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	var commands struct {
		Serve serveCommand `cmd:"" help:"Serve the operators' pushes and /api. With PLATFORM_TOKEN set, /api needs that bearer token; without it, /api answers only on loopback."`
		Demo  demoCommand  `cmd:"" help:"Run a charge at each of two fake operators."`
	}
	command := kong.Parse(&commands, kong.Name("platform"), kong.BindTo(ctx, (*context.Context)(nil)))
	command.FatalIfErrorf(command.Run())
}

type serveCommand struct {
	Partners string `required:"" placeholder:"FILE" help:"The partner file."`
	Listen   string `default:"127.0.0.1:8080" placeholder:"ADDR" help:"Where to listen (default: ${default})."`
	Database string `default:"platform.db" env:"PLATFORM_DATABASE" placeholder:"FILE_OR_URL" help:"An SQLite file, or a postgres:// or mysql:// URL (default: ${default})."`
}

// trackerSettings are the defaults, which use the standard's query interval. The
// tests shorten them.
var trackerSettings roaming.TrackerConfig

func (c *serveCommand) Run(ctx context.Context) error {
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	return c.serve(ctx, listener, os.Getenv(tokenVariable))
}

func (c *serveCommand) serve(ctx context.Context, listener net.Listener, token string) error {
	file, err := partners.Load(c.Partners)
	if err != nil {
		return err
	}
	network, err := roaming.Connect(file, nil)
	if err != nil {
		return err
	}
	db, err := openDatabase(ctx, c.Database)
	if err != nil {
		return err
	}
	defer db.Close()

	config := trackerSettings
	config.Store, config.Partners = db.Store, network.Partners
	tracker, trackerErr := roaming.NewTracker(config)
	mirror, mirrorErr := roaming.NewMirror(roaming.MirrorConfig{Store: db.Store, Partners: network.Partners})
	if err := errors.Join(trackerErr, mirrorErr); err != nil {
		return err
	}
	mux := http.NewServeMux()
	if len(network.Callers) > 0 {
		pushes, err := evcs.NewHandler(evcs.HandlerConfig{
			Partners: network.Callers, Platform: roaming.Pushes(tracker, mirror),
			Routes: []evcs.Route{evcs.NotifyStationFee.Route(mirror.NotifyStationFee)},
		})
		if err != nil {
			return err
		}
		mux.Handle("/evcs/v1/", pushes)
	}
	loading, loaded := context.WithTimeout(ctx, 3*time.Second)
	defer loaded()
	mux.Handle("/api/", service.Guard(tokenVariable, token, (&api{network.Partners, tracker, mirror, loading.Done()}).routes()))
	mux.Handle("GET /metrics", service.Guard(tokenVariable, token, metrics(tracker, mirror)))
	mux.HandleFunc("GET /healthz", db.Health)
	server := &http.Server{Handler: mux, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute}
	emit(map[string]string{"event": "listening", "url": "http://" + listener.Addr().String()})

	ctx, cancel := context.WithCancel(ctx)
	var loops sync.WaitGroup
	defer loops.Wait()
	defer cancel()
	loops.Go(func() { tracker.Run(ctx) })
	loops.Go(func() { loadStations(ctx, db.Store, network.Partners, loaded) })
	loops.Go(func() { bill(ctx, tracker, db) })
	// It lets a start that is under way finish.
	loops.Go(func() { <-ctx.Done(); _ = server.Shutdown(context.WithoutCancel(ctx)) })
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// loadStations makes a full load of each partner, calls loaded when the last has
// ended, and keeps the stations current until ctx ends. Each partner has a Mirror
// of its own on the same store, so that its later loads do not wait for another's
// first load.
func loadStations(ctx context.Context, store roaming.Store, all []roaming.Partner, loaded func()) {
	var first, later sync.WaitGroup
	for _, p := range all {
		mirror, err := roaming.NewMirror(roaming.MirrorConfig{Store: store, Partners: []roaming.Partner{p}})
		warn(ctx, "loading stations", err)
		if err == nil && p.Client != nil {
			first.Go(func() {
				warn(ctx, "loading stations", mirror.Reload(ctx, p.ID))
				later.Go(func() { mirror.Run(ctx) })
			})
		}
	}
	first.Wait()
	loaded()
	later.Wait()
}

// Nobody may be reading.
func emit(event map[string]string) { _ = json.NewEncoder(os.Stdout).Encode(event) }

func warn(ctx context.Context, doing string, err error) {
	if err != nil && ctx.Err() == nil {
		slog.Error(doing+" failed", "error", err)
	}
}
