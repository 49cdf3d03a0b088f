package main

import (
	"cmp"
	"errors"
	"time"

	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/pyun/pyuntest"
)

func checkPyun(c *checker) error {
	l := c.link()
	client, err := pyun.NewClient(l.pyun())
	if err != nil {
		return err
	}
	// The service has nothing to read. A form without a record pushes none.
	c.check("refuses an empty record", func() error {
		err := c.probe(client, "replenish", nil)
		if codeOf(err) == int(pyun.CodeBadRequest) {
			return nil
		}
		return refusedWith(err, errors.ErrUnsupported, "code 400")
	})
	record := func() *pyun.Record {
		return sampleRecord(cmp.Or(c.Station, sampleStationUUID), newNumber(), cmp.Or(c.Plate, pyuntest.SamplePlate))
	}
	c.check("refuses a bad signature", func() error {
		if c.Write {
			return refusedWithAnyCode(c.tap.spoiled(wrongSignature, func() error { return failure(client.Replenish(c.ctx, record())) }))
		}
		err := c.probe(client, "replenish", wrongSignature)
		if codeOf(err) == int(pyun.CodeBadRequest) {
			return "it looks at the fields first, so this " + needsWrite
		}
		return refusedWithAnyCode(err)
	})

	first := record()
	c.write("replenish", func() error { return failure(client.Replenish(c.ctx, first)) })
	c.write("takes a resent record", func() error {
		l.clock = func() time.Time { return time.Now().Add(time.Second) } // surely a new timestamp
		return c.replenishOver(l, first)
	})
	c.write("refuses an old timestamp", func() error {
		l.clock = func() time.Time { return time.Now().Add(-11 * time.Minute) }
		return refusedWithAnyCode(c.replenishOver(l, record()))
	})
	c.write(pyunJSON, func() error {
		if _, err := client.Sync(c.ctx, progressOf(record())); !errors.Is(err, pyun.ErrNotImplemented) {
			return err
		}
		return skip("not served, and not in the document's revision")
	})
	return nil
}

func (c *checker) replenishOver(l link, record *pyun.Record) error {
	client, err := pyun.NewClient(l.pyun())
	if err != nil {
		return err
	}
	return failure(client.Replenish(c.ctx, record))
}
