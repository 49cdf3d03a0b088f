package serve

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/cloudenergy/cloudenergytest"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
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
// It also lets [evcs.Unmarshal] read the object, as leniently as a message.
type Closed struct {
	evcs.Custom
	Extra map[string]json.RawMessage
}

// checkClosed returns an error for the first unknown member in a value that is at a path.
func checkClosed(v reflect.Value, path string) (err error) {
	if v.Kind() == reflect.Slice {
		for i := 0; i < v.Len() && err == nil; i++ {
			err = checkClosed(v.Index(i), fmt.Sprintf("%s[%d]", path, i))
		}
	}
	if v.Kind() != reflect.Struct {
		return err
	}
	for field, value := range v.Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("wire"), ","); name != "" {
			err = cmp.Or(err, checkClosed(value, strings.TrimPrefix(path+"."+name, ".")))
		} else if field.Type == reflect.TypeFor[Closed]() {
			if names := slices.Sorted(maps.Keys(value.Interface().(Closed).Extra)); len(names) > 0 {
				return fmt.Errorf("%s: has the unknown member %s", cmp.Or(path, "the file"), console.Quote(names[0]))
			}
		}
	}
	return err
}

// readData reads --data, if it was given.
func (s *stage) readData(into evcs.Message, shape string) error {
	if s.data == nil {
		return nil
	}
	_, err := evcs.Unmarshal(s.data, into)
	err = cmp.Or(errors.Unwrap(err), err) // without the name evcs in front
	if err == nil {
		err = checkClosed(reflect.ValueOf(into).Elem(), "")
	}
	if err != nil {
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
