package wire

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/chargewire/chargewire/signing"
)

// IsCutUTF8 reports whether data is UTF-8 except that some text in it ends
// inside a character, as it does when a database column limits its bytes.
//
// A few GBK characters look like such an end. So data that is also valid GBK
// counts as UTF-8 only if it has a whole character of three or four bytes.
func IsCutUTF8(data []byte) bool {
	var cut, wide bool
	for rest := data; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if r != utf8.RuneError || size > 1 {
			wide, rest = wide || size >= 3, rest[size:]
			continue
		}
		for size < len(rest) && size < utf8.UTFMax && rest[size] >= utf8.RuneSelf {
			size++
		}
		if utf8.FullRune(rest[:size]) { // these bytes start no character
			return false
		}
		cut, rest = true, rest[size:]
	}
	if !cut || wide {
		return cut
	}
	_, err := FromGBK(data)
	return err != nil
}

const (
	replacement = "\uFFFD"
	cutProblem  = "is cut inside a UTF-8 character, which is read as U+FFFD"
	// maxCuts bounds the time that one message can spend on their paths.
	maxCuts = 100_000
)

// restart is [scanner.start] for data that it refused, in case only the encoding
// is at fault. If verbatim, a cut character keeps its bytes, for a signature.
func (s *scanner) restart(data []byte, verbatim bool) error {
	text, err := UTF8(data)
	if err != nil {
		return err
	}
	if text = mendSurrogates(text); utf8.Valid(text) {
		return s.start(text)
	}
	mended := bytes.ToValidUTF8(text, []byte(replacement))
	if err := s.start(mended); err != nil {
		return err
	}
	s.data = text // it has the same tokens
	if verbatim {
		return nil
	}
	if err := s.noteCuts(new(maxCuts)); err != nil {
		return err
	}
	return s.start(mended)
}

// noteCuts reads the next value, and notes each string in it that is cut, up to left of them.
func (s *scanner) noteCuts(left *int) error {
	note := func(text []byte) {
		if *left > 0 && !utf8.Valid(text) {
			*left--
			s.deviateUnknown("", cutProblem)
		}
	}
	opener := s.peek()
	if opener != '{' && opener != '[' {
		raw, err := s.raw()
		note(raw)
		return err
	}
	if err := s.open(); err != nil {
		return err
	}
	for i := 0; s.more(); i++ {
		if opener == '{' {
			name := s.text()
			s.enter(step{name: memberName(string(name))})
			note(name)
		} else {
			s.enter(step{index: i})
		}
		if err := s.noteCuts(left); err != nil {
			return err
		}
		s.leave()
	}
	s.close()
	return nil
}

// mendParameter replaces and notes a cut character in a form's parameter.
func (r *Report) mendParameter(p signing.Field) signing.Field {
	if !utf8.ValidString(p.Name) || !utf8.ValidString(p.Value) {
		p.Name, p.Value = strings.ToValidUTF8(p.Name, replacement), strings.ToValidUTF8(p.Value, replacement)
		r.deviateUnknown(memberName(p.Name), cutProblem)
	}
	return p
}

// appendKeepingCuts appends text to out, passing what is valid UTF-8 through convert and the other bytes as they are.
func appendKeepingCuts(out, text []byte, convert func(out, valid []byte) []byte) []byte {
	start := 0
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size == 1 {
			out, start = append(convert(out, text[start:i]), text[i]), i+1
		}
		i += size
	}
	return convert(out, text[start:])
}

// unquoteCut is [unquote] for a string with a cut character.
func unquoteCut(raw []byte) []byte {
	return appendKeepingCuts(nil, raw[1:len(raw)-1], func(out, valid []byte) []byte {
		out, _ = jsontext.AppendUnquote(out, `"`+string(valid)+`"`)
		return out
	})
}

// appendVerbatim writes text as a JSON string in which a cut character keeps
// its bytes, so that the reader of that JSON can report it.
func appendVerbatim(out []byte, text string) []byte {
	if quoted, err := jsontext.AppendQuote(out, text); err == nil {
		return quoted
	}
	return append(appendKeepingCuts(append(out, '"'), []byte(text), func(out, valid []byte) []byte {
		quoted, _ := jsontext.AppendQuote(nil, valid)
		return append(out, quoted[1:len(quoted)-1]...)
	}), '"')
}
