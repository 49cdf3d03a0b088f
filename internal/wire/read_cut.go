package wire

import (
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/signing"
)

const (
	replacement = "\uFFFD"
	cutProblem  = "is cut inside a UTF-8 character, which is read as U+FFFD"
	// maxCuts bounds the time that one message can spend on their paths. A cut
	// counts once more for each longPath bytes of its path.
	maxCuts, longPath = 100_000, 128
)

// replaceCuts notes each character in the text that was cut, and starts again on
// a copy that has U+FFFD for it.
func (s *scanner) replaceCuts() error {
	if err := s.noteCuts(new(maxCuts)); err != nil {
		return err
	}
	length := 0
	replacedRuns(s.data, func(run []byte) { length += len(run) })
	if err := s.spend(length, 1); err != nil {
		return err
	}
	replaced := make([]byte, 0, length)
	replacedRuns(s.data, func(run []byte) { replaced = append(replaced, run...) })
	s.lexer = lexer{limits: s.limits, data: replaced}
	return nil
}

// replacedRuns passes the result of bytes.ToValidUTF8 to write in pieces, so that
// it can be measured.
func replacedRuns(text []byte, write func([]byte)) {
	start, mark := 0, []byte(replacement)
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size == 1 {
			if i > start || i == 0 {
				write(text[start:i])
				write(mark)
			}
			start = i + 1
		}
		i += size
	}
	write(text[start:])
}

// noteCuts reads the next value, and notes each string in it that is cut, up to left of them.
func (s *scanner) noteCuts(left *int) error {
	note := func(text []byte) {
		if *left > 0 && !utf8.Valid(text) {
			s.deviateUnknown("", cutProblem)
			*left -= 1 + len(s.spelled)/longPath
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
	for i := 0; s.more(closerOf(opener)); i++ {
		if opener == '{' {
			name := s.name()
			s.enter(step{name: memberName(name)})
			note(name)
		} else {
			s.enter(step{index: i})
		}
		if err := s.noteCuts(left); err != nil {
			return err
		}
		s.leave()
	}
	return s.close()
}

// replaceCutsIn replaces and notes a cut character in a form's parameter.
func (r *Report) replaceCutsIn(p signing.Field) signing.Field {
	if !utf8.ValidString(p.Name) || !utf8.ValidString(p.Value) {
		p.Name, p.Value = strings.ToValidUTF8(p.Name, replacement), strings.ToValidUTF8(p.Value, replacement)
		r.deviateUnknown(memberName(p.Name), cutProblem)
	}
	return p
}

// appendVerbatim writes text as a JSON string in which a cut character keeps
// its bytes, so that the reader of that JSON can report it.
func appendVerbatim(out []byte, text string) []byte {
	out, start := append(out, '"'), 0
	if !isPlain(text) {
		for i := range len(text) {
			if c := text[i]; c < ' ' || c == '"' || c == '\\' {
				out, start = append(append(out, text[start:i]...), escapes[c]...), i+1
			}
		}
	}
	return append(append(out, text[start:]...), '"')
}
