package wire

import (
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
)

// ReadExtra reads the members of a message's Extra into m, as [Codec.Unmarshal] reads a payload.
func (c *Codec) ReadExtra(extra map[string]json.RawMessage, m Message) ([]Deviation, error) {
	members := make([]Member, 0, len(extra))
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		if !json.Valid(extra[name]) {
			return nil, Errorf(memberName(name), "is not valid JSON")
		}
		members = append(members, Member{name, extra[name]})
	}
	return c.Unmarshal(Object(members), m, Options{})
}

// WriteExtra replaces *extra with a map in which m's members take the place of
// all those that m has a field for. After an error *extra is unchanged.
func (c *Codec) WriteExtra(extra *map[string]json.RawMessage, m Message) error {
	if extra == nil {
		return errors.New("the pointer to Extra is nil")
	}
	payload, err := c.Marshal(m, Options{})
	if err != nil {
		return err
	}
	members, err := Members(payload, NoLimits)
	if err != nil {
		return err
	}
	_, sh, _ := c.open(m) // as Marshal did
	merged := make(extraFields, len(*extra)+len(members))
	for name, value := range *extra {
		if sh.object.byName([]byte(name)) == nil {
			merged[name] = value
		}
	}
	for _, member := range members {
		merged[member.Name] = slices.Clip(member.Value)
	}
	*extra = merged
	return nil
}

// Keeps reports whether m has a place for a member of this name: a field, or Extra.
func (c *Codec) Keeps(m Message, name string) bool {
	_, sh, err := c.open(m)
	return err == nil && sh.kind == kindObject && (sh.object.extra != nil || sh.object.byName([]byte(name)) != nil)
}

// Select returns the members of m that have these names, from its integer and
// string fields and from its Extra. Unlike [Codec.Marshal], it takes an incomplete message.
func (c *Codec) Select(m Message, names ...string) (members []Member) {
	v, sh, err := c.open(m)
	if err != nil || sh.kind != kindObject {
		return nil
	}
	for _, name := range names {
		if f := sh.object.byName([]byte(name)); f != nil {
			switch value := reflect.Indirect(f.of(v)); {
			case value.CanInt():
				members = append(members, Member{name, strconv.AppendInt(nil, value.Int(), 10)})
			case value.Kind() == reflect.String:
				members = append(members, String(name, value.String()))
			}
		} else if sh.object.extra != nil {
			for given, value := range *at[extraFields](v.FieldByIndex(sh.object.extra)) {
				if sameName(given, name) && json.Valid(value) {
					members = append(members, Member{name, value})
				}
			}
		}
	}
	return members
}
