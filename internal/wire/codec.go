package wire

import (
	"encoding/json"
	"errors"
	"reflect"
	"sync"
)

// A Message is a pointer to a tagged struct, or a *json.RawMessage for a
// payload that is not modelled.
type Message any

// Options adjust one reading or writing.
type Options struct {
	Limits
	// Strict turns the first deviation into an error.
	Strict bool
	// Complete refuses to write a message that lacks a required field.
	Complete bool
	// Partial lets a message lack its essential fields, as a refusal may.
	Partial bool
	// AltNames writes fields under their alt names.
	AltNames bool
	// IsRequest says that the message being read is a request, so that it needs
	// its essential echo fields.
	IsRequest bool
	// ReplyTo is the request whose reply is being read. It supplies the
	// essential echo fields that the reply omits, and one that differs is a deviation.
	ReplyTo Message
	// Rewritten says that the message is read only to be written again. Reading then
	// leaves a part of [Limits.DecodedBytes] unused, and writing may fill only that part.
	Rewritten bool
	// Verbatim is for an envelope, whose bytes are signed: a character that was cut
	// keeps its bytes, and a []byte may share the input's memory.
	Verbatim bool

	// thorough turns off the fast paths for standard values.
	thorough bool
}

// rewrittenShare is one over the part that [Options.Rewritten] leaves for writing.
const rewrittenShare = 4

// A Codec reads and writes the messages of one protocol. It is safe for
// concurrent use.
type Codec struct {
	hooks   map[reflect.Type]*hooks
	formats map[string]*textFormat

	mu      sync.Mutex               // held while planning
	objects map[reflect.Type]*object // guarded by mu
	shapes  sync.Map                 // reflect.Type of a Message to its *shape
}

type textFormat struct {
	typ   reflect.Type
	parse func(string, reflect.Value) error
	print func(reflect.Value) (string, error)
}

// An Extension teaches a Codec what tags cannot say.
type Extension func(*Codec)

// New returns a Codec.
func New(extensions ...Extension) *Codec {
	c := &Codec{
		hooks:   make(map[reflect.Type]*hooks),
		formats: make(map[string]*textFormat),
		objects: make(map[reflect.Type]*object),
	}
	for _, extend := range extensions {
		extend(c)
	}
	return c
}

// Format defines format=name for fields of type T, which are sent as strings.
func Format[T any](name string, parse func(string) (T, error), format func(T) (string, error)) Extension {
	return func(c *Codec) {
		c.formats[name] = &textFormat{
			typ: reflect.TypeFor[T](),
			parse: func(text string, v reflect.Value) (err error) {
				*at[T](v), err = parse(text)
				return err
			},
			print: func(v reflect.Value) (string, error) { return format(*at[T](v)) },
		}
	}
}

// at returns the address of v, which holds a T.
func at[T any](v reflect.Value) *T {
	p, _ := reflect.TypeAssert[*T](v.Addr())
	return p
}

var errNilMessage = errors.New("the message is nil")

// open returns the value that m points to, and its shape.
func (c *Codec) open(m Message) (reflect.Value, *shape, error) {
	p := reflect.ValueOf(m)
	if p.Kind() != reflect.Pointer || p.IsNil() {
		return reflect.Value{}, nil, errNilMessage
	}
	s, err := c.shapeOf(p.Type())
	return p.Elem(), s, err
}

// extraFields is the type of a struct's Extra.
type extraFields = map[string]json.RawMessage
