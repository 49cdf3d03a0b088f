package rpc

import (
	"fmt"
	"regexp"

	"github.com/chargewire/chargewire/internal/wire"
)

// A Protocol is what both ends need to know of one package.
type Protocol struct {
	Name  string
	Codec *wire.Codec
	Ops   []*Op
	// BodyBytes is the default for [Limits.BodyBytes].
	BodyBytes int64
	// SecretOp names the operation whose bodies an observer never sees, and
	// SecretMembers finds the values that are masked in the others. Either may be zero.
	SecretOp      string
	SecretMembers *regexp.Regexp

	// Outgoing, if not nil, refuses a request that may be read, but not sent.
	Outgoing func(request wire.Message) error
	// Verdict returns nil for a reply that reports success.
	Verdict func(op string, reply wire.Message) *Failure
	// StatedVerdict judges the payload of a reply by the rule that holds whatever
	// its type is. Only a protocol in which users declare operations has one.
	StatedVerdict func(reply wire.Message, payload []byte) *Failure
	// Export returns the package's *Error, wrapping the failure.
	Export func(*Failure) error
	// Import reads an *Error that user code made to answer op with. It returns
	// nil for any other error.
	Import func(op string, err error) *Failure
}

func (p *Protocol) op(name string) *Op { return findOp(p.Ops, name) }

// Error returns f as the package's error for op, or nil if f is nil. It is for
// failures outside a call, which are all final.
func (p *Protocol) Error(op string, f *Failure) error {
	if f == nil {
		return nil
	}
	if f.protocol == "" { // else it is the failure of a call within the call, and keeps that name
		f.protocol, f.Op = p.Name, op
	}
	return p.Export(f)
}

// ConfigError returns err, if any, as the error of a constructor.
func (p *Protocol) ConfigError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: config: %w", p.Name, err)
}

// Marshal is the package's function of that name.
func (p *Protocol) Marshal(m wire.Message) ([]byte, error) {
	data, err := p.Codec.Marshal(m, wire.Options{})
	return data, p.Error("", Because(BadPayload, err))
}

// Unmarshal is the package's function of that name.
func (p *Protocol) Unmarshal(data []byte, m wire.Message) ([]wire.Deviation, error) {
	deviations, err := p.Codec.Unmarshal(data, m, wire.Options{})
	return deviations, p.Error("", Because(BadPayload, err))
}
