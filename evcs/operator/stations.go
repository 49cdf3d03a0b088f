package operator

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Station is what [Operator.SetStation] saves.
type Station struct {
	// Info is what the platforms get. It must pass [evcs.Validate].
	Info evcs.Station
	// Tariff prices the charges that start from now on. By default it is read from
	// Info's fee texts, with [evcs.ParseTariff].
	Tariff *evcs.Tariff
	// Platforms names those that see the station. To remove it, name none.
	Platforms []string
}

type station struct {
	Info      records.Payload[evcs.Station] `json:"info"`
	Tariff    prices                        `json:"tariff"`
	Platforms []string                      `json:"platforms,omitempty"` // IDs, sorted

	Since time.Time    `json:"since"`          // when Tariff was set
	Past  []pastTariff `json:"past,omitempty"` // the latest first
}

// A pastTariff is kept for the charges that are reported late.
type pastTariff struct {
	Since  time.Time `json:"since"`
	Tariff prices    `json:"tariff"`
}

const pastTariffs = 8

// succeed takes over the history of the station that s replaces.
func (s *station) succeed(before station, now time.Time) {
	s.Since, s.Past = before.Since, before.Past
	if same(s.Tariff, before.Tariff) {
		return
	}
	s.Since = now.Truncate(time.Second)
	if before.Tariff != nil {
		s.Past = slices.Concat([]pastTariff{{before.Since, before.Tariff}}, s.Past[:min(len(s.Past), pastTariffs-1)])
	}
}

// tariffAt returns the tariff of a time, or the current one if that is not known.
// A change that is dated in the future came from a wrong clock.
func (s *station) tariffAt(at, now time.Time) prices {
	i := slices.IndexFunc(s.Past, func(p pastTariff) bool { return !p.Since.After(at) })
	if i < 0 || !s.Since.After(at) || s.Since.After(now) {
		return s.Tariff
	}
	return s.Past[i].Tariff
}

// periods returns those of all the tariffs that tariffAt can give, in no order.
func (s *station) periods() prices {
	all := slices.Clone(s.Tariff)
	for _, past := range s.Past {
		all = append(all, past.Tariff...)
	}
	return all
}

// A connector repeats its station's platforms, so that an event need not read
// the station.
type connector struct {
	ID string `json:"id"`
	// Empty once it is removed.
	Station   string                                `json:"station,omitempty"`
	Platforms []string                              `json:"platforms,omitempty"`
	Status    records.Payload[evcs.ConnectorStatus] `json:"status,omitzero"`
	// Open holds its open charges. There is a second only if the charger reports it.
	Open []string `json:"open,omitempty"`
}

func stationID(id string) roaming.RecordID   { return recordID(stationKind, "", id) }
func connectorID(id string) roaming.RecordID { return recordID(connectorKind, "", id) }

// status is offline until one is set.
func (c *connector) status() evcs.ConnectorStatus {
	return *cmp.Or(c.Status.Message, &evcs.ConnectorStatus{ConnectorID: c.ID})
}

// down reports whether the connector is known to be unable to charge.
func (c *connector) down() bool {
	s := c.Status.Message
	return s != nil && (s.State == evcs.ConnectorOffline || s.State == evcs.ConnectorFault)
}

func connectorsOf(s *evcs.Station) (ids []string) {
	if s == nil {
		return nil
	}
	for _, equipment := range s.Equipment {
		for _, c := range equipment.Connectors {
			ids = append(ids, c.ConnectorID)
		}
	}
	return ids
}

// newCharge returns a charge at one of the station's connectors.
func (s *station) newCharge(id string, at *connector) charge {
	c := charge{ID: id, Station: at.Station, Connector: at.ID, Tariff: s.Tariff}
	for _, equipment := range cmp.Or(s.Info.Message, new(evcs.Station)).Equipment {
		for _, rated := range equipment.Connectors {
			if rated.ConnectorID == at.ID && rated.Power.IsPositive() {
				c.Power = rated.Power.Ceil().IntPart()
			}
		}
	}
	return c
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// same reports whether two values would be stored alike.
func same[T any](a, b T) bool {
	x, errA := records.JSON(a)
	y, errB := records.JSON(b)
	return errA == nil && errB == nil && bytes.Equal(x, y)
}

// SetStation adds or replaces a station, and says who sees it. A save that
// changes nothing writes nothing, so you can save all stations at every start.
//
// A platform that loses the station sees it as closed in its next increment. It
// can still follow and stop the charges that it has started, and gets their
// orders. To move a connector, first save its old station without it.
func (o *Operator) SetStation(ctx context.Context, s Station) error {
	next, err := o.checkStation(s)
	if err != nil {
		return err
	}
	return o.update(ctx, func(t *tx) error {
		stored, err := get[station](t, stationID(s.Info.StationID))
		if err != nil {
			return err
		}
		before := stored.value
		next.succeed(before, t.now)
		if same(before, next) {
			return nil
		}
		stored.value = next
		stored.put(t, "")
		if err := t.assignConnectors(before, next); err != nil {
			return err
		}
		return t.relist(before, next)
	})
}

func (o *Operator) checkStation(s Station) (station, error) {
	if err := validate("Info", &evcs.StationsReply{PageNo: 1, PageCount: 1, ItemSize: 1, Stations: []evcs.Station{s.Info}}); err != nil {
		return station{}, err
	}
	ids := slices.Sorted(slices.Values(connectorsOf(&s.Info)))
	for i := 1; i < len(ids); i++ {
		if ids[i] == ids[i-1] {
			return station{}, invalid("ConnectorID", "%s is listed twice", wire.Quote(ids[i]))
		}
	}
	tariff := s.Tariff
	if tariff == nil {
		var err error
		if tariff, err = evcs.ParseTariff(s.Info.ElectricityFee, s.Info.ServiceFee); err != nil {
			return station{}, fmt.Errorf("operator: %w", err)
		}
	}
	policies := tariff.Policies()
	if len(policies) == 0 {
		return station{}, invalid("Tariff", "it has no prices")
	}
	if err := validate("Tariff", &evcs.PolicyReply{EquipBizSeq: "-", ConnectorID: "-", Policies: policies}); err != nil {
		return station{}, err
	}
	var platforms []string
	for i, name := range s.Platforms {
		p := o.named(name)
		if p == nil {
			return station{}, invalid(fmt.Sprintf("Platforms[%d]", i), "no platform is named %s", wire.Quote(name))
		}
		platforms = append(platforms, p.ID)
	}
	return station{Info: records.PayloadOf(&s.Info), Tariff: pricesOf(policies), Platforms: union(platforms, nil)}, nil
}

// assignConnectors makes a station's connectors agree with it, and sends their
// states to the platforms that are new to them.
func (t *tx) assignConnectors(before, after station) error {
	id, kept := after.Info.Message.StationID, union(connectorsOf(after.Info.Message), nil)
	ids := union(connectorsOf(before.Info.Message), kept)
	slots, err := getAll[connector](t, each(ids, connectorID)...)
	if err != nil {
		return err
	}
	var news []audience
	for i, s := range slots {
		c, was := &s.value, s.value
		switch _, stays := slices.BinarySearch(kept, ids[i]); {
		case s.err != nil:
			return s.err
		case !stays:
			c.Station, c.Platforms = "", nil
		case c.Station != "" && c.Station != id:
			return invalid("ConnectorID", "%s belongs to station %s", wire.Quote(c.ID), wire.Quote(c.Station))
		default:
			c.ID, c.Station, c.Platforms = ids[i], id, after.Platforms
		}
		if c.Station != was.Station || !slices.Equal(c.Platforms, was.Platforms) {
			s.put(t, "")
		}
		for _, p := range c.Platforms {
			if c.Status.Message != nil && !slices.Contains(was.Platforms, p) {
				news = append(news, audience{p, c.ID})
			}
		}
	}
	return t.announce(news, bulkLane)
}

// SetConnector saves a connector's state, and has it pushed if it changed. The
// connector must be in a station. Until its first state it is shown as offline,
// but a start is passed on to its charger.
func (o *Operator) SetConnector(ctx context.Context, status evcs.ConnectorStatus) error {
	if err := validate("status", &evcs.ConnectorStatusPush{Connector: status}); err != nil {
		return err
	}
	return o.update(ctx, func(t *tx) error {
		s, err := t.connector(status.ConnectorID)
		if err != nil || s.value.Status.Message != nil && same(s.value.Status, records.PayloadOf(&status)) {
			return err
		}
		s.value.Status.Message = &status
		s.put(t, "")
		return t.announce(each(s.value.Platforms, func(p string) audience { return audience{p, status.ConnectorID} }), stateLane)
	})
}

// connector reads a connector that must be in a station.
func (t *tx) connector(id string) (*slot[connector], error) {
	s, err := get[connector](t, connectorID(id))
	if err == nil && s.value.Station == "" {
		err = notFound("ConnectorID", id)
	}
	return s, err
}
