package serve

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/socket"
)

// The files that serve takes as --data, where the protocol has no message for the purpose.
const (
	platesShape   = `{"plates":["鲁B12345"]}`
	parkedShape   = `{"plates":["鲁B12345"],"laterRevision":true}`
	devicesShape  = `{"devices":[{"deviceId":"007","plugs":2}],"cards":[{"cardId":"C1","balance":500}]}`
	projectsShape = `{"projects":[{"projectId":"p","controlCode":"000000","collectors":[{"collectorId":"c","offline":false,"meters":[{"deviceId":"m","reading":12.5,"load":1.5}]}]}]}`
)

type (
	platesData struct {
		Plates []string `wire:"plates,essential"`
		Closed
	}
	parkedData struct {
		Plates        []string `wire:"plates"`
		LaterRevision bool     `wire:"laterRevision"`
		Closed
	}
	devicesData struct {
		Devices []deviceData `wire:"devices"`
		Cards   []cardData   `wire:"cards"`
		Closed
	}
	deviceData struct {
		DeviceID string `wire:"deviceId,essential"`
		Plugs    int    `wire:"plugs,essential"`
		Closed
	}
	cardData struct {
		CardID  string     `wire:"cardId,essential"`
		Balance socket.Fen `wire:"balance,essential"`
		Closed
	}
	projectsData struct {
		Projects []projectData `wire:"projects,essential"`
		Closed
	}
	projectData struct {
		ProjectID   string          `wire:"projectId,essential"`
		ControlCode string          `wire:"controlCode"`
		Collectors  []collectorData `wire:"collectors"`
		Closed
	}
	collectorData struct {
		CollectorID string      `wire:"collectorId,essential"`
		Title       string      `wire:"title"`
		Offline     bool        `wire:"offline"`
		Meters      []meterData `wire:"meters"`
		Closed
	}
	meterData struct {
		DeviceID string          `wire:"deviceId,essential"`
		Title    string          `wire:"title"`
		Reading  decimal.Decimal `wire:"reading"`
		Load     decimal.Decimal `wire:"load"`
		Off      bool            `wire:"off"`
		Closed
	}
)

// Closed is embedded by an object that takes no unknown member, which would be a typing mistake.
type Closed struct{ Extra map[string]json.RawMessage }

func (c Closed) check() error {
	if names := slices.Sorted(maps.Keys(c.Extra)); len(names) > 0 {
		return fmt.Errorf("has the unknown member %s", console.Quote(names[0]))
	}
	return nil
}

func closed[T interface{ check() error }]() wire.Extension {
	return wire.Rule(func(object *T) error { return (*object).check() })
}

// dataCodec is the SDK's internal reader, because the public API reads only the SDK's own messages.
var dataCodec = wire.New(
	closed[platesData](), closed[parkedData](), closed[devicesData](), closed[deviceData](), closed[cardData](),
	closed[projectsData](), closed[projectData](), closed[collectorData](), closed[meterData](),
)

// readData reads --data, if it was given.
func (s *stage) readData(into wire.Message, shape string) error {
	if s.data == nil {
		return nil
	}
	if _, err := dataCodec.Unmarshal(s.data, into, wire.Options{}); err != nil {
		return fmt.Errorf("--data: %w\nIt should be like %s", err, shape)
	}
	return nil
}

// dataRead reports on --data that was read as one of the protocol's messages.
func (s *stage) dataRead(deviations []protocol.Deviation, err error) error {
	for _, d := range deviations {
		s.Notef("deviation in --data: %s", d)
	}
	if err != nil {
		return fmt.Errorf("--data: %w", err)
	}
	return nil
}

func (p projectData) project() cloudenergytest.Project {
	project := cloudenergytest.Project{ProjectID: p.ProjectID, ControlCode: cloudenergy.PlainControlCode(p.ControlCode)}
	for _, c := range p.Collectors {
		collector := cloudenergytest.Collector{CollectorID: c.CollectorID, Title: c.Title, Offline: c.Offline}
		for _, m := range c.Meters {
			collector.Meters = append(collector.Meters, cloudenergytest.Meter{DeviceID: m.DeviceID, Title: m.Title, Reading: m.Reading, Load: m.Load, Off: m.Off})
		}
		project.Collectors = append(project.Collectors, collector)
	}
	return project
}
