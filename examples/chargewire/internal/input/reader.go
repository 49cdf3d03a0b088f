package input

import (
	"bytes"
	"encoding/json"
	"html"
	"regexp"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

const (
	// maxDepth bounds nesting, and with it how often the same text can be read.
	maxDepth = 32
	// maxText bounds the search for the end of a value that has no quotes.
	maxText = 1 << 10
)

var closers = [256]byte{'{': '}', '(': ')', '[': ']'}

// A reader reads names and values, whichever language printed them, and gives
// them as JSON. It looks ahead in a window, and does not move it.
type reader struct {
	*window
	at    int
	depth int // stays over maxDepth once it has got there

	// What was read, without the prefixes of its lines, is kept and then text[from:at].
	kept []byte
	from int
}

// A list is the state of the object or list that is being read.
type list struct {
	closer    byte // 0 for members without brackets
	assign    string
	delimiter byte // 0 until one is seen
}

func (w *window) reader() *reader { return &reader{window: w, at: w.pos, from: w.pos} }

func (r *reader) rest() []byte { return r.text[r.at:] }

// exact returns the text that was read.
func (r *reader) exact() []byte { return append(bytes.Clone(r.kept), r.text[r.from:r.at]...) }

// lead returns the text before the message on its first line.
func (r *reader) lead() []byte {
	before := r.text[max(r.pos-contextSize, 0):r.pos]
	return before[bytes.LastIndexByte(before, '\n')+1:]
}

// nextLine moves past a line break and the prefix after it, if it is at one.
func (r *reader) nextLine() bool {
	if bytes.HasPrefix(r.rest(), []byte("\r\n")) {
		r.at++
	}
	if !startsWith(r.rest(), "\n") || r.at-r.pos > MaxMessage || !r.fill(r.at+1) {
		return false
	}
	r.at++
	if n := prefixLength(r.lead(), r.rest()); n > 0 {
		r.kept = append(r.kept, r.text[r.from:r.at]...)
		r.at += n
		r.from = r.at
	}
	return true
}

func (r *reader) skipBlanks() { r.at += blanks(r.rest()) }

func (r *reader) skipSpace() {
	r.skipBlanks()
	for r.nextLine() {
		r.skipBlanks()
	}
}

// brackets reads the members of an object, or the elements of a list, which have
// no names. If it is not closed, it stops at its last member, which may have no value.
func (r *reader) brackets() (members []rawjson.Member, first name, closed bool) {
	l := list{closer: closers[r.text[r.at]]}
	r.at++
	r.depth++
	r.skipSpace()
	first = nameAt(r.rest())
	l.assign = first.assign
	end := r.at
	for r.depth <= maxDepth && (first.size > 0 || r.depth > 1) { // a list is never a message
		if startsWith(r.rest(), string(l.closer)) {
			r.at++
			r.depth--
			return members, first, true
		}
		var n name
		if first.size > 0 {
			n = nameAt(r.rest())
		}
		if n.assign != l.assign {
			break
		}
		start := r.at
		r.at += n.size
		members = append(members, rawjson.Member{Name: string(n.text), Value: r.value(n, &l)})
		end = r.at
		if members[len(members)-1].Value == nil || r.at == start {
			break
		}
		r.skipSpace()
		if startsWith(r.rest(), ",;") {
			r.at++
			r.skipSpace()
		}
	}
	r.at, r.from = end, min(r.from, end)
	return members, first, false
}

var (
	// typeName stands before a string or a bracket, as in string(3) "abc", b'abc'
	// and []main.Plug{}.
	typeName = regexp.MustCompile(`^(?:\w+(?:\(\w+\)#\d+ )?\(\d+\) |(?:\[\]|map\[string\]|interface \{\}|[&*]|[A-Za-z][\w.$@]*)*(?: Object)? ?)`)
	boxed    = regexp.MustCompile(`^(?:int|float|bool|Decimal|Some)\('?([\w.-]+)'?\)`)
	number   = regexp.MustCompile(`^-?(?:0|[1-9]\d{0,12})(?:\.\d+)?$`)
)

// value reads the value of a name, or returns nil if it is cut off.
func (r *reader) value(n name, l *list) []byte {
	if n.assign == xmlTag {
		return r.element(n)
	}
	gap := blanks(r.rest())
	r.at += gap
	if next := nameAt(r.rest()); gap > 0 && next.size > 0 && next.assign == l.assign && next.is(envelopeNames...) {
		return []byte(`""`)
	}
	if l.closer != 0 && startsWith(r.rest(), "\r\n") { // PHP may put the value on the next line
		r.skipSpace()
		if nameAt(r.rest()).size > 0 {
			return []byte(`""`)
		}
	}
	if startsWith(r.rest(), `"'`) {
		return r.quoted()
	}
	if !startsWith(r.rest(), "0123456789") {
		start := *r
		if value := r.typed(n); r.depth > maxDepth || value != nil && r.atEnd(l) {
			return value
		}
		*r = start
	}
	return r.bare(n, l)
}

func (r *reader) quoted() []byte {
	quote := r.text[r.at]
	text := r.text[r.at+1:]
	n := stringLength(text, quote)
	if !startsWith(text[n:], string(quote)) {
		return nil
	}
	r.at += n + 2
	return jsonString(r.fromGBK(unescape(text[:n])))
}

// typed reads an object, a list or a string that may follow the name of its type.
func (r *reader) typed(n name) []byte {
	head := r.rest()[:min(len(r.rest()), maxName)]
	if !bytes.ContainsAny(head, "{([\"'\n") {
		return nil
	}
	if match := boxed.FindSubmatch(head); match != nil {
		r.at += len(match[0])
		return scalar(name{}, match[1])
	}
	kind := strings.ToLower(string(typeName.Find(head)))
	if kind == "[]" && !startsWith(head[2:], "{") {
		kind = ""
	}
	r.at += len(kind)
	if kind == "array" || strings.HasSuffix(kind, " object") {
		r.skipSpace()
	}
	switch {
	case startsWith(r.rest(), `"'`):
		return r.quoted()
	case !startsWith(r.rest(), "{([") || n.quote == 0 && n.is(textNames...):
		return nil
	}
	opener := r.text[r.at]
	isList := opener == '[' && kind != "map" || strings.HasPrefix(kind, "array") || strings.HasPrefix(kind, "[]")
	members, first, closed := r.brackets()
	switch {
	case !closed || first.size == 0 && !isList && len(members) > 0:
		return nil
	case first.size == 0 && isList, string(first.text) == "0" && first.assign == "=>":
		elements := make([][]byte, len(members))
		for i, m := range members {
			elements[i] = m.Value
		}
		return wire.List(elements)
	}
	return wire.Object(members)
}

// atEnd reports whether a value can end at the position.
func (r *reader) atEnd(l *list) bool {
	rest := r.rest()[blanks(r.rest()):]
	return len(rest) == 0 || startsWith(rest, ",;\r\n"+string(l.closer)) || l.assign == "" || nameAt(rest).size > 0
}

// bare reads a value without quotes. It ends with its line or its brackets, or
// before the next member.
func (r *reader) bare(n name, l *list) []byte {
	if l.closer == 0 && startsWith(r.rest(), "{") { // the name is a label, such as "body:"
		return nil
	}
	start := r.at
	if n.is("Data") {
		r.skipBase64()
	}
	text := r.rest()[:min(len(r.rest()), maxText)]
	// Only brackets, or a name that follows, show that a space is inside a value.
	word := span(text, func(c byte) bool { return c > ' ' && !startsWith([]byte{c}, `,;|"')]}`) })
	end, found := l.valueEnd(text, n)
	switch {
	case l.closer == 0 && (!found || n.is(envelopeNames...) && !n.is("Msg") || n.is("sign")):
		end = word
	case !found && len(text) == maxText:
		return nil
	}
	r.at += end
	return scalar(n, bytes.TrimRight(r.text[start:r.at], " \t"))
}

func (l *list) valueEnd(text []byte, n name) (end int, found bool) {
	depth := 0
	for i, c := range text {
		switch {
		case c == '\r' || c == '\n':
			return len(bytes.TrimSuffix(text[:i], []byte(","))), l.closer != 0 || l.delimiter == '\n' || l.assign != "="
		case l.closer == 0 && (c == '{' || c == '"'):
			return i, false
		case l.closer != 0 && closers[c] == l.closer:
			depth++
		case l.closer != 0 && c == l.closer && depth > 0:
			depth--
		case l.closer != 0 && c == l.closer, depth == 0 && l.assign == "" && c == ',':
			return i, true
		case depth == 0 && l.delimits(text[i:], n):
			l.delimiter = c
			return i, true
		}
	}
	return len(text), false
}

// delimits reports whether text is the list's delimiter and the member after n.
func (l *list) delimits(text []byte, n name) bool {
	if text[0] != l.delimiter && (l.delimiter != 0 || !startsWith(text, ",;| \t")) {
		return false
	}
	next := nameAt(text[1+blanks(text[1:]):])
	return next.size > 0 && next.assign == l.assign && (text[0] != ' ' || !n.is("Msg") || next.is(envelopeNames...))
}

// skipBase64 also skips the lines into which an old Java encoder breaks it.
func (r *reader) skipBase64() {
	const columns = 76
	for {
		n := base64Length(r.rest())
		r.at += n
		next := r.at + len(r.rest()) - len(bytes.TrimPrefix(r.rest(), []byte("\r"))) + 1
		if n == 0 || n%4 != 0 || !startsWith(r.text[next-1:], "\n") || r.at-r.pos > MaxMessage || !r.fill(next) {
			return
		}
		line := r.text[next:]
		if m := base64Length(line); !startsWith(line, ",})") && (n != columns || m == 0 || m%4 != 0 || !startsWith(line[m:], ",})\r\n")) {
			return
		}
		r.at = next
	}
}

// element reads the text of an XML element, and its closing tag.
func (r *reader) element(n name) []byte {
	if r.text[r.at-1] != '>' { // as in <Msg/>
		r.skipBlanks()
		r.at = min(r.at+len("/>"), len(r.text))
		return []byte(`""`)
	}
	text, isRaw := bytes.CutPrefix(r.rest(), []byte("<![CDATA["))
	end := bytes.IndexAny(text, "<\n")
	if end < 0 || !bytes.HasPrefix(text[end:], []byte("</"+string(n.text)+">")) {
		return nil
	}
	r.at = len(r.text) - len(text) + end + len(n.text) + len("</>")
	if isRaw {
		return scalar(n, bytes.TrimSuffix(text[:end], []byte("]]>")))
	}
	return scalar(n, []byte(html.UnescapeString(string(text[:end]))))
}

// scalar returns the JSON that text without quotes most likely stood for. Where
// names have quotes, strings have them too.
func scalar(n name, text []byte) []byte {
	switch word := string(text); word {
	case "null", "NULL", "None", "nil", "<nil>", "undefined":
		return []byte("null")
	case "true", "True", "false", "False":
		return bytes.ToLower(text)
	}
	if len(text) > 0 && (n.quote != 0 && startsWith(text, "-0123456789") && json.Valid(text) || number.Match(text) && !n.isText()) {
		return text
	}
	return jsonString(text)
}

func jsonString(text []byte) []byte { return wire.String("", string(text)).Value }
