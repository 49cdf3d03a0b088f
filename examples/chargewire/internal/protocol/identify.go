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

// identify fills in the operation and the way that a payload's members show. If
// several operations fit equally well, it names them as candidates and chooses none.
func (p *Protocol) identify(o *Opened) {
	payload := o.Payload
	if list, _ := rawjson.Elements(payload); len(list) > 0 {
		payload = list[0]
	}
	members, _ := rawjson.Members(payload)
	var fits []fit
	for _, op := range p.Operations {
		for _, way := range []Way{Request, Reply} {
			if cmp.Or(o.Op, op.Name) == op.Name && cmp.Or(o.Way, way) == way {
				fits = append(fits, fit{op, way})
			}
		}
	}
	// A message must know at least half of the members, and the more the better.
	fits = best(fits, func(f fit) (int, bool) {
		known, names := 0, memberNames(f.op.Type(f.way))
		for _, m := range members {
			if names[strings.ToLower(strings.TrimSpace(m.Name))] {
				known++
			}
		}
		return known, known > 0 && 2*known >= len(members)
	})
	if len(fits) > 1 {
		fits = best(fits, func(f fit) (int, bool) {
			r, err := f.op.Read(f.way, o.Payload)
			return -len(r.Deviations), err == nil
		})
	}
	if len(fits) == 1 {
		o.Op, o.Way = fits[0].op.Name, fits[0].way
		return
	}
	for _, f := range fits {
		if o.Op == "" && !slices.Contains(o.Candidates, f.op.Name) {
			o.Candidates = append(o.Candidates, f.op.Name)
		}
	}
}

// best returns the fits that have the highest score, among those that are possible.
func best(fits []fit, rate func(fit) (score int, possible bool)) (kept []fit) {
	top := math.MinInt
	for _, f := range fits {
		switch score, possible := rate(f); {
		case possible && score > top:
			top, kept = score, []fit{f}
		case possible && score == top:
			kept = append(kept, f)
		}
	}
	return kept
}

var namesByType sync.Map // of reflect.Type to map[string]bool

// memberNames returns the names that a message reads at its top level, in lower case, from its wire tags.
func memberNames(message reflect.Type) map[string]bool {
	if cached, ok := namesByType.Load(message); ok {
		return cached.(map[string]bool)
	}
	names := make(map[string]bool)
	addNames(names, message)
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
