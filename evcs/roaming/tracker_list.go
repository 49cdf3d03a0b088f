package roaming

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// ErrInvalidRequest means that a [Filter] or a [Decision] is not valid. Nothing
// was changed.
var ErrInvalidRequest = errors.New("roaming: invalid request")

// AnyFlag is the [Filter.Flag] that selects every charge that has a flag.
const AnyFlag Flag = "any"

// A Filter selects the charges that match all of its fields that are set.
type Filter struct {
	State     State
	Flag      Flag
	Reference string

	// Limit is the most charges in a page. The default is 100, and the most is 1,000.
	Limit int
	// After is what [Tracker.List] returned with the previous page.
	After string
}

var allStates = []State{Starting, Charging, Stopping, Ended, Billed, Failed}

// List returns a page of charges, newest first by the time when the tracker
// first saved them. It also returns the [Filter.After] of the next page, or ""
// at the end. Its cost does not depend on the charges that it leaves out.
//
// If some charges cannot be read, it returns the others with the error.
func (t *Tracker) List(ctx context.Context, f Filter) (charges []Charge, next string, err error) {
	after, err := f.check()
	if err != nil {
		return nil, "", fmt.Errorf("%w: %w", ErrInvalidRequest, err)
	}
	failure := t.upgrade(ctx, false)
	limit := cmp.Or(f.Limit, 100)
	var page []Record
	for _, state := range f.states() {
		prefix := listPrefix(f.Reference, f.Flag, state)
		r := prefixRange(listKind, prefix)
		r.Limit, r.After = limit+1, Cursor{prefix + after.Index, after.Partner, after.Key}
		records, err := t.config.Store.Scan(ctx, r)
		if err != nil {
			return nil, "", fmt.Errorf("roaming: listing charges: %w", err)
		}
		for _, record := range records {
			record.Index = strings.TrimPrefix(record.Index, prefix)
			page = append(page, record)
		}
	}
	slices.SortFunc(page, func(a, b Record) int { return a.Cursor().Compare(b.Cursor()) })
	// A charge comes twice if its state changed between two scans.
	page = slices.CompactFunc(page, func(a, b Record) bool { return a.RecordID == b.RecordID })
	if len(page) > limit {
		page, next = page[:limit], encodeCursor(page[limit-1].Cursor())
	}
	entries, err := t.follow(ctx, page)
	if err != nil {
		return nil, "", err
	}
	for _, e := range entries {
		failure = cmp.Or(failure, e.err)
		if e.err == nil && e.exists() && f.matches(e.Charge) {
			charges = append(charges, e.Charge)
		}
	}
	return charges, next, failure
}

func (f Filter) check() (after Cursor, err error) {
	switch {
	case f.State != "" && !slices.Contains(allStates, f.State):
		return after, fmt.Errorf("State is %s, and must be one of %v", wire.Quote(string(f.State)), allStates)
	case f.Flag != "" && f.Flag != AnyFlag && !slices.Contains(allFlags, f.Flag):
		return after, fmt.Errorf("Flag is %s, and must be %s or one of %v", wire.Quote(string(f.Flag)), AnyFlag, allFlags)
	case f.Limit > 1000:
		return after, fmt.Errorf("Limit is %d, and the most is 1000", f.Limit)
	case f.Limit < 0, f.After == "":
		return after, rpc.NotNegative("Limit", f.Limit)
	}
	return decodeCursor(f.After)
}

// states returns the states to scan. Their order is that of a charge's progress,
// so a charge that moves on between two scans is in the later one.
func (f Filter) states() []State {
	if f.State == "" {
		return allStates
	}
	return []State{f.State}
}

// matches catches a charge that has changed since its list was read.
func (f Filter) matches(c Charge) bool {
	flags := c.Flags()
	return (f.State == "" || f.State == c.State()) &&
		(f.Flag == "" || f.Flag == AnyFlag && len(flags) > 0 || slices.Contains(flags, f.Flag))
}

func encodeCursor(c Cursor) string {
	encode := base64.RawURLEncoding.EncodeToString
	return c.Index + "." + encode([]byte(c.Partner)) + "." + encode([]byte(c.Key))
}

func decodeCursor(text string) (Cursor, error) {
	if parts := strings.Split(text, "."); len(parts) == 3 {
		_, indexErr := strconv.ParseUint(parts[0], 10, 63)
		partner, partnerErr := base64.RawURLEncoding.DecodeString(parts[1])
		key, keyErr := base64.RawURLEncoding.DecodeString(parts[2])
		if cmp.Or(indexErr, partnerErr, keyErr) == nil {
			return Cursor{parts[0], string(partner), string(key)}, nil
		}
	}
	return Cursor{}, fmt.Errorf("After is %s, which List did not return", wire.Quote(text))
}

// Counts are a tracker's figures for metrics.
type Counts struct {
	Open    int // charges that are starting, charging or stopping
	Flagged int // charges that need a person
	Backlog int // charges that wait in [Tracker.Changes]
	// BacklogAge is how long the oldest of those has waited.
	BacklogAge time.Duration
}

// Count returns the figures of all replicas together. It reads one small record
// for each charge that it counts, and none for the others.
func (t *Tracker) Count(ctx context.Context) (Counts, error) {
	var counts Counts
	failure := t.upgrade(ctx, false)
	each := func(r Range, visit func(Record)) {
		r.Limit = 4 * batchSize
		for record, err := range scanAll(ctx, t.config.Store, r) {
			if err != nil {
				failure = fmt.Errorf("roaming: counting charges: %w", err)
				return
			}
			visit(record)
		}
	}
	for _, state := range []State{Starting, Charging, Stopping} {
		each(prefixRange(listKind, listPrefix("", "", state)), func(Record) { counts.Open++ })
	}
	each(prefixRange(listKind, "/"+string(AnyFlag)+"/"), func(Record) { counts.Flagged++ })
	now := t.config.Clock()
	each(Range{Kind: changeKind}, func(marker Record) {
		counts.Backlog++
		if since, err := waitingSince(marker); err == nil {
			counts.BacklogAge = max(counts.BacklogAge, now.Sub(since))
		}
	})
	return counts, failure
}
