package cloudenergytest

import (
	"cmp"
	"fmt"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/internal/fake"
)

// A Service is a fake of the vendor's service. It is safe for concurrent use.
//
// Its meters count forward energy while they are switched on, and have usage
// from the fake's start. Its pages hold 10 meters, unless a request asks for
// another size. The only command that its meters know is the switch.
type Service struct {
	server
	start      time.Time
	projects   map[string]*project
	collectors map[string]*collector
	meters     map[string]*meter
}

type project struct {
	Project
	collectors []*collector
}

type collector struct {
	Collector
	project *project
	meters  []*meter
	// lastSeen is when it went offline, or zero if it never was online.
	lastSeen time.Time
}

type meter struct {
	Meter
	collector *collector
	// switched are the times at which it was switched on and off, in turn.
	switched []time.Time
}

// NewService starts a Service. Close it when you are done.
func NewService(config Config) (*Service, error) {
	s := &Service{
		server:   server{core: fake.New[cloudenergy.Exchange](config.Start)},
		projects: make(map[string]*project), collectors: make(map[string]*collector), meters: make(map[string]*meter),
	}
	s.start = s.Now()
	if config.Projects == nil {
		config.Projects = SampleProjects()
	}
	for i, p := range config.Projects {
		if err := s.addProject(p); err != nil {
			return nil, fmt.Errorf("cloudenergytest: Projects[%d]: %w", i, err)
		}
	}
	config.Handler.Service = endpoints{s}
	if err := s.serve(config); err != nil {
		return nil, err
	}
	return s, nil
}

func add[T any](known map[string]*T, field, id string, item *T) error {
	if id == "" || known[id] != nil {
		return fmt.Errorf("%s %q is empty or listed twice", field, id)
	}
	known[id] = item
	return nil
}

func (s *Service) addProject(info Project) error {
	info.ControlCode = cmp.Or(info.ControlCode, cloudenergy.PlainControlCode(SampleControlCode))
	p := &project{Project: info}
	for _, info := range info.Collectors {
		c := &collector{Collector: info, project: p}
		for _, info := range info.Meters {
			m := &meter{Meter: info, collector: c}
			m.setSwitch(!m.Off, s.start)
			if err := add(s.meters, "DeviceID", m.DeviceID, m); err != nil {
				return err
			}
			c.meters = append(c.meters, m)
		}
		if err := add(s.collectors, "CollectorID", c.CollectorID, c); err != nil {
			return err
		}
		p.collectors = append(p.collectors, c)
	}
	return add(s.projects, "ProjectID", p.ProjectID, p)
}

// SetOnline connects a collector or disconnects it.
func (s *Service) SetOnline(collectorID string, online bool) error {
	return s.core.Do(func() error {
		c := s.collectors[collectorID]
		if c == nil {
			return fmt.Errorf("cloudenergytest: there is no collector %q", collectorID)
		}
		c.lastSeen, c.Offline = c.seen(s.core.Time()), !online
		return nil
	})
}

// Meter returns a meter with its reading and its switch as they are now, online or not.
func (s *Service) Meter(deviceID string) (Meter, bool) {
	s.core.Lock()
	defer s.core.Unlock()
	m := s.meters[deviceID]
	if m == nil {
		return Meter{}, false
	}
	now := m.Meter
	now.Reading = m.reading(s.core.Time())
	return now, true
}

// seen returns when the service last heard from the collector.
func (c *collector) seen(now time.Time) time.Time {
	if c.Offline {
		return c.lastSeen
	}
	return now
}

func (m *meter) setSwitch(on bool, now time.Time) {
	m.Off = !on
	if on != (len(m.switched)%2 == 1) {
		m.switched = append(m.switched, now)
	}
}

// reading is to 0.01 kWh.
func (m *meter) reading(at time.Time) decimal.Decimal {
	var on time.Duration
	for i := 0; i < len(m.switched) && m.switched[i].Before(at); i += 2 {
		end := at
		if i+1 < len(m.switched) && m.switched[i+1].Before(at) {
			end = m.switched[i+1]
		}
		on += end.Sub(m.switched[i])
	}
	return m.Reading.Add(m.Load.Mul(decimal.NewFromInt(int64(on))).DivRound(decimal.NewFromInt(int64(time.Hour)), 2))
}

// view is the meter as the service knows it.
func (m *meter) view(now time.Time) cloudenergy.Meter {
	channel := cloudenergy.Channel{Name: "正向有功", ID: cloudenergy.ChannelForwardEnergy, LastUpdate: m.collector.seen(now)}
	if !channel.LastUpdate.IsZero() {
		channel.Reading = new(m.reading(channel.LastUpdate))
	}
	mode := cloudenergy.SwitchOn
	if m.Off {
		mode = cloudenergy.SwitchOff
	}
	return cloudenergy.Meter{
		DeviceID: m.DeviceID, Title: m.Title, Tag: m.DeviceID, Status: cloudenergy.MeterStatus{Switch: mode},
		Multiplier: "d*1", Interval: 15 * time.Minute, DeviceType: "ELECTRICITYMETER", Channels: []cloudenergy.Channel{channel},
	}
}
