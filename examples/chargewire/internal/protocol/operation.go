package protocol

import (
	"reflect"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// An Operation is one interface of a protocol.
type Operation struct {
	Name, Summary string
	// Role is the SDK's name for the side that serves it, such as Operator. It is empty if both do.
	Role string

	types map[Way]reflect.Type
	read  func(way Way, payload []byte) (Reading, error)
}

// A Reading is a payload that the SDK has read into its types.
type Reading struct {
	// Clean is the payload as the SDK would send it.
	Clean      []byte
	Deviations []Deviation
}

// Read passes a payload through the SDK's types.
func (op Operation) Read(way Way, payload []byte) (Reading, error) { return op.read(way, payload) }

// Type returns the SDK's struct type of the request or the reply.
func (op Operation) Type(way Way) reflect.Type { return op.types[way] }

// A codec holds the functions that each package of the SDK has for its messages.
type codec[M any, D deviation] struct {
	marshal   func(M) ([]byte, error)
	unmarshal func([]byte, M) ([]D, error)
}

func (c codec[M, D]) operation(name, role, summary string, newRequest, newReply func() M) Operation {
	constructors := map[Way]func() M{Request: newRequest, Reply: newReply}
	return Operation{
		Name: name, Role: role, Summary: summary,
		types: map[Way]reflect.Type{Request: reflect.TypeOf(newRequest()).Elem(), Reply: reflect.TypeOf(newReply()).Elem()},
		read:  func(way Way, payload []byte) (Reading, error) { return c.read(constructors[way](), payload) },
	}
}

func (c codec[M, D]) read(m M, payload []byte) (Reading, error) {
	deviations, err := c.unmarshal(payload, m)
	if err != nil {
		return Reading{}, err
	}
	r := Reading{Deviations: Deviations(deviations)}
	// Where every field is optional, any JSON at all would otherwise pass without a warning.
	if extra := reflect.ValueOf(m).Elem().FieldByName("Extra"); extra.IsValid() && extra.Len() > 0 {
		if members, _ := rawjson.Members(payload); extra.Len() == len(members) {
			r.Deviations = append(r.Deviations, Deviation{Problem: "none of its members is this message's: is it the right one?"})
		}
	}
	r.Clean, err = c.marshal(m)
	return r, err
}
