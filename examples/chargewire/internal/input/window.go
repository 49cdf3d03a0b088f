package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
)

const (
	// MaxMessage is the size in bytes of the largest message that is opened in a log or in traffic.
	MaxMessage = 16 << 20
	// contextSize is how much of the text before and after a message is kept for it.
	contextSize = 2 << 10
	pieceSize   = 64 << 10
)

// A window is the part of a log that is in memory, in UTF-8. It holds whole
// lines, except that it moves along a line that is longer than any message.
type window struct {
	source *bufio.Reader // nil once it has ended
	err    error

	text []byte
	pos  int
	line int  // that of pos, from 1
	gbk  bool // whether any line was in GBK
	// carry is the end of the last piece of a long line, which may stop inside a character.
	carry []byte
}

// openLog returns the text of a log that may be compressed with gzip, or in UTF-16.
func openLog(r io.Reader) (*bufio.Reader, error) {
	source := bufio.NewReaderSize(r, pieceSize)
	if head, _ := source.Peek(2); string(head) == gzipMagic {
		plain, err := gzip.NewReader(source)
		if err != nil {
			return nil, err
		}
		source = bufio.NewReaderSize(plain, pieceSize)
	}
	head, _ := source.Peek(4) // a later read reports the error
	if wide := wideEncoding(head); wide != nil {
		source = bufio.NewReaderSize(wide.NewDecoder().Reader(source), pieceSize)
	}
	return source, nil
}

// grow adds a line or a piece of one, and reports whether there was any.
func (w *window) grow() bool {
	if w.source == nil {
		return false
	}
	piece, err := w.source.ReadSlice('\n')
	if len(w.carry) > 0 {
		piece, w.carry = append(w.carry, piece...), nil
	}
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		// No byte below '0' is part of a longer character, in UTF-8 or in GBK.
		for i := len(piece); i > len(piece)-pieceSize/2; i-- {
			if piece[i-1] < '0' {
				piece, w.carry = piece[:i], bytes.Clone(piece[i:])
				break
			}
		}
	case errors.Is(err, io.EOF):
		w.source = nil
	case err != nil:
		w.source, w.err = nil, err
	}
	if charset.IsGBK(piece) {
		if converted, err := charset.FromGBK(piece); err == nil {
			piece, w.gbk = converted, true
		}
	}
	w.text = append(w.text, plainSpaces(piece)...)
	return len(piece) > 0
}

// fill makes sure that the rest of the current line is in the window, or as
// much of it as a message can take. It reports whether any text is left.
func (w *window) fill() bool {
	for w.pos == len(w.text) || w.text[len(w.text)-1] != '\n' && len(w.text)-w.pos <= MaxMessage {
		if !w.grow() {
			break
		}
	}
	return w.pos < len(w.text)
}

// drop forgets the text that is done with, once there is enough of it, and returns its length.
func (w *window) drop() int {
	n := w.pos - contextSize
	if n < max(pieceSize, len(w.text)/4) || w.text[w.pos-1] != '\n' && n < MaxMessage/4 {
		return 0
	}
	w.text, w.pos = w.text[:copy(w.text, w.text[n:])], contextSize
	return n
}

func (w *window) advance(n int) {
	w.line += bytes.Count(w.text[w.pos:w.pos+n], []byte("\n"))
	w.pos += n
}

// A lookahead reads the window from its position, and grows it on demand.
type lookahead struct {
	*window
	read int
}

var errTooLarge = fmt.Errorf("it is over the limit of %d MiB", MaxMessage>>20)

func (l *lookahead) Read(p []byte) (int, error) {
	if l.read > MaxMessage {
		return 0, errTooLarge
	}
	if l.pos+l.read == len(l.text) && !l.grow() {
		return 0, io.EOF
	}
	// Most values are short, so a large buffer is filled only step by step.
	n := copy(p[:min(len(p), 1024+l.read)], l.text[l.pos+l.read:])
	l.read += n
	return n, nil
}
