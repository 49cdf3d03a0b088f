package input

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// maxWrappings is how many levels of escapes are removed.
const maxWrappings = 8

// An Entry is a message in a log.
type Entry struct {
	// Line is where it starts, from 1.
	Line int
	// Message has the text that there is, if Err is not nil.
	Message
	// Err says why the message is not whole.
	Err error

	// stray marks no message, but a signature that stands outside any.
	stray []byte
}

// ErrScattered is the Err of bare ciphertext that has a signature near it.
var ErrScattered = errors.New("a signature stands near this Data, but the log does not show the rest of their envelope with them, so it was not checked")

// A Filter tells a protocol's messages from the other objects in a log.
type Filter struct {
	// Marks are sets of member names. An object is a message if it has all the names of one set.
	Marks [][]string
	// Ciphertext asks for the envelope of evcs and teld, and also for bare Base64
	// that could be its Data.
	Ciphertext bool
}

func (f Filter) accepts(members []rawjson.Member) bool {
	// A Data that holds JSON is no sign of an envelope. It may be a log record's.
	marked := members
	if i := slices.IndexFunc(members, holdsJSONData); i >= 0 && f.Ciphertext {
		marked = slices.Delete(slices.Clone(members), i, i+1)
	}
	return slices.ContainsFunc(f.Marks, func(mark []string) bool { return hasAll(marked, mark) }) && !isRecord(members)
}

func holdsJSONData(m rawjson.Member) bool {
	return m.Is("Data") && startsWith(bytes.TrimPrefix(m.Value, []byte(`"`)), "{[")
}

var signedObject = regexp.MustCompile(`(?is)[{(].*\bsign?[\\"']*\s*[:=][\\"'>\s]*[0-9a-f]{32}`)

// isRecord reports whether members are a logger's, which may have a message among them.
func isRecord(members []rawjson.Member) bool {
	holdsMessage := func(m rawjson.Member) bool { return bytes.ContainsAny(m.Value, "{(") && signedObject.Match(m.Value) }
	wraps := func(m rawjson.Member) bool { return m.Is("Data") && holdsMessage(m) }
	if rawjson.Has(members, "Sig", "sign") || rawjson.Has(members, "Ret") && !slices.ContainsFunc(members, wraps) {
		return rawjson.Has(members, recordNames...) && rawjson.Has(members, "msg", "message")
	}
	return rawjson.Has(members, recordNames...) || slices.ContainsFunc(members, holdsMessage)
}

// Log returns the messages in a log of any size, however they were printed and
// escaped. An error of reading ends it.
func Log(r io.Reader, filter Filter) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		lines, err := openLog(r)
		if err == nil {
			for e := range entries(lines, filter) {
				if !yield(e, nil) {
					return
				}
			}
			err = lines.Err()
		}
		if err != nil {
			yield(Entry{}, err)
		}
	}
}

// entries holds bare ciphertext back until it knows whether a signature follows.
func entries(lines *bufio.Scanner, filter Filter) iter.Seq[Entry] {
	const near, maxHeld = 12, 16 // lines, entries
	return func(yield func(Entry) bool) {
		var held []Entry
		var signature, whole Entry // the latest of each
		release := func(next Entry) bool {
			e := held[0]
			held = slices.Delete(held, 0, 1)
			// A program may log the parts of a message beside the message itself.
			explained := len(signature.stray) == md5Digits && (bytes.Contains(whole.Body, signature.stray) || bytes.Contains(next.Body, signature.stray))
			if signature.stray != nil && max(e.Line-signature.Line, signature.Line-e.Line) <= near && !explained {
				e.Err = ErrScattered
			}
			return yield(e)
		}
		releaseAll := func(next Entry) bool {
			for len(held) > 0 {
				if !release(next) {
					return false
				}
			}
			return true
		}
		s := &scanner{window: window{lines: lines, line: 1}, filter: filter}
		s.emit = func(e Entry) bool {
			switch {
			case e.stray != nil:
				signature = e
				return true
			case e.Ciphertext:
				held = append(held, e)
				return len(held) <= maxHeld || release(Entry{})
			case !releaseAll(e):
				return false
			}
			e.Authorization = authorizationOf(e.Message, whole.Message)
			whole, signature = e, Entry{}
			return yield(e)
		}
		for s.step() {
			for !s.stopped && len(held) > 0 && s.line > held[0].Line+near {
				s.stopped = !release(Entry{})
			}
		}
		if !s.stopped {
			releaseAll(Entry{})
		}
	}
}

var authorization = regexp.MustCompile(`(?i)authorization\W{1,8}([0-9a-f]{32})\b`)

// authorizationOf returns the signature header on a message's own line, or else
// on the line above whose prefix is most like its own, as that is its thread's.
func authorizationOf(m, previous Message) string {
	signature, likeness := "", 0
	for line := range strings.Lines(m.Above) {
		found := lastAuthorization(line)
		if found == "" || strings.Contains(previous.After, found) {
			continue
		}
		if n := prefixLength([]byte(m.Before), []byte(line)); n >= likeness {
			signature, likeness = found, n
		}
	}
	before, after := lastAuthorization(m.Before), ""
	if match := authorization.FindStringSubmatch(m.After); match != nil {
		after = match[1]
	}
	if before == previous.Authorization && !strings.Contains(previous.Before, before) {
		return cmp.Or(after, before, signature) // on this line, a header follows its body
	}
	return cmp.Or(before, after, signature)
}

func lastAuthorization(text string) (signature string) {
	if strings.Contains(text, "uthorization") || strings.Contains(text, "UTHORIZATION") {
		for _, match := range authorization.FindAllStringSubmatch(text, -1) {
			signature = match[1]
		}
	}
	return signature
}

// A scanner tries each place at which a message could start. What is not a
// message counts as plain text, so it also finds a message inside a log record.
type scanner struct {
	window
	filter  Filter
	emit    func(Entry) bool
	stopped bool

	escapes int // how many levels of escapes were removed from the text
	taken   int // the end of the last message
	noForm  int // no form starts before this place
}

func (s *scanner) run() {
	for s.step() {
	}
}

// step moves past one message, word or character, and reports whether there was any.
func (s *scanner) step() bool {
	if s.stopped || !s.fill(s.pos) {
		return false
	}
	n := s.drop()
	s.taken, s.noForm = max(s.taken-n, 0), max(s.noForm-n, 0)

	if s.message() {
		return true
	}
	rest := s.text[s.pos:]
	var size int
	if s.filter.Ciphertext {
		size = max(base64Length(rest), 1)
		s.noteSignature(rest[:size])
	} else {
		size = max(span(rest, isWord), 1)
	}
	size += span(rest[size:], func(c byte) bool { return c == ' ' || c == '-' || c == '.' || c == ':' || c >= utf8.RuneSelf })
	s.advance(s.pos + size)
	return true
}

// message tries each shape that can start with the character at the position.
func (s *scanner) message() bool {
	switch c := s.text[s.pos]; c {
	case '{':
		return s.escaped() || s.object() || s.filter.Ciphertext && s.values()
	case '(', '[':
		return s.object()
	case '"', '\'':
		return s.named() || s.escaped()
	case '<':
		return s.named()
	default:
		if isWord(c) && !isDigit(c) && s.named() {
			return true
		}
		return s.filter.Ciphertext && (s.ciphertext() || startsEnvelope(s.text[s.pos:]) && s.shaped(s.pos))
	}
}

func startsEnvelope(text []byte) bool {
	n := name{text: text[:span(text[:min(len(text), maxName)], isWord)]}
	return startsWith(text, "ODTSRModtsrm") && (n.is(envelopeNames...) || n.is("operator_id"))
}

// named takes a message that starts with a name.
func (s *scanner) named() bool {
	n := nameAt(s.text[s.pos:])
	return n.size > 0 && (n.assign == "=" && s.form(n) || s.bracketed(n) || s.row(n))
}

const md5Digits = 32

var signatureName = regexp.MustCompile(`(?i)(?:\bsig|签名).{0,24}$`)

// noteSignature reports a word that is a signature or its name. A trace ID has
// the same digits, but in lower case.
func (s *scanner) noteSignature(word []byte) {
	word = bytes.TrimRight(word, "=")
	isName := len(word) == len("sig") && nameAt(s.text[s.pos:]).is("Sig")
	isHex := len(word) == md5Digits && len(bytes.Trim(word, "0123456789abcdefABCDEF")) == 0
	if isName || isHex && (!bytes.ContainsAny(word, "abcdef") || signatureName.MatchString(s.around(s.pos).Before)) {
		s.stopped = !s.emit(Entry{Line: s.line, stray: bytes.Clone(word)})
	}
}

// take emits the message that ends at a position.
func (s *scanner) take(m Message, end int, err error) {
	e := s.around(end)
	e.Body, e.Form, e.Ciphertext, e.Rebuilt, e.gbk, e.Err = bytes.Clone(m.Body), m.Form, m.Ciphertext, m.Rebuilt, s.gbk, err
	// A line that announces the message, as in "query_token request:", counts as its own.
	above := strings.TrimRight(e.Above, " \r\n")
	heading := above[strings.LastIndexByte(above, '\n')+1:]
	if isHeading(heading) && strings.TrimSpace(e.Before[prefixLength([]byte(heading), []byte(e.Before)):]) == "" {
		e.Before = heading + " " + e.Before
	}
	s.stopped = !s.emit(e)
	s.advance(end)
	s.taken = end
}

func isHeading(line string) bool {
	return slices.ContainsFunc([]string{":", "：", "=", " Array"}, func(end string) bool { return strings.HasSuffix(line, end) })
}

// around returns an entry with the place and the context of the text up to end.
func (s *scanner) around(end int) Entry {
	before := s.text[min(max(s.taken, s.pos-contextSize), s.pos):s.pos]
	start := bytes.LastIndexByte(before, '\n') + 1
	after, _, _ := bytes.Cut(s.text[end:min(end+contextSize, len(s.text))], []byte("\n"))
	return Entry{Line: s.line, Message: Message{Above: string(before[:start]), Before: string(before[start:]), After: string(after)}}
}
