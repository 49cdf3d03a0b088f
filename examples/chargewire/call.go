package main

import (
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

type callCommand struct {
	Protocol string `arg:"" help:"evcs, teld, socket, cloudenergy or pyun."`
	Op       string `arg:"" help:"The operation, as ops lists it."`
	File     string `arg:"" optional:"" help:"The payload; none, or -, is standard input."`
	URL      string `required:"" help:"The base: with the version prefix for evcs and teld, the whole address for socket notifications, else the origin."`
}

func (callCommand) Help() string {
	return `A refusal's payload is printed too, and the exit status is then 1.

Examples:

  echo '{}' | chargewire call evcs query_stations_info --url https://partner.example/evcs/v1
  chargewire call socket start --url http://127.0.0.1:8080 start.json`
}

func (c callCommand) Run(a *app) error {
	p, op, err := findOperation(c.Protocol, c.Op)
	if err != nil {
		return err
	}
	if err := checkURL("--url", c.URL); err != nil {
		return err
	}
	d := a.credentials(p)
	client, err := p.dial(link{credentials: d.own, url: c.URL, http: &http.Client{Transport: a.transport}, observe: func(e event) {
		for _, deviation := range e.Deviations {
			a.notef("deviation in the reply to %s: %s", e.Op, deviation)
		}
	}}, op.name)
	if err != nil {
		return err
	}
	payload, err := a.payload(p, d, op, request, c.File)
	if err != nil {
		return err
	}
	answer, err := client.Call(a.ctx, op.name, payload)
	if f, ok := errors.AsType[*rpc.Failure](err); ok && answer == nil && f.Code != 0 && p.refusal != nil {
		answer = p.refusal(f)
	}
	if answer == nil {
		return err
	}
	return errors.Join(err, a.print(answer))
}

func checkURL(flag, text string) error {
	if u, err := url.Parse(text); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return usagef("%s must be like http://host:port/path", flag)
	}
	return nil
}

// refusal stands in for the payload of a refusal that is all in the envelope.
func refusal(codeName, messageName string) func(*rpc.Failure) []byte {
	return func(f *rpc.Failure) []byte {
		return wire.Object([]wire.Member{{Name: codeName, Value: strconv.AppendInt(nil, int64(f.Code), 10)}, wire.String(messageName, f.Message)})
	}
}
