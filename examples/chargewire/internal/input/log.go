package input

import (
	"bufio"
	"bytes"
	"cmp"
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
	// Fragment means that it only looks like a part of a message. It has no Body,
	// unless it is ciphertext.
	Fragment bool

	value string // a fragment's signature or ciphertext
}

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
// escaped, and the fragments of those that it cannot read. An error of reading
// ends it.
//
// Members belong together only if no other words are between them, and their
// lines have the same prefix apart from the time. So comments, line numbers and
// names aligned to the right keep them apart. Lists of pairs, members separated
// by "，" and the ^ escapes of Windows are read only for evcs and teld. Lists in
// XML and YAML are not read. An Authorization is not looked for below its
// message, or above the previous one.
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

func entries(lines *bufio.Scanner, filter Filter) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		o := &sorter{yield: yield}
		s := &scanner{window: window{lines: lines, line: 1}, filter: filter, emit: o.add}
		for s.step() {
			if !s.stopped && len(o.held) > 0 && s.line > o.held[len(o.held)-1].Line+nearLines {
				s.stopped = !o.release()
			}
		}
		if !s.stopped {
			o.release()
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
	size := max(span(rest, isWord), 1)
	if s.filter.Ciphertext {
		size = max(base64Length(rest), 1)
	}
	if size > 1 {
		s.noteFragment(size)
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

// take emits the message that ends at a position.
func (s *scanner) take(m Message, end int, err error) {
	e := s.around(end)
	e.Body, e.Form, e.Ciphertext, e.Rebuilt, e.gbk, e.Err = bytes.Clone(m.Body), m.Form, m.Ciphertext, m.Rebuilt, s.gbk, err
	if m.Ciphertext {
		e.Fragment, e.value = s.looksSealed(len(m.Body)), string(m.Body)
	}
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
