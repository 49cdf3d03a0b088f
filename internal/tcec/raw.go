package tcec

import (
	"bytes"
	"cmp"
	"slices"
	"unicode/utf8"

	"github.com/chargewire/chargewire/internal/wire"
)

// A RawRequest is a request's envelope as it arrived.
type RawRequest struct {
	OperatorID []byte `wire:"OperatorID,essential"`
	Data       []byte `wire:"Data,essential"`
	TimeStamp  []byte `wire:"TimeStamp,essential"`
	Seq        []byte `wire:"Seq,essential"`
	Sig        []byte `wire:"Sig,essential"`
}

// A RawReply is a reply's envelope as it arrived. Errors come with Data as {}, among much else.
type RawReply struct {
	Ret  []byte `wire:"Ret,essential"`
	Msg  []byte `wire:"Msg,freetext"`
	Data []byte `wire:"Data,freetext"`
	Sig  []byte `wire:"Sig"`
}

var envelopes = wire.New()

// Parse reads a request's body, within the default of [Limits.EnvelopeBytes].
func (r *RawRequest) Parse(body []byte, limits wire.Limits) error { return r.read(body, limits, 0) }

// Parse reads a reply's body, within the default of [Limits.EnvelopeBytes].
func (r *RawReply) Parse(body []byte, limits wire.Limits) error { return r.read(body, limits, 0) }

func (r *RawRequest) read(body []byte, limits wire.Limits, room envelopeLimit) (err error) {
	if v, ok := splitPlain(body, "OperatorID", "Data", "TimeStamp", "Seq", "Sig"); ok {
		*r = RawRequest{v[0], v[1], v[2], v[3], v[4]}
	} else if *r, err = parse[RawRequest](body, limits, room); err != nil {
		return err
	}
	return room.check(len(r.OperatorID) + len(r.TimeStamp) + len(r.Seq) + len(r.Sig))
}

func (r *RawReply) read(body []byte, limits wire.Limits, room envelopeLimit) (err error) {
	if v, ok := splitPlain(body, "Ret", "Msg", "Data", "Sig"); ok {
		*r = RawReply{v[0], v[1], v[2], v[3]}
	} else if *r, err = parse[RawReply](body, limits, room); err != nil {
		return err
	}
	return room.check(len(r.Ret) + len(r.Msg) + len(r.Sig))
}

// An envelopeLimit is [Limits.EnvelopeBytes]. What it bounds is copied several
// times before it is verified.
type envelopeLimit int64

func (l envelopeLimit) check(length int) error {
	if limit := cmp.Or(int64(l), 256<<10); int64(length) > limit {
		return wire.Errorf("", "the envelope, apart from the Base64 of Data, is over the EnvelopeBytes limit of %d bytes", limit)
	}
	return nil
}

func parse[T any](body []byte, limits wire.Limits, room envelopeLimit) (envelope T, err error) {
	if !utf8.Valid(body) { // converting can triple each byte that is not ASCII, and Base64 has none
		foreign := 0
		for _, c := range body {
			foreign += int(c / utf8.RuneSelf)
		}
		if err := room.check(foreign); err != nil {
			return envelope, err
		}
	}
	_, err = envelopes.Unmarshal(body, &envelope, wire.Options{Limits: limits, Verbatim: true})
	return envelope, err
}

// splitPlain is a fast path for an envelope as serialisers write it: compact,
// with each of the names once, in any order, and with values that are 0 or
// strings without escapes. It reports false for anything else. Data is nearly all
// of a body, and this avoids tokenising it byte by byte; its Base64 is checked
// when it is decoded.
func splitPlain(body []byte, names ...string) (values [5][]byte, ok bool) {
	if bytes.IndexByte(body, '\\') >= 0 || !utf8.Valid(body) {
		return values, false
	}
	rest, opener := body, byte('{')
	for expected := range names {
		if len(rest) < 2 || rest[0] != opener || rest[1] != '"' {
			return values, false
		}
		i, end := expected, 2+len(names[expected])
		if end < len(rest) && rest[end] == '"' && string(rest[2:end]) == names[i] {
			rest = rest[end+1:]
		} else {
			var name []byte
			name, rest = cutAtQuote(rest[2:])
			i = slices.IndexFunc(names, func(n string) bool { return n == string(name) })
		}
		var value []byte
		switch string(rest[:min(len(rest), 2)]) {
		case `:0`:
			value, rest = rest[1:2], rest[2:]
		case `:"`:
			value, rest = cutAtQuote(rest[2:])
		}
		if i < 0 || values[i] != nil || value == nil || !plain(names[i], value) {
			return values, false
		}
		values[i], opener = value, ','
	}
	return values, string(rest) == "}" || string(bytes.TrimRight(rest, "\r\n")) == "}"
}

func cutAtQuote(text []byte) (before, after []byte) {
	if i := bytes.IndexByte(text, '"'); i >= 0 {
		return text[:i:i], text[i+1:]
	}
	return nil, nil
}

func plain(name string, value []byte) bool {
	if len(value) == 0 {
		return name == "Msg"
	}
	if name == "Data" { // the Base64 decoder refuses every other control character
		return bytes.IndexByte(value, '\n') < 0 && bytes.IndexByte(value, '\r') < 0
	}
	return wire.Unescaped(value)
}
