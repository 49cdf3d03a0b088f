package protocol

import (
	"bytes"
	"reflect"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
)

// An Operation is one interface of a protocol.
type Operation struct {
	Name, Summary string
	// Role is the SDK's name for the side that serves it, such as Operator. It is empty if both do.
	Role string
	// Addition means that it is not in the standard or the vendor's document.
	Addition bool
	// Plain means that the SDK does not model it, so its payloads are plain JSON.
	Plain bool

	types map[Way]reflect.Type
	read  func(way Way, payload []byte, toSend bool) (Reading, error)
}

// A Reading is a payload that the SDK has read into its types.
type Reading struct {
	// Arrived holds only the members that arrived, in the specification's spelling.
	Arrived    []byte
	Deviations []Deviation
	// Clean is the payload as the SDK would send it. It is nil if the SDK can
	// read it but not send it.
	Clean []byte
	// Objections are what a strict receiver would object to in Clean. Only
	// [Operation.Prepare] sets them.
	Objections []Deviation
}

// Read passes a payload through the SDK's types.
func (op Operation) Read(way Way, payload []byte) (Reading, error) {
	return op.read(way, payload, false)
}

// Prepare is [Operation.Read] for a payload that is to be sent.
func (op Operation) Prepare(way Way, payload []byte) (Reading, error) {
	r, err := op.read(way, payload, true)
	if err == nil && !op.Plain {
		r.Objections = append(r.Objections, nonsense(op.Name, r.Arrived)...)
	}
	return r, err
}

// Type returns the SDK's struct type of the request or the reply. It is nil for a plain operation.
func (op Operation) Type(way Way) reflect.Type { return op.types[way] }

// OperationOrPlain is [Protocol.Operation], except that it takes any other name
// for a partner's own operation, if the protocol has those.
func (p *Protocol) OperationOrPlain(name string) (Operation, error) {
	op, err := p.Operation(name)
	if err != nil && p.Extensible && plainName.MatchString(name) {
		return Operation{Name: name, Plain: true, read: readPlain}, nil
	}
	return op, err
}

// Nearest returns the modelled operation whose name is most like the given one.
func (p *Protocol) Nearest(name string) string {
	var names []string
	for _, op := range p.Operations {
		names = append(names, op.Name)
	}
	return console.Nearest(name, names)
}

func readPlain(_ Way, payload []byte, _ bool) (Reading, error) {
	text, err := charset.UTF8(payload)
	if err == nil && !rawjson.Valid(text) {
		_, err = rawjson.Members(text) // which says where it breaks
	}
	if err != nil {
		return Reading{}, err
	}
	text = rawjson.Compact(text)
	return Reading{Arrived: text, Clean: text}, nil
}

// A codec holds the functions that each package of the SDK has for its messages.
type codec[M any, D deviation] struct {
	marshal    func(M) ([]byte, error)
	transcribe transcriber[M, D]
	validate   func(M) []D
}

func (c codec[M, D]) operation(name, role, summary string, newRequest, newReply func() M) Operation {
	constructors := map[Way]func() M{Request: newRequest, Reply: newReply}
	return Operation{
		Name: name, Role: role, Summary: summary,
		types: map[Way]reflect.Type{Request: reflect.TypeOf(newRequest()).Elem(), Reply: reflect.TypeOf(newReply()).Elem()},
		read: func(way Way, payload []byte, toSend bool) (Reading, error) {
			return c.read(constructors[way](), payload, toSend)
		},
	}
}

func (c codec[M, D]) read(m M, payload []byte, toSend bool) (Reading, error) {
	arrived, deviations, err := c.transcribe(payload, m)
	if err != nil {
		return Reading{}, err
	}
	r := Reading{Arrived: arrived, Deviations: Deviations(deviations)}
	// Where every field is optional, any JSON at all would otherwise pass without a warning.
	if extra := reflect.ValueOf(m).Elem().FieldByName("Extra"); extra.IsValid() && extra.Len() > 0 {
		if members, _ := rawjson.Members(payload); extra.Len() == len(members) {
			r.Deviations = append(r.Deviations, Deviation{Problem: "none of the fields belongs to this message: is the operation the right one?"})
		}
	}
	r.Clean, err = c.marshal(m)
	r.Arrived = withEmptyTexts(r, payload)
	if !toSend {
		return r, nil
	}
	r.Objections = Deviations(c.validate(m))
	return r, err
}

// withEmptyTexts returns r.Arrived with the empty strings that arrived and that
// the SDK also sends, such as "QRCode":"". The SDK reads those as absent.
func withEmptyTexts(r Reading, payload []byte) []byte {
	if !bytes.Contains(r.Clean, []byte(":"+emptyString)) {
		return r.Arrived
	}
	given, _ := rawjson.Members(payload)
	clean, _ := rawjson.Members(r.Clean)
	arrived, err := rawjson.Members(r.Arrived)
	if err != nil {
		return r.Arrived
	}
	next := 0 // both have the same order
	for _, m := range clean {
		switch {
		case next < len(arrived) && arrived[next].Name == m.Name:
			next++
		case string(m.Value) == emptyString && rawjson.Has(given, m.Name) && !rawjson.Has(arrived, m.Name):
			arrived = slices.Insert(arrived, next, m)
			next++
		}
	}
	return wire.Object(arrived)
}
