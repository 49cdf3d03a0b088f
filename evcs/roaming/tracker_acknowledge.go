package roaming

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
)

// Acknowledge records that you have dealt with a charge from [Tracker.Changes].
// If the charge has changed again since c, it stays in the feed.
func (t *Tracker) Acknowledge(ctx context.Context, c Charge) error {
	return t.AcknowledgeAll(ctx, []Charge{c})
}

// AcknowledgeAll is [Tracker.Acknowledge] for many charges at once. After an
// error, some of them stay in the feed.
func (t *Tracker) AcknowledgeAll(ctx context.Context, charges []Charge) error {
	var names []chargeName
	revisions := make(map[chargeName]int64, len(charges))
	for _, c := range charges {
		seen, twice := revisions[c.name()]
		if !twice {
			names = append(names, c.name())
		}
		revisions[c.name()] = max(seen, c.Revision)
	}
	var failure error
	for names := range slices.Chunk(names, batchSize) {
		for attempt := 1; ; attempt++ {
			var err error
			names, err = t.acknowledgeEach(ctx, names, revisions)
			failure = cmp.Or(failure, err)
			if len(names) == 0 {
				break
			}
			if err := pauseAfterConflict(ctx, attempt); err != nil {
				return err
			}
		}
	}
	return failure
}

// acknowledgeEach makes one attempt, and returns the charges that had a conflict.
func (t *Tracker) acknowledgeEach(ctx context.Context, names []chargeName, revisions map[chargeName]int64) (conflicts []chargeName, failure error) {
	var ids []RecordID
	for _, name := range names {
		ids = append(ids, name.id(chargeKind), name.id(changeKind))
	}
	records, err := getRecords(ctx, t.config.Store, ids)
	if err != nil {
		return nil, err
	}
	var saving []chargeName
	var commits [][]Write
	for i, name := range names {
		charge, marker := records[2*i], records[2*i+1]
		charge.Data, err = withoutPending(charge, revisions[name])
		failure = cmp.Or(failure, err)
		if charge.Data != nil {
			// Writing the charge too makes this conflict with a change that is saved at the same moment.
			saving, commits = append(saving, name), append(commits, []Write{{Record: charge}, deletion(marker)})
		}
	}
	for i, err := range commitEach(ctx, t.config.Store, commits) {
		if errors.Is(err, ErrConflict) {
			conflicts = append(conflicts, saving[i])
			continue
		}
		failure = cmp.Or(failure, err)
	}
	return conflicts, failure
}

// withoutPending returns a storedEntry without its Pending, or nil if it is not
// pending at that revision. Decoding and encoding the charge's messages would
// take most of an acknowledgement's time.
func withoutPending(r Record, revision int64) ([]byte, error) {
	if r.Version == 0 {
		return nil, nil
	}
	var s struct {
		Charge struct {
			Format   int   `json:"format"`
			Revision int64 `json:"revision"`
		} `json:"charge"`
		Pending bool `json:"pending"`
	}
	err := json.Unmarshal(r.Data, &s)
	if err = cmp.Or(err, checkChargeFormat(s.Charge.Format)); err != nil {
		return nil, unreadable(r, err)
	}
	if !s.Pending || s.Charge.Revision != revision {
		return nil, nil
	}
	// Only times follow this member, so the last match is not a peer's text.
	member := []byte(`,"pending":true`)
	at := bytes.LastIndex(r.Data, member)
	if at < 0 {
		return nil, unreadable(r, errors.New("its Data is not as the tracker wrote it"))
	}
	return slices.Concat(r.Data[:at], r.Data[at+len(member):]), nil
}
