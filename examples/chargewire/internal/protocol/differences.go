package protocol

import (
	"bytes"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
)

var indexes = regexp.MustCompile(`\[\d+\]`)

// A comparison holds a payload against the specification's form of it. The SDK
// accepts every difference without a warning, but other receivers may not.
type comparison struct {
	// untyped means that the payload was a form, whose values are all text.
	untyped bool
	// sending means that members which only one side has are differences too.
	sending bool
	found   []Finding
	seen    map[string]bool // the fields and habits in found
}

// differences returns the first place in each field where got has another key,
// type or format than want, which is what the SDK read into a t. The SDK reads an
// empty string as absent, so only t shows whether that has the wrong type.
func differences(got, want []byte, t reflect.Type, untyped bool) []Finding {
	c := &comparison{untyped: untyped}
	c.run(got, want)
	if text, _ := charset.UTF8(got); t != nil {
		c.emptyStrings("", bytes.TrimSpace(text), t)
	}
	return c.found
}

const emptyString = `""`

// emptyStrings finds those that stand in place of a number or a list. It leaves
// out a field with a format, whose Go type is not its type on the wire.
func (c *comparison) emptyStrings(path string, got []byte, t reflect.Type) {
	switch empty := string(got) == emptyString; {
	case !bytes.Contains(got, []byte(emptyString)):
	case t.Kind() == reflect.Pointer:
		c.emptyStrings(path, got, t.Elem())
	case empty && t.Kind() == reflect.Slice:
		c.values(path, got, []byte("[]"))
	case empty && (t.ConvertibleTo(reflect.TypeFor[int]()) || t == reflect.TypeFor[decimal.Decimal]()):
		c.values(path, got, []byte("0"))
	case t.Kind() == reflect.Slice:
		elements, _ := rawjson.Elements(got)
		for i, element := range elements {
			c.emptyStrings(fmt.Sprintf("%s[%d]", path, i), element, t.Elem())
		}
	case t.Kind() == reflect.Struct:
		members, _ := rawjson.Members(got)
		for _, f := range reflect.VisibleFields(t) {
			name, options, _ := strings.Cut(f.Tag.Get("wire"), ",")
			i := slices.IndexFunc(members, func(m wire.Member) bool { return sameName(m, wire.Member{Name: name}) })
			if i >= 0 && !strings.Contains(options, "format=") {
				c.emptyStrings(strings.TrimPrefix(path+"."+name, "."), members[i].Value, f.Type)
			}
		}
	}
}

// Changes returns what differs between a payload and what is sent in its place.
func Changes(given, sent []byte) (changes Findings) {
	for _, f := range (&comparison{sending: true}).run(given, sent) {
		f.Path = indexes.ReplaceAllString(f.Path, "[]")
		changes.add(f)
	}
	return changes
}

func (c *comparison) run(got, want []byte) []Finding {
	got, _ = charset.UTF8(got)
	got = bytes.TrimSpace(got)
	switch {
	case bytes.Equal(got, want) || !rawjson.Valid(got):
	case got[0] != want[0]:
		c.add("", "", "the payload is not one JSON object")
	default:
		c.values("", got, want)
	}
	return c.found
}

func (c *comparison) add(path, habit, problem string) {
	key := indexes.ReplaceAllString(path, "") + " " + habit
	if c.seen == nil {
		c.seen = make(map[string]bool)
	}
	if !c.seen[key] {
		c.seen[key], c.found = true, append(c.found, Finding{Deviation: Deviation{path, problem}, Habit: habit})
	}
}

func (c *comparison) values(path string, got, want []byte) {
	g, w := wire.Member{Value: got}, wire.Member{Value: want}
	switch {
	case bytes.Equal(got, want):
	case wire.Kind(got) != wire.Kind(want):
		if problem := fmt.Sprintf("is %s, but should be %s", wire.Kind(got), wire.Kind(want)); !c.untyped {
			c.add(path, problem, problem)
		}
		if list, _ := rawjson.Elements(want); got[0] == '{' && len(list) == 1 && list[0][0] == '{' {
			c.values(path+"[0]", got, list[0])
		}
	case got[0] == '{':
		gotMembers, _ := rawjson.Members(got)
		wantMembers, _ := rawjson.Members(want)
		c.members(path, gotMembers, wantMembers)
	case got[0] == '[':
		gotList, _ := rawjson.Elements(got)
		wantList, _ := rawjson.Elements(want)
		for i := range min(len(gotList), len(wantList)) {
			c.values(fmt.Sprintf("%s[%d]", path, i), gotList[i], wantList[i])
		}
	case redact.Sensitive(path[strings.LastIndexByte(path, '.')+1:]): // its value is never shown
	case g.Text() != w.Text() && (got[0] == '"' || c.sending && !sameValue(g, w)):
		habit := "like " + digits.ReplaceAllString(w.Text(), "0")
		c.add(path, habit, fmt.Sprintf("is %s, but should be %s", console.Quote(g.Text()), console.Quote(w.Text())))
	}
}

var digits = regexp.MustCompile(`\d+`)

func (c *comparison) members(path string, got, want []wire.Member) {
	at := func(name string) string { return strings.TrimPrefix(path+"."+name, ".") }
	// rest holds the members that were written, but did not come under that name.
	came := make(map[string]bool, len(got))
	for _, g := range got {
		came[g.Name] = true
	}
	written := make(map[string][]byte, len(want))
	var rest, unmatched []wire.Member
	for _, w := range want {
		written[w.Name] = w.Value
		if !came[w.Name] {
			rest = append(rest, w)
		}
	}
	for _, g := range got {
		switch value, ok := written[g.Name]; {
		case !ok:
			unmatched = append(unmatched, g)
		case value != nil:
			c.values(at(g.Name), g.Value, value)
			written[g.Name] = nil // the SDK reports a member that is given twice
		}
	}
	for _, same := range []func(g, w wire.Member) bool{sameName, sameValue, sameShape} {
		unmatched = slices.DeleteFunc(unmatched, func(g wire.Member) bool {
			i := slices.IndexFunc(rest, func(w wire.Member) bool { return same(g, w) })
			if i >= 0 {
				c.renamed(at, g, rest[i])
				rest = slices.Delete(rest, i, i+1)
			}
			return i >= 0
		})
	}
	if len(rest) == 1 && rest[0].Value[0] == '{' && len(unmatched) > 0 {
		c.add(at(rest[0].Name), "", "is missing, and its members stand outside it")
		c.values(at(rest[0].Name), wire.Object(unmatched), rest[0].Value)
	} else if c.sending {
		for _, g := range unmatched {
			c.add(at(console.OneLine(g.Name)), "dropped", "was left out")
		}
		for _, w := range rest {
			c.add(at(w.Name), "added", "was added as "+string(w.Value))
		}
	}
}

// renamed notes that got was read as want.
func (c *comparison) renamed(at func(name string) string, got, want wire.Member) {
	if list, _ := rawjson.Elements(want.Value); got.Name == "StationInfo" && len(list) == 1 && got.Value[0] == '{' && !c.sending {
		// That push is not in the standard, so neither shape is wrong.
		c.values(at(got.Name), got.Value, list[0])
		return
	}
	habit := "name " + want.Name // any other name is a finding of its own
	if got.Is(want.Name) {
		habit = "case"
	} else if got.Is(strings.Replace(want.Name, "Sevice", "Service", 1)) {
		habit = "Service"
	}
	c.add(at(want.Name), habit, "is spelled "+console.Quote(got.Name))
	c.values(at(want.Name), got.Value, want.Value)
}

func sameName(a, b wire.Member) bool {
	return a.Is(b.Name) || a.Is(strings.Replace(b.Name, "Sevice", "Service", 1))
}

func sameValue(a, b wire.Member) bool {
	x, xErr := rawjson.Decimal(a.Text())
	y, yErr := rawjson.Decimal(b.Text())
	return a.Text() == b.Text() && a.Text() != "" || xErr == nil && yErr == nil && x.Equal(y)
}

// sameShape pairs a list with a list or an object that came under another name.
func sameShape(got, want wire.Member) bool {
	return want.Value[0] == '[' && (got.Value[0] == '[' || got.Value[0] == '{')
}
