package roaming

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// A record has one Index, and a charge's own is taken by the sweep. So a charge
// has a small listKind record for each [Filter] that selects it, whatever the
// filter's State. An ordinary charge has two, and they change with its state.

// A listName is "r" for a filter by reference, then "/", then the filter's flag.
type listName string

// allCharges is the list that every charge is in. Its record is a storedLists.
const allCharges listName = "/"

type storedLists struct {
	storedName
	Created  time.Time  `json:"created"`
	Lists    []listName `json:"lists,omitempty"`     // the others that the charge is in
	StartKey string     `json:"start_key,omitempty"` // the Key of its startKeyKind record
}

func (l listName) id(name chargeName) RecordID {
	return RecordID{Kind: listKind, Partner: name.partner, Key: string(l) + ":" + shortKey(name.seq)}
}

// index returns a charge's place in the list.
func (l listName) index(c Charge, created time.Time) string {
	byReference, flag, _ := strings.Cut(string(l), "/")
	if byReference == "" {
		c.Reference = ""
	}
	return listPrefix(c.Reference, Flag(flag), c.State()) + newestFirst(created)
}

func listPrefix(reference string, flag Flag, state State) string {
	if reference != "" {
		reference = digest(reference)[:32]
	}
	return reference + "/" + string(flag) + "/" + string(state) + "/"
}

// newestFirst returns a part of an Index that sorts later times first.
func newestFirst(t time.Time) string {
	return fmt.Sprintf("%019d", math.MaxInt64-max(0, t.Sub(time.Unix(0, 0))))
}

// lists returns the lists that the charge is in, apart from allCharges.
func (c Charge) lists() []listName {
	var lists []listName
	if c.Reference != "" {
		lists = append(lists, "r/")
	}
	flags := c.Flags()
	if len(flags) > 0 {
		flags = append(flags, AnyFlag)
	}
	for _, flag := range flags {
		lists = append(lists, "/"+listName(flag))
		if c.Reference != "" {
			lists = append(lists, "r/"+listName(flag))
		}
	}
	return lists
}

// A listing is an entry whose lists are being brought up to date.
type listing struct {
	*entry
	head   Record // in allCharges
	stored storedLists
}

// planLists adds the writes that keep the lists true to the entries. It reads
// nothing for a charge that is new, or whose state and flags are as they were.
func (t *Tracker) planLists(ctx context.Context, entries []*entry) error {
	var listings []listing
	var old []*entry
	var ids []RecordID
	for _, e := range entries {
		switch {
		case !e.exists():
			listings = append(listings, listing{entry: e, head: Record{RecordID: allCharges.id(e.name())}})
		case e.relist, e.changed() && (e.State() != e.was.State() || !slices.Equal(e.Flags(), e.was.Flags())):
			old, ids = append(old, e), append(ids, allCharges.id(e.name()))
		}
	}
	heads, err := getRecords(ctx, t.config.Store, ids)
	if err != nil {
		return err
	}
	ids = nil
	for i, e := range old {
		l := listing{entry: e, head: heads[i]}
		l.stored, e.err = readPointer[storedLists](l.head)
		if e.err == nil && !l.current() {
			listings, ids = append(listings, l), append(ids, l.others()...)
		}
	}
	others, err := getRecords(ctx, t.config.Store, ids)
	if err != nil {
		return err
	}
	versions := make(map[RecordID]int64, len(others))
	for _, r := range others {
		versions[r.RecordID] = r.Version
	}
	for _, l := range listings {
		l.rewrite(versions)
	}
	return nil
}

func (l listing) current() bool {
	return l.head.Index == allCharges.index(l.Charge, l.stored.Created) && slices.Equal(l.stored.Lists, l.lists()) &&
		(l.startKey == "" || l.startKey == l.stored.StartKey)
}

// others returns the records besides the head that rewrite needs the version of.
func (l listing) others() []RecordID {
	var ids []RecordID
	for _, list := range l.stored.Lists {
		ids = append(ids, list.id(l.name()))
	}
	if l.head.Version == 0 && l.started() {
		ids = append(ids, numberID(l.Partner, l.Seq))
	}
	return ids
}

func (l listing) rewrite(versions map[RecordID]int64) {
	name, s := l.name(), l.stored
	if l.head.Version == 0 {
		s = storedLists{storedName: name.stored(), Created: l.heard.UTC()}
		if l.started() {
			s.Created = l.Requested.UTC()
			number := numberID(l.Partner, l.Seq)
			l.writes = append(l.writes, Write{Record: Record{RecordID: number, Version: versions[number], Data: name.data()}})
		}
	}
	if l.startKey != "" {
		s.StartKey = l.startKey
	}
	s.Lists = l.lists()
	l.head.Index, l.head.Data = allCharges.index(l.Charge, s.Created), pointerData(s)
	l.writes = append(l.writes, Write{Record: l.head})
	for _, list := range s.Lists {
		id := list.id(name)
		l.writes = append(l.writes, Write{Record: Record{id, versions[id], list.index(l.Charge, s.Created), name.data()}})
	}
	for _, list := range l.stored.Lists {
		if id := list.id(name); !slices.Contains(s.Lists, list) {
			l.writes = append(l.writes, deletion(Record{RecordID: id, Version: versions[id]}))
		}
	}
}
