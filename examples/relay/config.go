package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
)

type databaseFlag struct {
	Database string `default:"relay.db" help:"A SQLite file, or a postgres:// URL that replicas share."`
}

type serveCommand struct {
	databaseFlag
	Listen      string        `default:"127.0.0.1:8080" help:"The address to listen on."`
	Connectors  string        `required:"" placeholder:"FILE" help:"The CSV file that says where each connector is."`
	Operators   []string      `required:"" placeholder:"ID" help:"The operators that may push. Each needs RELAY_<ID>_OPERATOR_SECRET, _DATA_SECRET, _DATA_IV and _SIG_SECRET."`
	PyunURL     string        `required:"" placeholder:"URL" help:"4pyun's address."`
	PyunAppID   string        `required:"" placeholder:"ID" help:"Your app ID there. It needs RELAY_PYUN_SECRET."`
	PyunTimeout time.Duration `default:"5s" help:"How long one try at a delivery may take."`
}

// Run takes secrets from the environment alone, since any user of a machine can read a command line.
func (c *serveCommand) Run(ctx context.Context) error {
	var problems []error
	secret := func(variable string) signing.Secret {
		value := os.Getenv(variable)
		if value == "" {
			problems = append(problems, fmt.Errorf("%s is not set", variable))
		}
		return signing.NewSecret(value)
	}
	s := settings{database: c.Database, log: slog.Default(), pyun: pyun.ClientConfig{
		BaseURL: c.PyunURL, AppID: c.PyunAppID, Secret: secret("RELAY_PYUN_SECRET"), Limits: pyun.Limits{Timeout: c.PyunTimeout},
	}}
	for _, id := range c.Operators {
		s.operators = append(s.operators, evcs.Partner{OperatorID: id, Keys: evcs.Keys{
			OperatorSecret: secret("RELAY_" + id + "_OPERATOR_SECRET"),
			DataSecret:     secret("RELAY_" + id + "_DATA_SECRET"),
			DataSecretIV:   secret("RELAY_" + id + "_DATA_IV"),
			SigSecret:      secret("RELAY_" + id + "_SIG_SECRET"),
		}})
	}
	if c.PyunTimeout <= 0 {
		problems = append(problems, fmt.Errorf("--pyun-timeout is %v, and must be positive", c.PyunTimeout))
	}
	var err error
	s.connectors, err = loadConnectors(c.Connectors)
	if err := errors.Join(append(problems, err)...); err != nil {
		return err
	}

	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	return serve(ctx, listener, s)
}
