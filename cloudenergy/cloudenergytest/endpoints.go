package cloudenergytest

import (
	"cmp"
	"context"

	"github.com/chargewire/chargewire/cloudenergy"
)

// endpoints holds the methods that a Service's handler calls.
type endpoints struct{ *Service }

func refuse(code cloudenergy.Code) error {
	return &cloudenergy.Error{Code: code, Message: code.String()}
}

func (s endpoints) project(id string) (*project, error) {
	switch {
	case id == "":
		return nil, refuse(cloudenergy.CodeParameterMissing)
	case s.projects[id] == nil:
		return nil, refuse(cloudenergy.CodeNoSuchProject)
	}
	return s.projects[id], nil
}

func (s endpoints) meter(projectID, deviceID string) (*meter, error) {
	p, err := s.project(projectID)
	if err != nil {
		return nil, err
	}
	if m := s.meters[deviceID]; m != nil && m.collector.project == p {
		return m, nil
	}
	return nil, refuse(cloudenergy.CodeNoSuchDevice)
}

func (s endpoints) QueryUsage(_ context.Context, r *cloudenergy.UsageRequest) (*cloudenergy.UsageReply, error) {
	s.core.Lock()
	defer s.core.Unlock()
	m := s.meters[r.DeviceID]
	if m == nil {
		return nil, refuse(cloudenergy.CodeNoSuchSensor)
	}
	from, to, known := r.Period.Start, r.Period.Next().Start, m.collector.seen(s.core.Time())
	if known.Before(from) || !to.After(s.start) {
		return &cloudenergy.UsageReply{}, nil
	}
	if known.Before(to) {
		to = known
	}
	reading := m.reading(to)
	return &cloudenergy.UsageReply{Channels: []cloudenergy.Usage{
		{Channel: cloudenergy.ChannelForwardEnergy, Usage: reading.Sub(m.reading(from)), Reading: &reading},
	}}, nil
}

func (s endpoints) SendCommand(_ context.Context, r *cloudenergy.CommandRequest) (*cloudenergy.CommandReply, error) {
	s.core.Lock()
	defer s.core.Unlock()
	m, err := s.meter(r.ProjectID, r.DeviceID)
	switch mode := r.SwitchMode(); {
	case err != nil:
		return nil, err
	case !r.ControlCode.Equal(m.collector.project.ControlCode):
		return nil, refuse(cloudenergy.CodeWrongControlCode)
	case r.Command != cloudenergy.CommandSwitch:
		return nil, refuse(cloudenergy.CodeCommandUnsupported)
	case mode != cloudenergy.SwitchOn && mode != cloudenergy.SwitchOff:
		return nil, refuse(cloudenergy.CodeBadParameter)
	case m.collector.Offline:
		return nil, refuse(cloudenergy.CodeDeviceTimeout)
	default:
		m.setSwitch(mode == cloudenergy.SwitchOn, s.core.Time())
		return &cloudenergy.CommandReply{}, nil
	}
}

func (s endpoints) QueryMeters(_ context.Context, r *cloudenergy.MetersRequest) (*cloudenergy.MetersReply, error) {
	s.core.Lock()
	defer s.core.Unlock()
	p, err := s.project(r.ProjectID)
	if err != nil {
		return nil, err
	}
	var meters []cloudenergy.Meter
	for _, c := range p.collectors {
		for _, m := range c.meters {
			if cmp.Or(r.CollectorID, c.CollectorID) == c.CollectorID && cmp.Or(r.DeviceID, m.DeviceID) == m.DeviceID {
				meters = append(meters, m.view(s.core.Time()))
			}
		}
	}
	switch {
	case r.DeviceID == "":
		return (&cloudenergy.MetersRequest{PageIndex: r.PageIndex, PageSize: cmp.Or(r.PageSize, 10)}).Page(meters), nil
	case len(meters) == 0:
		return nil, refuse(cloudenergy.CodeNoSuchSensor)
	}
	return &cloudenergy.MetersReply{Meters: meters}, nil
}

func (s endpoints) QueryCollectors(_ context.Context, r *cloudenergy.CollectorsRequest) (*cloudenergy.CollectorsReply, error) {
	s.core.Lock()
	defer s.core.Unlock()
	p, err := s.project(r.ProjectID)
	if err != nil {
		return nil, err
	}
	var collectors []cloudenergy.Collector
	for _, c := range p.collectors {
		if cmp.Or(r.CollectorID, c.CollectorID) == c.CollectorID {
			collectors = append(collectors, cloudenergy.Collector{
				CollectorID: c.CollectorID, ProjectID: p.ProjectID, Title: c.Title, LastUpdate: c.seen(s.core.Time()), Online: !c.Offline,
			})
		}
	}
	return r.Page(collectors), nil
}

func (s endpoints) ReadMeter(_ context.Context, r *cloudenergy.ReadingRequest) (*cloudenergy.ReadingReply, error) {
	s.core.Lock()
	defer s.core.Unlock()
	m, err := s.meter(r.ProjectID, r.DeviceID)
	if err != nil {
		return nil, err
	}
	if m.collector.Offline {
		return nil, refuse(cloudenergy.CodeDeviceTimeout)
	}
	return &cloudenergy.ReadingReply{Reading: m.reading(s.core.Time())}, nil
}
