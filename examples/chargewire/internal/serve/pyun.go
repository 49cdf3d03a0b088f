package serve

import (
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func servePyun(s *stage) (actor, error) {
	var data parkedData
	if err := s.readData(&data, parkedShape); err != nil {
		return nil, err
	}
	service, err := pyuntest.NewService(pyuntest.Config{Listener: s.listener, Parked: data.Plates, Handler: pyun.HandlerConfig{
		Partners: []pyun.Partner{{AppID: s.Own.ID, Secret: s.Own.Secret}}, LaterRevision: data.LaterRevision,
		MaxSkew: s.maxSkew, Observer: s.observe.Pyun(),
	}})
	if err != nil {
		return nil, err
	}
	for _, f := range s.faults {
		service.Inject(pyuntest.Fault{Op: f.Op, Times: f.Times, Delay: f.Delay, LoseReply: f.LoseReply, Code: pyun.Code(f.Code)})
	}
	return service, nil
}
