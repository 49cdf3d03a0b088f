package wire

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

type presence uint8

const (
	optional presence = iota
	always
	required
	essential
)

// A tag is a parsed wire tag.
type tag struct {
	name, alt, format string
	wasExtra          string
	fallback          string
	// count, after and echoWith are the Go names of other fields.
	count, after, echoWith            string
	aliases                           []string
	presence                          presence
	max, places                       int
	bounds                            *bounds
	unit                              time.Duration
	flat, freetext, echo, gate, plate bool
	unchecked                         bool
	// whole tells places=0 from no such word.
	whole bool
}

// bounds are the values that a number can have. Without capped, there is no highest.
type bounds struct {
	low, high int64
	capped    bool
}

const (
	maxTagNumber = 1_000_000_000
	maxPlaces    = 18
)

func parseTag(text string) (*tag, error) {
	words := strings.Split(text, ",")
	t := &tag{name: words[0]}
	var used []string
	for _, word := range words[1:] {
		key, value, valued := strings.Cut(word, "=")
		var err error
		switch {
		case key != "alias" && slices.Contains(used, key):
			err = errors.New("is given twice")
		case !valued:
			err = t.setFlag(key)
		case value == "":
			err = errors.New("needs a value after =")
		default:
			err = t.setValue(key, value)
		}
		if err != nil {
			return nil, fmt.Errorf("the tag's word %q %w", word, err)
		}
		used = append(used, key)
	}
	for _, name := range t.names() {
		quoted, err := AppendString(nil, name)
		if err != nil || len(quoted) != len(name)+2 {
			return nil, fmt.Errorf("the name %q would need escaping in JSON", name)
		}
		if name == "" || name != strings.TrimSpace(name) || strings.Contains(name, "=") {
			return nil, fmt.Errorf("%q is not a name: a tag starts with the field's name on the wire", name)
		}
	}
	return t, nil
}

func (t *tag) names() []string { return append([]string{t.name}, t.aliases...) }

var errUnknownWord = errors.New("is unknown")

func (t *tag) setFlag(word string) error {
	switch word {
	case "always":
		return t.setPresence(always)
	case "required":
		return t.setPresence(required)
	case "essential":
		return t.setPresence(essential)
	case "gate":
		t.gate = true
	case "flat":
		t.flat = true
	case "freetext":
		t.freetext = true
	case "echo":
		t.echo = true
	case "unchecked":
		t.unchecked = true
	case "plate":
		t.plate = true
	default:
		if !errors.Is(new(tag).setValue(word, ""), errUnknownWord) {
			return errors.New("needs a value after =")
		}
		return errUnknownWord
	}
	return nil
}

func (t *tag) setPresence(p presence) error {
	if t.presence != optional {
		return errors.New("cannot be combined with another of always, required and essential")
	}
	t.presence = p
	return nil
}

func (t *tag) setValue(key, value string) (err error) {
	switch key {
	case "alias":
		t.aliases = append(t.aliases, strings.Split(value, "|")...)
	case "alt":
		t.alt, t.aliases = value, append(t.aliases, value)
	case "wasextra":
		t.wasExtra, t.aliases = value, append(t.aliases, value)
	case "max":
		t.max, err = tagNumber(value, 1, maxTagNumber)
	case "places":
		t.places, err = tagNumber(value, 0, maxPlaces)
		t.whole = t.places == 0
	case "range":
		t.bounds, err = parseBounds(value)
	case "unit":
		t.unit = map[string]time.Duration{"s": time.Second, "m": time.Minute}[value]
		if t.unit == 0 {
			return errors.New("has an unknown unit: use s or m")
		}
	case "format":
		t.format = value
	case "count":
		t.count = value
	case "after":
		t.after = value
	case "echo":
		t.echo, t.echoWith = true, value
	case "default":
		t.fallback = value
	default:
		return errUnknownWord
	}
	return err
}

func tagNumber(text string, low, high int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < low || n > high {
		return 0, fmt.Errorf("needs a whole number from %d to %d", low, high)
	}
	return n, nil
}

func parseBounds(text string) (*bounds, error) {
	from, to, ok := strings.Cut(text, "..")
	if !ok {
		return nil, errors.New("must be like range=0..100, in which the highest value is optional")
	}
	low, lowErr := tagNumber(from, -maxTagNumber, maxTagNumber)
	high, highErr := tagNumber(cmp.Or(to, from), low, maxTagNumber)
	return &bounds{int64(low), int64(high), to != ""}, cmp.Or(lowErr, highErr)
}

// checkFit refuses a word of the field's tag that means nothing for its type t.
func (f *field) checkFit(t reflect.Type) error {
	value, list := f.shape, false
	for ; value.elem != nil; value = value.elem {
		list = list || value.kind == kindList
	}
	var text, bytes, integer, amount, duration, formatted bool
	switch s := value.scalar.(type) {
	case stringScalar:
		text = true
	case bytesScalar:
		bytes = true
	case intScalar:
		integer = true
	case decimalScalar:
		amount = true
	case durationScalar:
		duration = true
	case boolScalar:
		formatted = s.digit
	case timeScalar, clockScalar, *textFormat:
		formatted = true
	}
	tg := f.tag
	for _, word := range []struct {
		name       string
		used, fits bool
		needs      string
	}{
		{"max", tg.max > 0, text || integer || list, "a string, an integer or a slice"},
		{"places", tg.places > 0, amount || duration, "a decimal.Decimal or a time.Duration"},
		{"range", tg.bounds != nil, amount || integer, "a decimal.Decimal or an integer"},
		{"unit", tg.unit != 0, duration, "a time.Duration without a format"},
		{"format=" + tg.format, tg.format != "", formatted, "a type that has such a format"},
		{"count", tg.count != "", integer && f.kind == kindScalar, "an integer"},
		{"after", tg.after != "", t == reflect.TypeFor[time.Time](), "a time.Time"},
		{"default", tg.fallback != "", f.leaf && tg.presence == required, "a single value that is tagged required"},
		{"gate", tg.gate, f.kind == kindScalar, "a single value"},
		{"flat", tg.flat, f.kind == kindObject, "a struct"},
		{"freetext", tg.freetext, text || bytes, "a string"},
		{"plate", tg.plate, text, "a string"},
		{"unchecked", tg.unchecked, tg.echo, "the word echo"},
		{"echo", tg.echo, f.leaf, "a single value"},
	} {
		if word.used && !word.fits {
			return fmt.Errorf("the tag's word %q does not fit the type %v: it needs %s", word.name, t, word.needs)
		}
	}
	return nil
}
