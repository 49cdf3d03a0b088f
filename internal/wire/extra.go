package wire

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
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
