package operator

import (
	"slices"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/internal/records"
)

// An outlook is what the other records know of a charge. Comparing it before
// and after a change gives everything that must be in the same commit.
type outlook struct {
	open        bool             // it holds its connector
	start, stop evcs.ChargeState // what its results say; zero for no result
	progress    bool
	billed      bool
}

func (c *charge) outlook() outlook {
	v := outlook{open: !c.over() && !c.Abandoned, billed: c.billed()}
	v.progress = v.open && c.ran()
	switch {
	case c.ran():
		v.start = evcs.ChargeRunning
	case c.Failed:
		v.start = evcs.ChargeEnded
	}
	switch {
	case c.ended(), c.Cancelled && !c.ran():
		v.stop = evcs.ChargeEnded
	case c.has(Unstopped) && c.Stop == nil:
		v.stop = evcs.ChargeRunning
	}
	return v
}

// editCharge changes a charge, and saves it with all that follows from that.
func (t *tx) editCharge(s *slot[charge], edit func(*charge) error) error {
	c := &s.value
	var before outlook
	if s.exists() {
		before = c.outlook()
	}
	if err := edit(c); err != nil {
		return err
	}
	data, err := records.Encode(format, c)
	if err != nil || string(data) == string(s.Data) && t.chargeIndex(c) == s.Index {
		return err
	}
	after := c.outlook()
	if err := t.occupy(c, before, after); err != nil {
		return err
	}
	s.put(t, t.chargeIndex(c))
	if after.billed && !before.billed {
		if err := t.book(c); err != nil {
			return err
		}
	}
	return t.tell(c, before, after)
}

// occupy keeps the charge's connector up to date, and adds the charge's copies
// when it begins to run.
func (t *tx) occupy(c *charge, before, after outlook) error {
	begins := after.start == evcs.ChargeRunning && before.start != evcs.ChargeRunning
	if !begins && before.open == after.open {
		return nil
	}
	slots, err := getAll[connector](t, connectorID(c.Connector))
	if err != nil {
		return err
	}
	at := slots[0]
	if at.err != nil && !begins && !after.open { // the bill matters more
		t.warn(t.ctx, "a connector is not released", at.err)
		return nil
	}
	at.value.Open = slices.DeleteFunc(at.value.Open, func(id string) bool { return id == c.ID })
	if after.open {
		at.value.Open = append(at.value.Open, c.ID)
	}
	at.put(t, "")
	if !begins {
		return nil
	}
	return t.addCopies(c, &at.value)
}

// addCopies gives a charge a number for each of its station's platforms with AllOrders.
func (t *tx) addCopies(c *charge, at *connector) error {
	platforms := at.Platforms
	if at.Station != c.Station { // the connector has moved, or is gone
		s, err := get[station](t, stationID(c.Station))
		if err != nil {
			return err
		}
		platforms = s.value.Platforms
	}
	for _, id := range platforms {
		if p := t.byID[id]; p != nil && p.AllOrders && id != c.Starter.Platform {
			seq, err := evcs.NewSeq(p.OurID)
			if err != nil {
				return err
			}
			c.Copies = append(c.Copies, number{id, seq})
		}
	}
	return nil
}

// tell queues what is new for each platform that knows the charge.
func (t *tx) tell(c *charge, before, after outlook) error {
	if before == after {
		return nil
	}
	numbers := c.numbers()
	tasks, err := getAll[task](t, each(numbers, deliveryID)...)
	if err != nil {
		return err
	}
	for i, s := range tasks {
		if s.dismissed() {
			continue
		}
		if s.value.Delivery == nil {
			s.value.Delivery = &delivery{Charge: c.ID, Seq: numbers[i].Seq}
		}
		d, was := s.value.Delivery, *s.value.Delivery
		switch {
		case after.start != before.start: // an earlier stop's result was about the earlier start
			d.Start, d.Stop = after.start, after.stop
		case after.stop == before.stop:
		case after.stop == evcs.ChargeEnded:
			d.Stop = after.stop
		case numbers[i] == c.Starter && (after.stop != 0 || c.stopping()):
			d.Stop = after.stop // a stop's failure is outdated only by another stop
		}
		if after.billed && !before.billed {
			d.Order = orderQueued
		}
		d.Progress = after.progress
		if *d != was || !s.exists() {
			s.value.hurry(t.now)
			t.saveTask(s)
		}
	}
	return nil
}

// book enters a new order in the statistics, and in each platform's day.
func (t *tx) book(c *charge) error {
	order, numbers := c.Order.Message, c.numbers()
	end := records.TimeIndex(order.EndTime)
	create(t, usageID(c.ID), records.GroupIndex(c.Station)+end, usage{c.Connector, order.Energy})
	for _, n := range numbers {
		create(t, summaryID(n), records.GroupIndex(n.Platform)+end, summary{n.Seq, order.EndTime.UTC(), order.Energy, order.TotalMoney})
	}
	t.late = order.EndTime.Before(midnight(t.now))
	return t.openDays(each(numbers, func(n number) string { return n.Platform }), midnight(order.EndTime))
}

func usageID(charge string) roaming.RecordID { return recordID(usageKind, "", charge) }
func summaryID(n number) roaming.RecordID    { return recordID(orderKind, n.Platform, n.Seq) }
