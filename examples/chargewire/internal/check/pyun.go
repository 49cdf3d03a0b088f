package check

import (
	"cmp"
	"errors"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func checkPyun(c *checker) error {
	l := c.link()
	client, err := pyun.NewClient(l.Pyun())
	if err != nil {
		return err
	}
	served := c.checkServed(client) != ""
	var valid, empty error // the answers to two requests that were signed well
	record := func() *pyun.Record {
		return protocol.SampleRecord(cmp.Or(c.Station, protocol.SampleStationUUID), newNumber(), cmp.Or(c.Plate, pyuntest.SamplePlate))
	}
	forged := c.forge(func() error { return failure(client.Replenish(c.Ctx, record())) })
	first := record()
	c.write("replenish", func() error {
		valid = failure(client.Replenish(c.Ctx, first))
		return valid
	})
	// The service has nothing to read. A form without a record pushes none.
	c.checkIf(protocol.CodeOf(valid) != int(pyun.CodeBadRequest), refusesGood, "refuses an empty record", func() error {
		empty = c.probe(client, "replenish", nil)
		if protocol.CodeOf(empty) == int(pyun.CodeBadRequest) {
			return nil
		}
		return refusedWith(empty, errors.ErrUnsupported, "code 400")
	})
	c.check("refuses a bad signature", func() error {
		op, control := "replenish", empty
		switch {
		case !served:
			op, control = protocol.PyunSync, c.probe(client, protocol.PyunSync, nil)
			if c.lacks(control) {
				return nothingServed
			}
		case c.Write:
			return refusedOnPurpose(forged(), valid)
		}
		err := c.probe(client, op, wrongSignature)
		if protocol.CodeOf(err) == int(pyun.CodeBadRequest) {
			return "the server validates the fields before the signature, so this " + needsWrite
		}
		return refusedOnPurpose(err, control)
	})
	c.write("takes a resent record", func() error {
		l.Clock = func() time.Time { return time.Now().Add(time.Second) } // surely a new timestamp
		return c.replenishOver(l, first)
	})
	c.write("refuses an old timestamp", func() error {
		l.Clock = func() time.Time { return time.Now().Add(-11 * time.Minute) }
		return refusedOnPurpose(c.replenishOver(l, record()), valid)
	})
	c.write(protocol.PyunSync, func() error {
		if _, err := client.Sync(c.Ctx, protocol.SampleProgress(record())); !errors.Is(err, pyun.ErrNotImplemented) {
			return err
		}
		return skip("not served, and not in the document's revision")
	})
	return nil
}

func (c *checker) replenishOver(l protocol.Link, record *pyun.Record) error {
	client, err := pyun.NewClient(l.Pyun())
	if err != nil {
		return err
	}
	return failure(client.Replenish(c.Ctx, record))
}
