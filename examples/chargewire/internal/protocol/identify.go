package protocol

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// A fit is one way to understand a payload.
type fit struct {
	op  Operation
	way Way
}

// namesIn returns the names of an object's members in lower case, or those of a
// list's first object.
func namesIn(payload []byte) (names []string) {
	if list, _ := rawjson.Elements(payload); len(list) > 0 {
		payload = list[0]
	}
	members, _ := rawjson.Members(payload)
	for _, m := range members {
		names = append(names, strings.ToLower(strings.TrimSpace(m.Name)))
	}
	return names
}

// knows counts the names that the message has. It needs at least half of them to be possible.
func (p *Protocol) knows(f fit, names []string) (known int, possible bool) {
	own := p.memberNames(f)
	for _, name := range names {
		if own[name] {
			known++
		}
	}
	return known, known > 0 && 2*known >= len(names)
}

// Fits reports whether a payload could be an operation's. Any payload fits an
// operation that is not modelled.
func (p *Protocol) Fits(name string, way Way, payload []byte) bool {
	op, modelled := p.lookUp(name)
	if !modelled {
		return true
	}
	names := namesIn(payload)
	if _, possible := p.knows(fit{op, way}, names); !possible && len(names) > 0 {
		return false
	}
	_, err := op.Read(way, payload)
	return err == nil
}

// identify fills in the operation and the way that a payload's members show. If
// several operations fit equally well, it names them as candidates and chooses none.
func (p *Protocol) identify(v *Verdict) {
	names := namesIn(v.Payload)
	var fits []fit
	for _, op := range p.Operations {
		for _, way := range []Way{Request, Reply} {
			if cmp.Or(v.Op, op.Name) == op.Name && cmp.Or(v.Way, way) == way {
				fits = append(fits, fit{op, way})
			}
		}
	}
	fits = best(fits, func(f fit) (int, bool) {
		return p.knows(f, names)
	})
	if above := slices.Compact(p.OpsIn(v.message.Above)); len(above) == 1 {
		if named := slices.DeleteFunc(slices.Clone(fits), func(f fit) bool { return f.op.Name != above[0] }); len(named) > 0 {
			fits = named
		}
	}
	// An addition may share a message with the standard, whose operation is the
	// likelier even if the payload is not valid for it.
	if standard := slices.DeleteFunc(slices.Clone(fits), func(f fit) bool { return f.op.Addition }); len(standard) > 0 {
		fits = standard
	}
	if len(fits) > 1 {
		valid := best(fits, func(f fit) (int, bool) {
			r, err := f.op.Read(f.way, v.Payload)
			return -len(r.Deviations), err == nil
		})
		if valid != nil {
			fits = valid
		}
	}
	if len(fits) == 1 {
		v.Op, v.Way = fits[0].op.Name, fits[0].way
		return
	}
	for _, f := range fits {
		if v.Op == "" && !slices.Contains(v.Candidates, f.op.Name) {
			v.Candidates = append(v.Candidates, f.op.Name)
		}
	}
}

// best returns the items that have the highest score, among those that are possible.
func best[T any](fits []T, rate func(T) (score int, possible bool)) (kept []T) {
	top := math.MinInt
	for _, f := range fits {
		switch score, possible := rate(f); {
		case possible && score > top:
			top, kept = score, []T{f}
		case possible && score == top:
			kept = append(kept, f)
		}
	}
	return kept
}

var namesByType sync.Map // of reflect.Type to map[string]bool

// memberNames returns the names that a message reads at its top level, in lower case. They come
// from its wire tags, and from its sample, which shows the shapes that no tag describes.
func (p *Protocol) memberNames(f fit) map[string]bool {
	message := f.op.Type(f.way)
	if cached, ok := namesByType.Load(message); ok {
		return cached.(map[string]bool)
	}
	names := make(map[string]bool)
	addNames(names, message)
	sample, _ := p.SamplePayload(f.op.Name, f.way) // a test checks that each has one
	for _, name := range namesIn(sample) {
		names[name] = true
	}
	namesByType.Store(message, names)
	return names
}

func addNames(names map[string]bool, t reflect.Type) {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return
	}
	for field := range t.Fields() {
		words := strings.Split(strings.ToLower(field.Tag.Get("wire")), ",")
		if field.Anonymous || slices.Contains(words[1:], "flat") {
			addNames(names, field.Type)
		}
		names[words[0]] = true
		for _, word := range words[1:] {
			if key, value, _ := strings.Cut(word, "="); key == "alias" || key == "alt" {
				for name := range strings.SplitSeq(value, "|") {
					names[name] = true
				}
			}
		}
	}
}
