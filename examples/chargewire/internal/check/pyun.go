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
	const op = "replenish"
	var skew time.Duration
	l := c.link()
	l.Clock = func() time.Time { return time.Now().Add(skew) }
	client, err := pyun.NewClient(l.Pyun())
	if err != nil {
		return err
	}
	record := func() *pyun.Record {
		return protocol.SampleRecord(cmp.Or(c.Station, protocol.SampleStationUUID), newNumber(), cmp.Or(c.Plate, pyuntest.SamplePlate))
	}
	push := func(r *pyun.Record, late time.Duration) func() error {
		return func() error {
			skew = -late
			defer func() { skew = 0 }()
			return failure(client.Replenish(c.Ctx, r))
		}
	}
	// The service has nothing to read. A form without a record pushes none.
	var empty answer
	if controls := c.checkServed(client); len(controls) > 0 {
		empty = controls[0]
	} else {
		empty = c.probe(client, protocol.PyunSync, nil)
	}
	if empty.x == nil || lacks(empty) {
		empty = answer{err: nothingServed}
	}
	first := record()
	forged := c.askIf(c.Write, needsWrite, op, c.spoiled(op, wrongSignature, push(record(), 0)))
	stale := c.askIf(c.Write, needsWrite, op, push(record(), 11*time.Minute))
	valid := c.askIf(c.Write, needsWrite, op, push(first, 0))
	taken := c.accepts(op, valid)
	synced := c.askTwiceIf(c.Write, needsWrite, protocol.PyunSync, func() error {
		return failure(client.Sync(c.Ctx, protocol.SampleProgress(record())))
	})

	// Without a record, the empty form and its forgery are each other's control.
	withFields, signed := valid, valid
	if !c.Write {
		forged, signed = empty, empty
		if empty.x != nil {
			forged = c.probe(client, empty.x.Op, wrongSignature)
		}
		withFields = forged
	}
	badRequest := withCode("code", int(pyun.CodeBadRequest))
	const fieldsFirst = "the server validates the fields before the signature, so this " + needsWrite
	blind := !c.Write && badRequest.names(forged.err)
	c.checkIf(!blind || !badRequest.names(empty.err), fieldsFirst, "refuses an empty record", func() error {
		if empty.x != nil && empty.x.Op != op {
			return nothingServed
		}
		return c.refusedFor(badRequest, empty, withFields)
	})
	c.checkIf(!blind, fieldsFirst, "refuses a bad signature", func() error {
		// The document's revision ignores a forged record, under the code for success.
		want := withAnyCode(int(pyun.CodeBadSignature), int(pyun.CodeOK))
		if err := c.refusedFor(want, forged, signed); err != nil {
			return err
		}
		if err := c.guards(want, synced); !errors.Is(err, refusesGood) {
			return err
		}
		return nil
	})
	// Surely a new timestamp.
	c.checkIf(taken, c.unless(refusesGood), "takes a resent record", push(first, -time.Second))
	c.refuses("refuses an old timestamp", withAnyCode(), stale, valid)
	c.write(protocol.PyunSync, func() error {
		if err := c.cite(synced.valid); !errors.Is(err, pyun.ErrNotImplemented) {
			return err
		}
		return skip("not served, and not in the document's revision")
	})
	return nil
}
