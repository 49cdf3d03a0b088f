package main

import (
	"errors"
	"log/slog"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/internal/tcec"
	"github.com/chargewire/chargewire/internal/wire"
)

func evcsProtocol() *protocol {
	sample := evcstest.SamplePartner()
	return &protocol{
		name: "evcs", operations: operations(evcs.Operations(), evcs.Marshal, evcs.Unmarshal),
		sample: sampleOperator(sample.OperatorID, tcec.Keys(sample.Keys)),
		open:   openEnvelope, seal: sealEnvelope,
		dial:  func(l link, _ string) (caller, error) { return evcs.NewClient(l.evcs()) },
		roles: []role{{"evcs-operator", serveOperator, checkOperator, true}, {"evcs-platform", servePlatform, checkPlatform, false}},
		demo:  demoEVCS,
	}
}

// quiet is every client's logger: the tool prints the errors itself.
var quiet = slog.New(slog.DiscardHandler)

func (l link) evcs() evcs.ClientConfig {
	return evcs.ClientConfig{
		BaseURL: l.url, OperatorID: l.id, Keys: evcs.Keys(l.keys()), HTTPClient: l.http, Logger: quiet, Clock: l.clock,
		Retry: evcs.Retry{Attempts: l.attempts}, Observer: observer[evcs.Exchange](evcs.Marshal, l.observe),
	}
}

func (s *stage) evcs() evcstest.Config {
	return evcstest.Config{Listener: s.listener, Handler: evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: s.own.id, Keys: evcs.Keys(s.own.keys())}},
		MaxSkew:  s.maxSkew, Observer: observer[evcs.Exchange](evcs.Marshal, s.observe),
	}}
}

func (s *stage) injectEVCS(inject func(evcstest.Fault)) {
	for _, f := range s.faults {
		inject(evcstest.Fault{
			Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: evcs.Ret(f.Code),
			ExpireToken: f.ExpireToken, RepeatPush: f.RepeatPush, ReorderPush: f.ReorderPush,
		})
	}
}

// readStations takes a page or a push of stations, a bare list, or one station.
func (s *stage) readStations() ([]evcs.Station, error) {
	data := s.data
	if members, _ := wire.Members(data, wire.Limits{}); !wire.Has(members, "StationInfos", "StationInfo") {
		data = wire.Object([]wire.Member{{Name: "StationInfos", Value: data}})
	}
	var list evcs.StationsPush
	deviations, err := evcs.Unmarshal(data, &list)
	return list.Stations, s.dataRead(texts(deviations), err)
}

func serveOperator(s *stage) (_ actor, err error) {
	config := s.evcs()
	if s.data != nil {
		if config.Stations, err = s.readStations(); err != nil {
			return nil, err
		}
	}
	operator, err := evcstest.NewOperator(config)
	if err != nil {
		return nil, err
	}
	if s.injectEVCS(operator.Inject); s.peerURL != "" {
		err = operator.Connect(s.peerLink().evcs())
	}
	return operator, err
}

func servePlatform(s *stage) (actor, error) {
	if s.data != nil {
		return nil, usageError{errors.New("--data: a platform holds only what it is pushed")}
	}
	platform, err := evcstest.NewPlatform(s.evcs())
	if err != nil {
		return nil, err
	}
	s.injectEVCS(platform.Inject)
	return platform, nil
}
