package wire

import (
	"strings"
	"sync"

	"github.com/shopspring/decimal"
)

// A scanner reads one message.
type scanner struct {
	lexer
	Report
	allowance
	// thorough turns off [scanner.readFast], so that a test can compare the two ways.
	thorough bool
	// verbatim is [Options.Verbatim].
	verbatim bool

	// Short strings and the values of *decimal.Decimal fields are allocated several
	// at a time. Each has memory of its own there. No two messages share a block of text.
	texts    strings.Builder
	decimals []decimal.Decimal
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

// scan runs read on the one JSON value in data, and returns the deviations that it noted.
func scan(data []byte, o Options, read func(*scanner) error) ([]Deviation, error) {
	s := newScanner(o.Limits, len(data))
	defer s.release()
	text, cut, err := normalize(data)
	if err != nil {
		return nil, s.locate(err)
	}
	s.data, s.thorough, s.verbatim = text, o.thorough, o.Verbatim
	s.charge(len(text))
	if o.Rewritten {
		s.left -= s.limit / rewrittenShare
	}
	if cut && !o.Verbatim {
		err = s.replaceCuts()
	}
	if err == nil {
		err = read(s)
	}
	if err != nil || s.broken || !s.atEnd() {
		// A syntax error explains more than what the reader made of it.
		if syntaxErr := checkSyntax(text, s.limits); syntaxErr != nil {
			return nil, syntaxErr
		}
	}
	if err != nil {
		return nil, s.locate(err)
	}
	return s.finish(o.Strict)
}

// newScanner returns a scanner for a message of this length.
func newScanner(limits Limits, length int) *scanner {
	s := scanners.Get().(*scanner)
	s.limits, s.limit = limits.orDefaults(), limits.DecodedBytes
	if s.limit == 0 {
		s.limit = DecodedBytesFor(int64(length))
	}
	s.left = s.limit
	return s
}

func (s *scanner) release() {
	s.reset()
	s.texts.Reset()
	s.lexer, s.thorough, s.verbatim = lexer{}, false, false
	scanners.Put(s)
}

// within runs read on other JSON, as if that stood at the current place.
func (s *scanner) within(data []byte, read func() error) error {
	outer := s.lexer
	s.lexer = lexer{limits: s.limits, data: data}
	err := read()
	s.lexer = outer
	return err
}

// keep returns a copy of text. A short one shares a block with its neighbours,
// so whoever keeps it alone keeps up to 512 bytes alive.
func (s *scanner) keep(text []byte) string {
	const short, firstBlock, lastBlock = 64, 64, 512
	if len(text) > short {
		return string(text)
	}
	if size := s.texts.Cap(); len(text) > size-s.texts.Len() {
		s.texts.Reset()
		s.texts.Grow(min(max(2*size, firstBlock), lastBlock))
	}
	start := s.texts.Len()
	s.texts.Write(text)
	return s.texts.String()[start:]
}

// newDecimal returns room for the value of a *decimal.Decimal field.
func (s *scanner) newDecimal() *decimal.Decimal {
	if len(s.decimals) == 0 {
		s.decimals = make([]decimal.Decimal, 32)
	}
	d := &s.decimals[0]
	s.decimals = s.decimals[1:]
	s.charge(valueCost)
	return d
}
