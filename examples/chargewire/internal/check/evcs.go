package check

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/internal/wire"
)

const (
	noStation   skip = "no station is known: give --station"
	noConnector skip = "no connector is known: give --connector"
)

var errNoConnectors = errors.New("the reply has no connectors")

func checkOperator(c *checker) error {
	client, err := evcs.NewClient(c.link().EVCS())
	if err != nil || !c.checkTokens(client) {
		return err
	}
	seq, err := evcs.NewSeq(c.Own.ID)
	if err != nil {
		return err
	}
	var connectors []string // those of c.Station, if it is on the first page
	var listed int
	c.check("query_stations_info", func() error {
		page, err := client.QueryStations(c.Ctx, &evcs.StationsRequest{PageNo: 1, PageSize: 10})
		if err != nil {
			return err
		}
		connectors, listed = c.pick(page.Stations), len(page.Stations)
		if listed > 0 && !slices.ContainsFunc(page.Stations, hasConnectors) {
			return skip(errNoConnectors.Error())
		}
		return filled(page.Stations)
	})
	c.checkIf(listed > 0, "no stations were listed", "paging adds up", func() error {
		return checkPaging(listed, func(number, size int) (page, error) {
			answer, err := client.QueryStations(c.Ctx, &evcs.StationsRequest{PageNo: number, PageSize: size})
			if err != nil {
				return page{}, err
			}
			p := page{number: answer.PageNo, total: answer.ItemSize}
			for _, s := range answer.Stations {
				p.ids = append(p.ids, s.OperatorID+"/"+s.StationID)
			}
			if want := (p.total + size - 1) / size; answer.PageCount != want && p.total > 0 {
				err = fmt.Errorf("PageCount is %d, but %d stations at %d per page make %d", answer.PageCount, p.total, size, want)
			}
			return p, err
		})
	})

	c.checkIf(c.Station != "", noStation, "query_station_status", func() error {
		answer, err := client.QueryStationStatus(c.Ctx, &evcs.StationStatusRequest{StationIDs: []string{c.Station}})
		if err != nil {
			return err
		}
		if len(answer.Stations) != 1 || answer.Stations[0].StationID != c.Station {
			return c.otherStation()
		}
		return checkStates(answer.Stations[0].Connectors, connectors)
	})
	c.checkIf(c.Station != "", noStation, "query_station_stats", func() error { return c.checkStats(client) })
	c.checkIf(c.Connector != "", noConnector, "query_equip_auth", func() error {
		answer, err := client.QueryEquipmentAuth(c.Ctx, &evcs.EquipmentAuthRequest{EquipAuthSeq: seq, ConnectorID: c.Connector})
		if answer != nil && answer.FailReason != 0 { // no car need be plugged in
			return mayRefuse(err)
		}
		return err
	})
	c.checkIf(c.Connector != "", noConnector, "query_equip_business_policy", func() error {
		answer, err := client.QueryPolicy(c.Ctx, &evcs.PolicyRequest{EquipBizSeq: seq, ConnectorID: c.Connector})
		if err != nil {
			return err
		}
		return failure(evcs.NewTariff(answer.Policies))
	})
	return c.checkCharge(client, seq)
}

func (c *checker) otherStation() error {
	return fmt.Errorf("station %s was requested, but the reply does not have exactly that station", console.Quote(c.Station))
}

func (c *checker) checkStats(client *evcs.Client) error {
	const day = 24 * time.Hour
	to := time.Now()
	from := to.Add(-7 * day)
	answer, err := client.QueryStationStats(c.Ctx, &evcs.StationStatsRequest{StationID: c.Station, StartDate: from, EndDate: to})
	switch {
	case err != nil:
		return err
	case answer.Stats.StationID == "":
		return emptyList
	case answer.Stats.StationID != c.Station:
		return c.otherStation()
	}
	// An end may be exclusive, or the last whole day. A missing date is the check's gap.
	start, end := cmp.Or(answer.Stats.StartDate, from), cmp.Or(answer.Stats.EndDate, to)
	if from.Sub(start).Abs() > day || to.Sub(end).Abs() > 2*day {
		return errors.New("the last 7 days were requested, but the reply is about other ones")
	}
	return nil
}

// checkStates wants a state for each of the connectors that a station lists.
func checkStates(states []evcs.ConnectorStatus, connectors []string) error {
	for _, id := range connectors {
		if !slices.ContainsFunc(states, func(s evcs.ConnectorStatus) bool { return s.ConnectorID == id }) {
			return fmt.Errorf("the station lists connector %s, but the reply has no state for it", console.Quote(id))
		}
	}
	if len(states) == 0 {
		return errNoConnectors
	}
	return nil
}

func connectorsOf(s evcs.Station) (ids []string) {
	for _, e := range s.Equipment {
		for _, connector := range e.Connectors {
			ids = append(ids, connector.ConnectorID)
		}
	}
	return ids
}

func hasConnectors(s evcs.Station) bool { return connectorsOf(s) != nil }

// pick fills in the station and the connector that the flags leave open.
// It returns the station's connectors.
func (c *checker) pick(stations []evcs.Station) []string {
	for _, s := range stations {
		if ids := connectorsOf(s); ids != nil && (c.Station == "" || c.Station == s.StationID) {
			c.Station, c.Connector = s.StationID, cmp.Or(c.Connector, ids[0])
			return ids
		}
	}
	return nil
}

func checkPlatform(c *checker) error {
	client, err := evcs.NewClient(c.link().EVCS())
	if err != nil || !c.checkTokens(client) {
		return err
	}
	seq, err := evcs.NewSeq(c.Own.ID)
	if err != nil {
		return err
	}
	// The samples, as one charge of a new number at a station of ours.
	quoted := func(id string) string { return string(wire.String("", id).Value) }
	ours := strings.NewReplacer("123456789202603010930000001", seq, `"1001"`, quoted(cmp.Or(c.Connector, "1001")),
		`"123456789"`, quoted(c.Own.ID), `"StationID":"1"`, `"StationID":`+quoted(cmp.Or(c.Station, "1")))
	push := func(op string) ([]byte, error) {
		sample, err := c.protocol.SamplePayload(op, protocol.Request)
		if err != nil {
			return nil, err
		}
		return client.Call(c.Ctx, op, []byte(ours.Replace(string(sample))))
	}
	for _, op := range []string{"notification_stationStatus", pushStart, pushProgress, pushStop} {
		c.write(op, func() error { return failure(push(op)) })
	}
	order := func() error { return failure(push(pushOrder)) }
	confirmed := c.write(pushOrder, order)
	c.checkIf(confirmed, c.unless(refusesGood), "confirms a resent order", order)
	c.checkIf(confirmed, c.unless(refusesGood), "check_charge_orders", func() error {
		payload, err := push("check_charge_orders")
		var answer evcs.CheckOrdersReply
		if err := cmp.Or(err, failure(evcs.Unmarshal(payload, &answer))); err != nil {
			return err
		}
		// It may also list its other orders of that period, such as an earlier run's.
		for _, d := range answer.Disputes {
			if d.StartChargeSeq == seq || d.StartChargeSeq == "" {
				return fmt.Errorf("it disputes the order that it was just pushed: %v", d.Reason)
			}
		}
		if answer.DisputeCount > len(answer.Disputes) {
			return errors.New("it disputes the order that it was just pushed")
		}
		return nil
	})
	c.write("notification_stationInfo", func() error {
		if _, err := push("notification_stationInfo"); !errors.Is(err, evcs.ErrNotImplemented) {
			return err
		}
		return skip("not served, and not in the standard")
	})
	return nil
}
