package cloudenergy

import (
	"slices"

	"github.com/chargewire/chargewire/internal/wire"
)

// The vendor's results change shape with what was asked for, and with how much
// there is. These functions bring each known shape to the one that the tags
// describe, and back to the document's.

var emptyList = []byte("[]")

// asList takes a list, one object, or nothing: null, "" or {}.
func asList(value []byte, limits wire.Limits) ([]byte, error) {
	switch value[0] {
	case '[':
		return value, nil
	case '{':
		members, err := wire.Members(value, limits)
		if len(members) == 0 {
			return emptyList, err
		}
		return wire.List([][]byte{value}), nil
	}
	if isAbsent(value) {
		return emptyList, nil
	}
	return value, nil // for the codec to refuse
}

func isAbsent(value []byte) bool { return string(value) == "null" || string(value) == `""` }

// promisesItems reports whether a page's paging says that it has items, so that an absent detail is not an empty one.
func promisesItems(page []wire.Member, limits wire.Limits) bool {
	return slices.ContainsFunc(page, func(m wire.Member) bool {
		if !m.Is("paging") {
			return false
		}
		var p Paging
		_, err := wrappers.Unmarshal(m.Value, &p, wire.Options{Limits: limits})
		return err == nil && p.promises()
	})
}

func readUsage(result []byte, limits wire.Limits) ([]byte, error) {
	list, err := asList(result, limits)
	return wire.Object([]wire.Member{{Name: "result", Value: list}}), err
}

func writeUsage(reply []byte) ([]byte, error) {
	members, list, err := detailOf(reply, "result")
	if err == nil && len(list) == 1 {
		return list[0], nil
	}
	return members[0].Value, err
}

// readCommandResult lets no result, whatever it is, spoil a command that succeeded.
func readCommandResult(result []byte, _ wire.Limits) ([]byte, error) {
	if result[0] != '{' {
		return []byte("{}"), nil
	}
	return result, nil
}

// readPage takes {paging, detail}, or a detail alone, and has toList read the detail.
func readPage(result []byte, limits wire.Limits, id string, toList func([]byte, wire.Limits) ([]byte, error)) ([]byte, error) {
	var members []wire.Member
	var err error
	if result[0] == '{' {
		if members, err = wire.Members(result, limits); err != nil {
			return nil, err
		}
	}
	if !wire.Has(members, "paging", "detail") || wire.Has(members, id) {
		members = []wire.Member{{Name: "detail", Value: result}}
	}
	for i, m := range members {
		if m.Is("detail") && (!isAbsent(m.Value) || !promisesItems(members, limits)) {
			if members[i].Value, err = toList(m.Value, limits); err != nil {
				return nil, err
			}
		}
	}
	return wire.Object(members), nil
}

func readCollectors(result []byte, limits wire.Limits) ([]byte, error) {
	return readPage(result, limits, "_id", asList)
}

func readMeters(result []byte, limits wire.Limits) ([]byte, error) {
	return readPage(result, limits, "did", listMeters)
}

// listMeters also takes meters keyed by their IDs. A key stands in for the
// missing did of what is plainly a meter.
func listMeters(detail []byte, limits wire.Limits) ([]byte, error) {
	if detail[0] != '{' {
		return asList(detail, limits)
	}
	keyed, err := wire.Members(detail, limits)
	if err != nil || wire.Has(keyed, "did", "status") || slices.ContainsFunc(keyed, func(m wire.Member) bool { return m.Value[0] != '{' }) {
		return asList(detail, limits)
	}
	meters := make([][]byte, len(keyed))
	for i, m := range keyed {
		fields, err := wire.Members(m.Value, limits)
		if err != nil {
			return nil, err
		}
		if meters[i] = m.Value; !wire.Has(fields, "did") && wire.Has(fields, "title", "tag", "channels") {
			meters[i] = wire.Object(append(fields, wire.String("did", m.Name)))
		}
	}
	return wire.List(meters), nil
}

// detailOf splits a reply that the codec wrote, and the list in it.
func detailOf(reply []byte, name string) (members []wire.Member, list [][]byte, err error) {
	if members, err = wire.Members(reply, wire.NoLimits); err != nil {
		return nil, nil, err
	}
	list, err = wire.Elements(members[index(members, name)].Value, wire.NoLimits)
	return members, list, err
}

func index(members []wire.Member, name string) int {
	return slices.IndexFunc(members, func(m wire.Member) bool { return m.Name == name })
}

// writeCollectors gives the document's bare list, unless there is more to say.
func writeCollectors(reply []byte) ([]byte, error) {
	members, err := wire.Members(reply, wire.NoLimits)
	if len(members) == 1 {
		return members[0].Value, nil
	}
	return reply, err
}

// writeMeters keys the detail by device. One meter without paging is the meter itself.
func writeMeters(reply []byte) ([]byte, error) {
	members, list, err := detailOf(reply, "detail")
	if err != nil {
		return nil, err
	}
	if len(members) == 1 && len(list) == 1 {
		return list[0], nil
	}
	keyed, seen := make([]wire.Member, len(list)), make(map[string]bool, len(list))
	for i, meter := range list {
		fields, err := wire.Members(meter, wire.NoLimits)
		if err != nil {
			return nil, err
		}
		id := fields[index(fields, "did")].Text()
		if seen[id] {
			return nil, wire.Errorf("detail", "has the did %s twice", wire.Quote(id))
		}
		keyed[i], seen[id] = wire.Member{Name: id, Value: meter}, true
	}
	members[index(members, "detail")].Value = wire.Object(keyed)
	return wire.Object(members), nil
}
