package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/charset"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// An Entry is a message in a log.
type Entry struct {
	// Line is where it starts, from 1.
	Line int
	// Message has the text that there is, if Err is not nil.
	Message
	// Err says why the message is not whole.
	Err error
	// Above, Before and After are the nearest text on the earlier lines, earlier
	// on its first line, and later on its last line. The first two stop at the previous message.
	Above, Before, After string
}

// A Filter tells a protocol's messages from the other objects in a log.
type Filter struct {
	// Marks are sets of member names. An object is a message if it has all the names of one set.
	Marks [][]string
	// Ciphertext asks also for bare Base64 that could be AES blocks.
	Ciphertext bool
}

// recordNames are members that loggers write, and that no envelope has.
var recordNames = []string{"level", "severity", "@timestamp", "logger"}

func (f Filter) accepts(names []string) bool {
	has := func(want string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return rawjson.Member{Name: name}.Is(want) })
	}
	return slices.ContainsFunc(f.Marks, func(mark []string) bool {
		return !slices.ContainsFunc(mark, func(name string) bool { return !has(name) })
	}) && !slices.ContainsFunc(recordNames, has)
}

// Log returns the messages in a log of any size: JSON on one line or several,
// JSON escaped inside a string, Java maps and forms. An error of reading ends it.
func Log(r io.Reader, filter Filter) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		source, err := openLog(r)
		if err == nil {
			s := &scanner{window: window{source: source, line: 1}, filter: filter}
			s.emit = func(e Entry) bool { return yield(e, nil) }
			if s.run(); s.stopped {
				return
			}
			err = s.err
		}
		if err != nil {
			yield(Entry{}, err)
		}
	}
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
	for !s.stopped && s.fill() {
		n := s.drop()
		s.taken, s.noForm = max(s.taken-n, 0), max(s.noForm-n, 0)
		s.step()
	}
}

// step moves past one message, or past some text that is none.
func (s *scanner) step() {
	rest := s.text[s.pos:]
	i := 0
	for ; i < min(len(rest), pieceSize) && !special[rest[i]]; i++ {
		if !s.filter.Ciphertext || !isWord(rest[i]) && rest[i] != '+' && rest[i] != '/' {
			continue
		}
		n := base64Length(rest[i:])
		if wholeBlocks(rest[i:i+n]) && !startsFormSeparator(rest[i+n:]) {
			s.pos += i
			s.take(Message{Body: rest[i : i+n], Ciphertext: true}, n, nil)
			return
		}
		i += max(n-1, 0)
	}
	if s.pos += i; i > 0 {
		return
	}
	if !s.tryEscaped() && !s.tryJSON() && !s.tryJavaMap() && !s.tryForm() {
		s.advance(1)
	}
}

var special = [256]bool{'{': true, '(': true, '[': true, '&': true, '\\': true, '\n': true}

// take emits the message that takes the next size bytes.
func (s *scanner) take(m Message, size int, err error) {
	m.Body, m.gbk = bytes.Clone(m.Body), s.gbk
	e := s.around(size)
	e.Message, e.Err = m, err
	s.stopped = !s.emit(e)
	s.advance(size)
	s.taken = s.pos
}

// around returns an entry with the place and the context of the next size bytes.
func (s *scanner) around(size int) Entry {
	before := s.text[max(s.taken, s.pos-contextSize):s.pos]
	start := bytes.LastIndexByte(before, '\n') + 1
	after := s.text[s.pos+size:]
	after, _, _ = bytes.Cut(after[:min(len(after), contextSize)], []byte("\n"))
	return Entry{Line: s.line, Above: string(before[:start]), Before: string(before[start:]), After: string(after)}
}

func (s *scanner) tryJSON() bool {
	rest := s.text[s.pos:]
	if first := bytes.TrimLeft(rest[1:], " \t\r\n"); rest[0] != '{' || len(first) > 0 && first[0] != '"' {
		return false
	}
	names, size, err := s.readObject()
	// Where Data comes first, a message that is cut off may have no other member.
	if !s.filter.accepts(names) && (err == nil || !s.filter.Ciphertext || !slices.Equal(names, []string{"Data"})) {
		return false
	}
	if err != nil { // the lines after its first may belong to other records
		line, _, _ := bytes.Cut(s.text[s.pos:s.pos+size], []byte("\n"))
		if size = len(line); bytes.HasSuffix(line, []byte("{")) && size > 1 {
			size-- // the next message has begun inside a string of this one
		}
	}
	s.take(Message{Body: s.text[s.pos : s.pos+size]}, size, err)
	return true
}

var errCut = errors.New("the message is cut off, or its JSON is broken: a logger may have shortened it")

// readObject returns the names of the object at the position, and its length or the length that is valid.
func (s *scanner) readObject() (names []string, size int, err error) {
	d := json.NewDecoder(&lookahead{window: &s.window})
	d.UseNumber()
	for depth, isName := 0, false; ; {
		token, err := d.Token()
		size = int(d.InputOffset())
		if errors.Is(err, errTooLarge) {
			return names, size, fmt.Errorf("the message was not opened: %w", errTooLarge)
		}
		if err != nil || depth > maxDepth {
			return names, size, errCut
		}
		text, isText := token.(string)
		opens := token == json.Delim('{') || token == json.Delim('[')
		if depth == 1 && isName && isText {
			names, isName = append(names, text), false
			continue
		}
		// A Data that holds JSON may be a log record's, with the real message inside.
		if depth == 1 && s.filter.Ciphertext && (opens || strings.HasPrefix(text, "{")) && strings.EqualFold(names[len(names)-1], "Data") {
			names[len(names)-1] = ""
		}
		if _, isDelim := token.(json.Delim); opens {
			depth++
		} else if isDelim {
			depth--
		}
		if isName = true; depth == 0 {
			return names, size, nil
		}
	}
}

// escapedStart is an object inside a string: JSON, or a Java map whose equals signs Gson has escaped.
var escapedStart = regexp.MustCompile(`^\{(?:(?: |\\+[nrt]|\\+x0[9AD])*\\+(?:"|x22|u0022)|\w+\\+u003d)`)

// tryEscaped removes one level of escapes from the rest of a string, and scans that.
func (s *scanner) tryEscaped() bool {
	const maxEscapes = 8
	rest := s.text[s.pos:]
	head := rest[:min(len(rest), 128)]
	if rest[0] != '{' || s.escapes == maxEscapes || bytes.IndexByte(head, '\\') < 0 || !escapedStart.Match(head) {
		return false
	}
	plain, size := unescape(rest[:stringLength(rest)])
	if converted, err := charset.UTF8(plain); err == nil {
		plain = converted
	}
	outer := s.around(size)
	inner := &scanner{window: window{text: plain, gbk: s.gbk}, filter: s.filter, escapes: s.escapes + 1}
	inner.emit = func(e Entry) bool {
		e.Line, e.Above, e.Before, e.After = outer.Line, outer.Above, outer.Before+e.Above+e.Before, e.After+outer.After
		outer.Above, outer.Before, s.taken = "", "", s.pos+size
		return s.emit(e)
	}
	inner.run()
	s.stopped = inner.stopped
	s.advance(size)
	return true
}

// stringLength returns the length of text up to a quote that is not escaped, or to the end of its line.
func stringLength(text []byte) int {
	escaped := false
	for i, c := range text {
		if c == '\n' || c == '"' && !escaped {
			return i
		}
		escaped = c == '\\' && !escaped
	}
	return len(text)
}

func (s *scanner) tryJavaMap() bool {
	if !startsJavaMap(s.text[s.pos:]) {
		return false
	}
	members, size, closed := javaMap(s.text[s.pos:], 0)
	if !closed && s.pos+size >= len(s.text)-1 && s.growBase64() {
		members, size, closed = javaMap(s.text[s.pos:], 0)
	}
	names := make([]string, len(members))
	for i, m := range members {
		// A map inside a JSON log record has that record's escapes.
		if names[i] = m.Name; m.Is("Data") && bytes.Contains(m.Value, []byte(`\\`)) {
			plain, _ := unescape([]byte(m.Text()))
			members[i] = rawjson.String(m.Name, string(plain))
		}
	}
	if !s.filter.accepts(names) {
		return false
	}
	var err error
	if !closed {
		err = errors.New("the Java map is cut off: a logger may have shortened it")
	}
	s.take(Message{Body: rawjson.Object(members)}, size, err)
	return true
}

// growBase64 adds the lines over which a Base64 value goes on, and reports whether there were any.
func (s *scanner) growBase64() (grown bool) {
	for end := len(s.text); end-s.pos < MaxMessage && s.grow() && continuesBase64(s.text[end:]); end = len(s.text) {
		if grown = true; base64Length(s.text[end:]) < len(bytes.TrimSpace(s.text[end:])) {
			break
		}
	}
	return grown
}

const escapedAmpersand = `\u0026` // as Go and Gson write it in a string

func startsFormSeparator(text []byte) bool {
	return bytes.HasPrefix(text, []byte("&")) || bytes.HasPrefix(text, []byte(escapedAmpersand))
}

// tryForm starts at a form's first separator, and looks back for its first parameter.
func (s *scanner) tryForm() bool {
	const delimiters = " \t\r\n\""
	if s.pos < s.noForm || !startsFormSeparator(s.text[s.pos:]) {
		return false
	}
	floor := max(s.taken, s.noForm)
	start := floor + bytes.LastIndexAny(s.text[floor:s.pos], delimiters) + 1
	s.noForm = len(s.text)
	if n := bytes.IndexAny(s.text[s.pos:], delimiters); n >= 0 {
		s.noForm = s.pos + n
	}
	word, _ := unescape(s.text[start:s.noForm])
	word, _, _ = bytes.Cut(word, []byte("\n"))
	var names []string
	for pair := range bytes.SplitSeq(word, []byte("&")) {
		if n := nameLength(pair); n > 0 && len(names) < 1000 {
			names = append(names, string(pair[:n]))
		}
	}
	if len(names) < 2 { // a short cut past most query strings
		return false
	}
	at := loggedForm.FindIndex(word)
	if at == nil {
		return false
	}
	first, _, _ := bytes.Cut(word[at[0]:], []byte("="))
	if !s.filter.accepts(append(names, string(first))) {
		return false
	}
	s.pos = min(start+at[0], s.pos)
	s.take(Message{Body: trimForm(word[at[0]:at[1]]), Form: true}, s.noForm-s.pos, nil)
	return true
}
