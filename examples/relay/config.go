package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/signing/partners"
)

type databaseFlag struct {
	Database string `default:"relay.db" help:"A SQLite file, or a postgres:// URL that replicas share."`
}

// No flag takes a secret, since any user of a machine can read a command line.
type serveCommand struct {
	databaseFlag
	Listen    string   `default:"127.0.0.1:8080" help:"The address to listen on."`
	Partners  string   `placeholder:"FILE" help:"The partner file. Its evcs partners that have incoming keys may push."`
	Operators []string `placeholder:"ID" help:"Operators outside the partner file that may push. Each needs RELAY_<ID>_OPERATOR_SECRET, _DATA_SECRET, _DATA_IV and _SIG_SECRET."`

	ForwardTo      []string      `placeholder:"NAME" help:"The partners that receive each order, by their names in the partner file."`
	ForwardTimeout time.Duration `default:"10s" help:"The timeout of one attempt to forward an order."`
	MatchNumbers   bool          `help:"Set an order aside if its confirmation names another order."`

	PyunURL     string        `placeholder:"URL" help:"The base URL of 4pyun. Set it to deliver orders to 4pyun."`
	PyunAppID   string        `placeholder:"ID" help:"Your app ID at 4pyun. Put its secret in RELAY_PYUN_SECRET."`
	PyunTimeout time.Duration `default:"5s" help:"The timeout of one attempt to deliver an order to 4pyun."`
	Connectors  string        `placeholder:"FILE" help:"The CSV file that tells 4pyun where each connector is."`
}

// Validate checks that orders have a source and a destination.
func (c *serveCommand) Validate() error {
	var problems []error
	if c.Partners == "" && len(c.Operators) == 0 {
		problems = append(problems, errors.New("nobody may push: give --partners or --operators"))
	}
	if c.Partners == "" && len(c.ForwardTo) > 0 {
		problems = append(problems, errors.New("--forward-to needs --partners"))
	}
	switch pyunFlags := []string{c.PyunURL, c.PyunAppID, c.Connectors}; {
	case slices.Max(pyunFlags) != "" && slices.Contains(pyunFlags, ""):
		problems = append(problems, errors.New("4pyun needs all of --pyun-url, --pyun-app-id and --connectors"))
	case c.PyunURL == "" && len(c.ForwardTo) == 0:
		problems = append(problems, errors.New("orders have no destination: give --forward-to, or --pyun-url, --pyun-app-id and --connectors"))
	}
	return errors.Join(problems...)
}

// Run serves until ctx ends.
func (c *serveCommand) Run(ctx context.Context) error {
	s := settings{database: c.Database, matchNumbers: c.MatchNumbers, log: slog.Default()}
	if err := errors.Join(c.addPyun(&s), c.addOperators(&s), c.addPartners(&s)); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	return serve(ctx, listener, s)
}

// environment reads secrets, and collects an error for each that is missing.
type environment struct{ problems []error }

func (e *environment) secret(variable string) signing.Secret {
	value := os.Getenv(variable)
	if value == "" {
		e.problems = append(e.problems, fmt.Errorf("%s is not set", variable))
	}
	return signing.NewSecret(value)
}

func positive(flag string, d time.Duration) error {
	if d <= 0 {
		return fmt.Errorf("%s is %v, and must be positive", flag, d)
	}
	return nil
}

func (c *serveCommand) addPyun(s *settings) (err error) {
	if c.PyunURL == "" {
		return nil
	}
	var env environment
	s.pyun = pyun.ClientConfig{BaseURL: c.PyunURL, AppID: c.PyunAppID, Secret: env.secret("RELAY_PYUN_SECRET"), Limits: pyun.Limits{Timeout: c.PyunTimeout}}
	s.connectors, err = loadConnectors(c.Connectors)
	return errors.Join(append(env.problems, positive("--pyun-timeout", c.PyunTimeout), err)...)
}

func (c *serveCommand) addOperators(s *settings) error {
	var env environment
	for _, id := range c.Operators {
		s.operators = append(s.operators, evcs.Partner{OperatorID: id, Keys: evcs.Keys{
			OperatorSecret: env.secret("RELAY_" + id + "_OPERATOR_SECRET"),
			DataSecret:     env.secret("RELAY_" + id + "_DATA_SECRET"),
			DataSecretIV:   env.secret("RELAY_" + id + "_DATA_IV"),
			SigSecret:      env.secret("RELAY_" + id + "_SIG_SECRET"),
		}})
	}
	return errors.Join(env.problems...)
}

func (c *serveCommand) addPartners(s *settings) error {
	if c.Partners == "" {
		return nil
	}
	list, err := partners.Load(c.Partners)
	if err != nil {
		return err
	}
	problems := []error{positive("--forward-timeout", c.ForwardTimeout)}
	for _, p := range list {
		switch {
		case p.Protocol != "evcs" || p.Incoming.IsZero():
		case slices.Contains(c.Operators, p.ID):
			problems = append(problems, fmt.Errorf("partner %q is also in --operators: give its keys in one place", p.Name))
		default:
			s.operators = append(s.operators, evcs.Partner{OperatorID: p.ID, Keys: evcs.Keys(p.Incoming), ServiceSpelling: p.ServiceSpelling})
		}
	}
	if len(s.operators) == 0 {
		problems = append(problems, fmt.Errorf("nobody may push: %s has no evcs partner with incoming keys", c.Partners))
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(c.ForwardTo))) {
		t, err := c.target(list, name)
		if err != nil {
			problems = append(problems, fmt.Errorf("--forward-to: %w", err))
		}
		s.targets = append(s.targets, t)
	}
	return errors.Join(problems...)
}

func (c *serveCommand) target(list partners.List, name string) (target, error) {
	p, err := list.Find(name)
	switch {
	case err != nil:
		return target{}, err
	case p.Protocol != "evcs":
		return target{}, fmt.Errorf("partner %q uses %s, and orders are forwarded with evcs only", name, p.Protocol)
	case p.URL == "" || p.Outgoing.IsZero():
		return target{}, fmt.Errorf("partner %q needs a url and outgoing keys", name)
	case p.ID == "" && len(c.Operators) > 0:
		return target{}, fmt.Errorf("partner %q needs an id, so that its own orders are not sent back to it", name)
	}
	return target{name: name, id: p.ID, client: evcs.ClientConfig{
		BaseURL: p.URL, URLs: p.URLs, OperatorID: p.OurID, Keys: evcs.Keys(p.Outgoing), ServiceSpelling: p.ServiceSpelling,
		InsecureSkipReplySignature: p.InsecureSkipReplySignature, Limits: evcs.Limits{Timeout: c.ForwardTimeout},
	}}, nil
}
