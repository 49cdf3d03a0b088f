package records

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/chargewire/chargewire/internal/wire"
)

// JSON is json.Marshal without the escaping of <, > and &, which would change
// the bytes of an Extra.
func JSON[T any](value T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return bytes.TrimSuffix(out.Bytes(), []byte("\n")), err
}

type versioned[T any] struct {
	Format int `json:"format"`
	Value  T   `json:"value"`
}

// Encode returns a record's Data: a value, and the version of its format.
func Encode[T any](format int, value T) ([]byte, error) { return JSON(versioned[T]{format, value}) }

// Decode reads what [Encode] wrote, and refuses any other format.
func Decode[T any](format int, data []byte) (T, error) {
	var stored versioned[T]
	err := json.Unmarshal(data, &stored)
	if stored.Format != format && (err == nil || stored.Format != 0) {
		err = fmt.Errorf("it has format %d, and this release reads format %d", stored.Format, format)
	}
	return stored.Value, err
}

// A Payload stores a message in its wire form. The form of encoding/json would
// bring an amount that never arrived back as 0.
type Payload[M any] struct{ Message *M }

// PayloadOf returns the Payload of a message, which may be nil.
func PayloadOf[M any](m *M) Payload[M] { return Payload[M]{m} }

// MarshalJSON returns the message's wire form.
func (p Payload[M]) MarshalJSON() ([]byte, error) {
	return payloadCodec.Marshal(p.Message, payloadOptions)
}

// UnmarshalJSON reads a new message from its wire form.
func (p *Payload[M]) UnmarshalJSON(data []byte) error {
	p.Message = new(M)
	_, err := payloadCodec.Unmarshal(data, p.Message, payloadOptions)
	return err
}

// What is stored has passed the limits of a client or a handler, which may be
// higher than the defaults.
var payloadCodec, payloadOptions = wire.New(), wire.Options{Limits: wire.NoLimits}
