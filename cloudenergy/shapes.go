package cloudenergy

import (
	"slices"
	"sync"

	"github.com/chargewire/chargewire/internal/wire"
)

// The vendor's results change shape with what was asked for, and with how much
// there is. These functions bring each known shape to the one that the tags
// describe, and back to the document's.
//
// A reply can have millions of members, so they keep nothing for each, and copy the text once.

// A lister appends a value as a list.
type lister func(out, value []byte) []byte

// appendList takes a list, one object, or nothing: null, "" or {}.
func appendList(out, value []byte) []byte {
	switch {
	case isAbsent(value), value[0] == '{' && wire.Starts(value[1:], '}'):
		return append(out, "[]"...)
	case value[0] == '{':
		return append(append(append(out, '['), value...), ']')
	}
	return append(out, value...) // a list, or else for the codec to refuse
}

func isAbsent(value []byte) bool { return string(value) == "null" || string(value) == `""` }

// newObject starts an object, with room for a little more than original.
func newObject(original []byte) []byte {
	return append(make([]byte, 0, len(original)+len(original)/8+32), '{')
}

// wrapList returns an object whose one member is value, as a list.
func wrapList(name string, value []byte, list lister) []byte {
	return append(list(wire.AppendMember(newObject(value), []byte(name)), value), '}')
}

func readUsage(result []byte, _ wire.Limits) ([]byte, error) {
	return wrapList("result", result, appendList), nil
}

// readCommandResult accepts any result, so that a command that succeeded never
// gives an error.
func readCommandResult(result []byte, _ wire.Limits) ([]byte, error) {
	if result[0] != '{' {
		return []byte("{}"), nil
	}
	return result, nil
}

// readPage takes {paging, detail}, or a detail alone, and has list read the detail.
func readPage(result []byte, limits wire.Limits, id string, list lister) []byte {
	if result[0] != '{' || !wire.Contains(result, "paging", "detail") || wire.Contains(result, id) {
		return wrapList("detail", result, list)
	}
	out, promised := newObject(result), sync.OnceValue(func() bool { return promisesItems(result, limits) })
	for name, value := range wire.Walk(result) {
		out = wire.AppendMember(out, name)
		if wire.IsName(name, "detail") && (!isAbsent(value) || !promised()) {
			out = list(out, value)
		} else {
			out = append(out, value...)
		}
	}
	return append(out, '}')
}

// promisesItems reports whether a page's paging says that it has items, so that
// an absent detail is not an empty one.
func promisesItems(page []byte, limits wire.Limits) bool {
	var p struct { // a Paging without its Extra
		Count     int `wire:"count"`
		PageIndex int `wire:"pageindex"`
		PageSize  int `wire:"pagesize"`
	}
	for name, value := range wire.Walk(page) {
		if !wire.IsName(name, "paging") {
			continue
		}
		_, err := wrappers.Unmarshal(value, &p, wire.Options{Limits: limits})
		if err == nil && (&Paging{Count: p.Count, PageIndex: p.PageIndex, PageSize: p.PageSize}).promises() {
			return true
		}
	}
	return false
}

func readCollectors(result []byte, limits wire.Limits) ([]byte, error) {
	return readPage(result, limits, "_id", appendList), nil
}

func readMeters(result []byte, limits wire.Limits) ([]byte, error) {
	return readPage(result, limits, "did", appendMeters), nil
}

// appendMeters also takes meters keyed by their IDs. A key stands in for the
// missing did of what is plainly a meter.
func appendMeters(out, detail []byte) []byte {
	meters := 0
	for id, meter := range wire.Walk(detail) {
		meters++
		if detail[0] != '{' || meter[0] != '{' || wire.IsName(id, "did", "status") {
			return appendList(out, detail)
		}
	}
	if meters == 0 {
		return appendList(out, detail)
	}
	separator := byte('[')
	out = slices.Grow(out, len(detail)+meters*len(`"did",`)+1)
	for id, meter := range wire.Walk(detail) {
		out, separator = append(append(out, separator), meter...), ','
		if !wire.Contains(meter, "did") && wire.Contains(meter, "title", "tag", "channels") {
			out = append(wire.AppendName(append(out[:len(out)-1], `,"did":`...), id), '}')
		}
	}
	return append(out, ']')
}

// only returns the value of an object's only member or a list's only element, or else nil.
func only(container []byte) (value []byte) {
	for _, each := range wire.Walk(container) {
		if value != nil {
			return nil
		}
		value = each
	}
	return value
}

func writeUsage(reply []byte) ([]byte, error) {
	list := only(reply)
	if usage := only(list); usage != nil {
		return usage, nil
	}
	return list, nil
}

// writeCollectors gives the document's bare list, unless there is more to say.
func writeCollectors(reply []byte) ([]byte, error) {
	if list := only(reply); list != nil {
		return list, nil
	}
	return reply, nil
}

// writeMeters keys the detail by device. One meter without paging is the meter itself.
func writeMeters(reply []byte) (_ []byte, err error) {
	if meter := only(only(reply)); meter != nil {
		return meter, nil
	}
	out := newObject(reply)
	for name, value := range wire.Walk(reply) {
		out = wire.AppendMember(out, name)
		if string(name) != "detail" {
			out = append(out, value...)
		} else if out, err = appendKeyed(out, value); err != nil {
			return nil, err
		}
	}
	return append(out, '}'), nil
}

func appendKeyed(out, meters []byte) ([]byte, error) {
	count, keys := 0, 0
	for _, meter := range wire.Walk(meters) {
		count, keys = count+1, keys+len(idOf(meter))+len(":")
	}
	out = append(slices.Grow(out, len(meters)+keys+1), '{')
	seen := make(map[string]struct{}, count)
	for _, meter := range wire.Walk(meters) {
		id := wire.Member{Value: idOf(meter)}.Text()
		if _, twice := seen[id]; twice {
			return nil, wire.Errorf("detail", "has the did %s twice", wire.Quote(id))
		}
		out, seen[id] = append(wire.AppendMember(out, []byte(id)), meter...), struct{}{}
	}
	return append(out, '}'), nil
}

// idOf returns the did of a meter that the codec wrote, as JSON.
func idOf(meter []byte) []byte {
	for name, value := range wire.Walk(meter) {
		if string(name) == "did" {
			return value
		}
	}
	return []byte(`""`)
}
