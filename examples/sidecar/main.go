// Sidecar is the operator's half of T/CEC 102 as a small service, for operators
// whose own system is not written in Go. README.md says how to run it.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
	_ "github.com/go-sql-driver/mysql" // the driver "mysql"
	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	_ "modernc.org/sqlite"             // the driver "sqlite", which needs no C compiler

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/operator"
	"github.com/chargewire/chargewire/examples/service"
	"github.com/chargewire/chargewire/signing/partners"
)

const tokenVariable = "SIDECAR_TOKEN"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	var commands struct {
		Serve serveCommand `cmd:"" help:"Serve the platforms' calls and /api. With SIDECAR_TOKEN set, /api needs that bearer token; without it, /api answers only on loopback."`
		Demo  demoCommand  `cmd:"" help:"Run a charge with two fake platforms."`
	}
	command := kong.Parse(&commands, kong.Name("sidecar"), kong.BindTo(ctx, (*context.Context)(nil)))
	command.FatalIfErrorf(command.Run())
}

type serveCommand struct {
	Partners string `required:"" placeholder:"FILE" help:"The partner file."`
	Listen   string `default:"127.0.0.1:8080" placeholder:"ADDR" help:"Where to listen (default: ${default})."`
	Database string `default:"sidecar.db" env:"SIDECAR_DATABASE" placeholder:"FILE_OR_URL" help:"An SQLite file, or a postgres:// or mysql:// URL (default: ${default})."`
	Chargers string `required:"" env:"SIDECAR_CHARGERS" placeholder:"URL" help:"Your own system, which takes POST URL/start and URL/stop."`

	Keep time.Duration `placeholder:"DURATION" help:"Delete settled charges after so long, such as 2160h for 90 days. By default all are kept."`

	Retries map[string][]time.Duration `placeholder:"NAME=WAITS" help:"A platform's waits after each failed push, such as east=15s,30s,3m,1h. Repeat it for each platform."`
}

// shortestKeep stops a slip, such as 6m for six months, from deleting what late
// events and reconciliations need.
const shortestKeep = 7 * 24 * time.Hour

// clock is the operator's. The tests make it run fast.
var clock = time.Now

func (c *serveCommand) Run(ctx context.Context) error {
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	return c.serve(ctx, listener, os.Getenv(tokenVariable))
}

func (c *serveCommand) serve(ctx context.Context, listener net.Listener, token string) error {
	if c.Keep != 0 && c.Keep < shortestKeep {
		return errors.New("--keep: it must be at least 168h, which is a week")
	}
	chargers, err := newChargers(c.Chargers)
	if err != nil {
		return fmt.Errorf("--chargers: %w", err)
	}
	file, err := partners.Load(c.Partners)
	if err != nil {
		return err
	}
	network, err := operator.Connect(file, nil)
	if err != nil {
		return err
	}
	if len(network.Callers) == 0 {
		return errors.New("--partners: no evcs partner has incoming keys, so no platform could call")
	}
	for name, waits := range c.Retries {
		i := slices.IndexFunc(network.Platforms, func(p operator.Platform) bool { return p.Name == name })
		if i < 0 {
			return fmt.Errorf("--retries: no platform is named %q", name)
		}
		network.Platforms[i].Retries = waits
	}
	db, err := service.Open(ctx, c.Database)
	if err != nil {
		return fmt.Errorf("--database: %w", err)
	}
	defer db.Close()
	op, err := operator.New(operator.Config{
		Store: db.Store, Platforms: network.Platforms, Start: chargers.start, Stop: chargers.stop, Clock: clock,
	})
	if err != nil {
		return err
	}
	calls, err := evcs.NewHandler(evcs.HandlerConfig{Partners: network.Callers, Operator: op})
	if err != nil {
		return err
	}

	mux := http.NewServeMux()
	mux.Handle("/evcs/v1/", calls)
	mux.Handle("/api/", service.Guard(tokenVariable, token, api{op}.routes()))
	mux.Handle("GET /metrics", service.Guard(tokenVariable, token, metrics(op)))
	mux.HandleFunc("GET /healthz", db.Health)
	server := &http.Server{Handler: mux, ReadTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute}
	listening := map[string]string{"event": "listening", "url": "http://" + listener.Addr().String()}
	_ = json.NewEncoder(os.Stdout).Encode(listening) // nobody may be reading

	ctx, cancel := context.WithCancel(ctx)
	var loops sync.WaitGroup
	defer loops.Wait()
	defer cancel()
	loops.Go(func() { op.Run(ctx) })
	if c.Keep != 0 {
		loops.Go(func() { prune(ctx, op, c.Keep) })
	}
	loops.Go(func() {
		<-ctx.Done()
		// It lets the requests that are under way finish.
		_ = server.Shutdown(context.WithoutCancel(ctx))
	})
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// prune deletes old charges now and then daily, until ctx ends.
func prune(ctx context.Context, op *operator.Operator, keep time.Duration) {
	for ctx.Err() == nil {
		count, err := op.Prune(ctx, clock().Add(-keep))
		if err != nil && ctx.Err() == nil {
			slog.Error("some old charges were not deleted", "error", err)
		}
		if count > 0 {
			slog.Info("old charges were deleted", "count", count)
		}
		select {
		case <-ctx.Done():
		case <-time.After(24 * time.Hour):
		}
	}
}
