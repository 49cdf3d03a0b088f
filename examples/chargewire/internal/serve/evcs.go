package serve

import (
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/evcstest"
	"github.com/chargewire/chargewire/evcs/xiaoju/xiaojutest"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

func (s *stage) evcs() evcstest.Config {
	return evcstest.Config{Listener: s.listener, OperatorID: s.Partner.OurID, Handler: evcs.HandlerConfig{
		Partners: []evcs.Partner{{OperatorID: s.Own.ID, Keys: s.Own.EVCS(), ServiceSpelling: s.Partner.ServiceSpelling}},
		MaxSkew:  s.maxSkew, Observer: s.observe.EVCS(),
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
	if members, _ := rawjson.Members(data); !rawjson.Has(members, "StationInfos", "StationInfo") {
		data = wire.Object([]wire.Member{{Name: "StationInfos", Value: data}})
	}
	var list evcs.StationsPush
	deviations, err := evcs.Unmarshal(data, &list)
	return list.Stations, s.dataRead(protocol.Deviations(deviations), err)
}

func serveOperator(s *stage) (_ actor, err error) {
	config := s.evcs()
	if s.data != nil {
		if config.Stations, err = s.readStations(); err != nil {
			return nil, err
		}
	}
	operator, err := xiaojutest.NewOperator(config)
	if err != nil {
		return nil, err
	}
	s.injectEVCS(operator.Inject)
	if s.peer.URL != "" {
		err = operator.Connect(s.peer.EVCS())
	}
	return operator, err
}

func servePlatform(s *stage) (actor, error) {
	if s.data != nil {
		return nil, console.Usagef("--data: evcs-platform takes no data, because it only stores the pushes that it receives")
	}
	platform, err := xiaojutest.NewPlatform(s.evcs())
	if err != nil {
		return nil, err
	}
	s.injectEVCS(platform.Inject)
	return platform, nil
}
