package main

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// A safeWriter keeps a peer's control characters from the terminal. Every
// Write is whole: lines from several goroutines do not mix.
type safeWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (s *safeWriter) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, err := s.w.Write(escape(p)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// escape writes control characters, and those that reorder text, as \uXXXX.
// In JSON they can stand only inside strings, so its meaning is kept.
func escape(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for _, r := range string(text) {
		if r != '\n' && r != '\t' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			out = fmt.Appendf(out, `\u%04x`, r)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

// oneLine keeps a peer's text from passing for a line of ours.
var oneLine = strings.NewReplacer("\n", `\n`, "\r", `\r`)
