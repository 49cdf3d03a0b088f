package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/chargewire/chargewire/evcs"
)

// badInput is a field's name, a colon, and what is wrong with the field.
type badInput string

func (b badInput) Error() string { return string(b) }

// A member is one key of a request's body.
type member struct {
	key      string
	into     any    // a pointer, for json.Unmarshal
	want     string // it completes "must be"
	required bool
}

// timeMember is a member in RFC 3339.
func timeMember(key string, into *time.Time) member {
	return member{key: key, into: (*timestamp)(into), want: `in RFC 3339, such as "2026-03-01T09:30:00+08:00"`}
}

// A timestamp may lack its seconds, because Java's OffsetDateTime leaves them out
// when they are 0.
type timestamp time.Time

func (t *timestamp) UnmarshalText(text []byte) error {
	parsed, err := time.Parse(time.RFC3339, string(text))
	if err != nil {
		parsed, err = time.Parse("2006-01-02T15:04Z07:00", string(text))
	}
	*t = timestamp(parsed)
	return err
}

// readBody reads a JSON object member by member, so that each error has a key. A
// null counts as missing. An unknown key is refused, as it may be a misspelt one.
func readBody(r *http.Request, members ...member) error {
	body, err := io.ReadAll(r.Body)
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return badInput("body: " + err.Error())
	}
	if err != nil { // the network failed, so the request must be sent again
		return fmt.Errorf("reading the body: %w", err)
	}
	var object map[string]json.RawMessage
	if !utf8.Valid(body) || json.Unmarshal(body, &object) != nil {
		return badInput("body: must be one JSON object, in UTF-8")
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if !slices.ContainsFunc(members, func(m member) bool { return m.key == key }) {
			return badInput(fmt.Sprintf("%.40q: is not a key of this request", key))
		}
	}
	for _, m := range members {
		value := object[m.key]
		given := value != nil && string(value) != "null"
		if !given && m.required {
			return badInput(m.key + ": is missing")
		}
		if given && json.Unmarshal(value, m.into) != nil {
			return badInput(m.key + ": must be " + m.want)
		}
	}
	return nil
}

// readStation reads a StationInfo as on the wire. It refuses deviations, because
// the platforms would get a missing number as a zero.
func readStation(info json.RawMessage) (evcs.Station, error) {
	var message struct {
		evcs.Custom
		Station evcs.Station `wire:"station,essential"`
	}
	deviations, err := evcs.Unmarshal(fmt.Appendf(nil, `{"station":%s}`, info), &message)
	if err != nil {
		return evcs.Station{}, inAPITerms(err, nil)
	}
	if len(deviations) > 0 {
		return evcs.Station{}, badInput(deviations[0].String())
	}
	return message.Station, nil
}

// inAPITerms turns the SDK's refusal of input into badInput, and returns any
// other error as it is. keys maps the SDK's names of fields to the API's.
func inAPITerms(err error, keys map[string]string) error {
	if !errors.Is(err, evcs.ErrInvalidMessage) {
		return err
	}
	text := err.Error()
	if _, cause, ok := strings.Cut(text, evcs.ErrInvalidMessage.Error()+": "); ok {
		text = cause
	}
	for field, key := range keys {
		if rest, ok := strings.CutPrefix(text, field); ok {
			return badInput(key + rest)
		}
	}
	return badInput(text)
}
