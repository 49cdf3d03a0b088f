package console

import (
	"fmt"
	"io"
	"strconv"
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
	if _, err := s.w.Write(Escape(p)); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Status overwrites the current line of a terminal's standard error, which has
// width characters on it, and leaves the cursor at its start.
func (a *App) Status(text string, width int) {
	w := a.Stderr
	if guarded, ok := w.(*safeWriter); ok { // which would escape the carriage return
		guarded.mu.Lock()
		defer guarded.mu.Unlock()
		w = guarded.w
	}
	fmt.Fprintf(w, "%-*s\r", width, Escape([]byte(text)))
}

// Escape writes control characters, and those that reorder text, as \uXXXX.
// In JSON they can stand only inside strings, so its meaning is kept.
func Escape(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for _, r := range string(text) {
		if (r < ' ' || r > '~') && r != '\n' && r != '\t' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			out = fmt.Appendf(out, `\u%04x`, r)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return out
}

var lineBreaks = strings.NewReplacer("\n", `\n`, "\r", `\r`)

// OneLine escapes line breaks, so that a peer's text cannot look like a line of ours.
func OneLine(text string) string { return lineBreaks.Replace(text) }

// Quote puts a peer's text in quotes, with escapes, and shortens it if it is long.
func Quote(text string) string {
	const limit = 200
	if len(text) <= limit {
		return strconv.Quote(text)
	}
	return strconv.Quote(strings.ToValidUTF8(text[:limit], "") + "…")
}
