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
	// The service has nothing to read. A form without a record pushes none.
	c.check("refuses an empty record", func() error {
		err := c.probe(client, "replenish", nil)
		if protocol.CodeOf(err) == int(pyun.CodeBadRequest) {
			return nil
		}
		return refusedWith(err, errors.ErrUnsupported, "code 400")
	})
	record := func() *pyun.Record {
		return protocol.SampleRecord(cmp.Or(c.Station, protocol.SampleStationUUID), newNumber(), cmp.Or(c.Plate, pyuntest.SamplePlate))
	}
	c.check("refuses a bad signature", func() error {
		op := "replenish"
		switch {
		case !served && c.lacks(c.probe(client, protocol.PyunSync, nil)):
			return nothingServed
		case !served:
			op = protocol.PyunSync
		case c.Write:
			return refusedOnPurpose(c.spoiled(wrongSignature, func() error { return failure(client.Replenish(c.Ctx, record())) }))
		}
		err := c.probe(client, op, wrongSignature)
		if protocol.CodeOf(err) == int(pyun.CodeBadRequest) {
			return "the server validates the fields before the signature, so this " + needsWrite
		}
		return refusedOnPurpose(err)
	})

	first := record()
	c.write("replenish", func() error { return failure(client.Replenish(c.Ctx, first)) })
	c.write("takes a resent record", func() error {
		l.Clock = func() time.Time { return time.Now().Add(time.Second) } // surely a new timestamp
		return c.replenishOver(l, first)
	})
	c.write("refuses an old timestamp", func() error {
		l.Clock = func() time.Time { return time.Now().Add(-11 * time.Minute) }
		return refusedOnPurpose(c.replenishOver(l, record()))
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
