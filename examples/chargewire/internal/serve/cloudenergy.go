package serve

import (
	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
)

func serveCloudenergy(s *stage) (actor, error) {
	var data projectsData
	if err := s.readData(&data, projectsShape); err != nil {
		return nil, err
	}
	config := cloudenergytest.Config{Listener: s.listener, Handler: cloudenergy.HandlerConfig{
		Partners: []cloudenergy.Partner{{Account: s.Own.ID, Password: s.Own.Secret}},
		MaxSkew:  s.maxSkew, Observer: s.observe.Cloudenergy(),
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
