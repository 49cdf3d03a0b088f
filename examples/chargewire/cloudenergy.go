package main

import (
	"errors"
	"time"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/rpc"
)

func cloudenergyProtocol() *protocol {
	sample := cloudenergytest.SamplePartner()
	return &protocol{
		name: "cloudenergy", operations: operations(cloudenergy.Operations(), cloudenergy.Marshal, cloudenergy.Unmarshal),
		sample: credentials{id: sample.Account, secret: sample.Password}, envelope: []string{"p", "v", "t", "sign"},
		open: openCloudenergy, seal: sealCloudenergy, refusal: refusal("code", "message"),
		dial:  func(l link, _ string) (caller, error) { return cloudenergy.NewClient(l.cloudenergy()) },
		roles: []role{{"cloudenergy", serveCloudenergy, checkCloudenergy, false}},
		demo:  demoCloudenergy,
	}
}

func openCloudenergy(d directions, _ string, way way, m input.Message) (opened, error) {
	if m.Form || way == request && !has(m, "sign", "p", "v") {
		return bare(m)
	}
	sealer, err := cloudenergy.NewSealer(d.own.secret)
	if err != nil {
		return opened{}, err
	}
	if way == request {
		e, err := sealer.OpenRequest(m.Body)
		return opened{payload: e.Payload}, explain(err, func() string { return diagnose.VCode(m.Body, d.secrets()) })
	}
	payload, err := sealer.OpenReply(m.Body)
	if f, ok := errors.AsType[*rpc.Failure](err); ok && f.Code != 0 {
		return opened{payload: refusal("code", "message")(f), refused: true, note: f.Error()}, nil
	}
	return opened{payload: payload}, err
}

func sealCloudenergy(c credentials, _ string, way way, payload []byte, now time.Time) (sealed, error) {
	sealer, err := cloudenergy.NewSealer(c.secret)
	if err != nil {
		return sealed{}, err
	}
	if way == reply {
		return sealed{body: sealer.SealReply(cloudenergy.CodeOK, "", payload)}, nil
	}
	body, err := sealer.SealRequest(cloudenergy.Envelope{Account: c.id, Time: now, Payload: payload})
	return sealed{body: body}, err
}

func (l link) cloudenergy() cloudenergy.ClientConfig {
	return cloudenergy.ClientConfig{
		BaseURL: l.url, Account: l.id, Password: l.secret, HTTPClient: l.http, Logger: quiet, Clock: l.clock,
		Retry: cloudenergy.Retry{Attempts: l.attempts}, Observer: observer[cloudenergy.Exchange](cloudenergy.Marshal, l.observe),
	}
}

func serveCloudenergy(s *stage) (actor, error) {
	var data projectsData
	if err := s.readData(&data, projectsShape); err != nil {
		return nil, err
	}
	config := cloudenergytest.Config{Listener: s.listener, Handler: cloudenergy.HandlerConfig{
		Partners: []cloudenergy.Partner{{Account: s.own.id, Password: s.own.secret}},
		MaxSkew:  s.maxSkew, Observer: observer[cloudenergy.Exchange](cloudenergy.Marshal, s.observe),
	}}
	for _, p := range data.Projects {
		config.Projects = append(config.Projects, p.project())
	}
	service, err := cloudenergytest.NewService(config)
	if err != nil {
		return nil, err
	}
	for _, f := range s.faults {
		service.Inject(cloudenergytest.Fault{Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: cloudenergy.Code(f.Code)})
	}
	return service, nil
}
