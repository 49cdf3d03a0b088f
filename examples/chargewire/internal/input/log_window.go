package input

import (
	"bufio"
	"bytes"

	"github.com/chargewire/chargewire/internal/charset"
)

const (
	// MaxMessage is the size in bytes of the largest message that is opened in a log or in traffic.
	MaxMessage = 16 << 20
	// contextSize is how much of the text before and after a message is kept for it.
	contextSize = 2 << 10
	pieceSize   = 64 << 10
)

// A window is the part of a log that is in memory, unwrapped and in UTF-8. It
// holds whole lines, except that it moves along a line that is longer than any
// message.
type window struct {
	lines *bufio.Scanner
	read  int // how many whole lines

	text []byte
	pos  int
	line int  // that of pos, from 1
	gbk  bool // whether any line was in GBK
	// numbers has the log's line that follows each line break after pos. Unwrapping
	// adds and removes line breaks, so they cannot just be counted.
	numbers []int
}

// grow adds a line or a piece of one, and reports whether there was any. It
// joins a line that a container saved in parts.
func (w *window) grow() bool {
	number := w.read + 1
	line, stream, ok := w.next()
	var others []byte // what another stream wrote between the parts
	for stream != "" && !bytes.HasSuffix(line, []byte("\n")) {
		switch part, from, more := w.next(); {
		case !more || len(line)+len(others) > MaxMessage:
			line = append(append(line, part...), '\n')
		case from == stream:
			line = append(line, part...)
		default:
			others = append(others, part...)
		}
	}
	w.add(line, number)
	for other := range bytes.Lines(others) {
		w.add(other, number)
	}
	if bytes.HasSuffix(w.text, []byte("\n")) && len(w.numbers) > 0 {
		w.numbers[len(w.numbers)-1] = w.read + 1
	}
	return ok
}

func (w *window) next() (text []byte, stream string, ok bool) {
	if !w.lines.Scan() {
		return nil, "", false
	}
	if bytes.HasSuffix(w.lines.Bytes(), []byte("\n")) {
		w.read++
	}
	text, stream = record(w.lines.Bytes())
	return text, stream, true
}

func (w *window) add(line []byte, number int) {
	if bytes.IndexByte(line, 0) >= 0 { // as where UTF-16 was appended to other text
		line = bytes.ReplaceAll(line, []byte{0}, nil)
	}
	line = unwrap(w.fromGBK(line))
	line = plainSpaces(w.fromGBK(line)) // escaped bytes may be GBK too
	w.text = append(w.text, line...)
	for range bytes.Count(line, []byte("\n")) {
		w.numbers = append(w.numbers, number)
	}
}

func (w *window) fromGBK(text []byte) []byte {
	if isGBK(text) {
		if converted, err := charset.FromGBK(text); err == nil {
			w.gbk = true
			return converted
		}
	}
	return text
}

// fill makes sure that the rest of the line at a position is in the window, or
// as much of it as a message can take. It reports whether any text is left.
func (w *window) fill(at int) bool {
	for at == len(w.text) || w.text[len(w.text)-1] != '\n' && len(w.text)-w.pos <= MaxMessage {
		if !w.grow() {
			break
		}
	}
	return at < len(w.text)
}

// drop forgets the text that is done with, once there is enough of it, and returns its length.
func (w *window) drop() int {
	n := w.pos - contextSize
	if n < max(pieceSize, len(w.text)/4) {
		return 0
	}
	w.text, w.pos = w.text[:copy(w.text, w.text[n:])], contextSize
	return n
}

// advance moves to a later position.
func (w *window) advance(to int) {
	if n := bytes.Count(w.text[w.pos:to], []byte("\n")); n > 0 {
		w.line, w.numbers = w.numbers[n-1], w.numbers[n:]
	}
	w.pos = to
}
