package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

// This file has the shapes in which a message can stand in a log. Each method
// takes the message at the scanner's position, and reports whether there was one.

var (
	errCut      = errors.New("the message is cut off, or has broken JSON: a logger may have shortened it")
	errTooLarge = fmt.Errorf("the message was not opened: it is over the limit of %d MiB", MaxMessage>>20)

	// secretSuffix ends the text that socket and pyun sign, which programs like to log.
	secretSuffix = regexp.MustCompile(`^\S*&(?:key|app_secret)=`)
	signingWords = regexp.MustCompile(`(?i)(?:to.?sign|sign\w*[ _]?(?:str|text|src|source|content)\w*|签名?[\p{Han}]{0,4}(?:串|原文|内容|文本))\W{0,4}$`)
)

// object takes members in brackets. JSON is taken as it stands, and never repaired.
func (s *scanner) object() bool {
	r := s.reader()
	members, first, closed := r.brackets()
	isJSON := s.text[s.pos] == '{' && first.quote == '"' && first.assign == ":"
	if !s.filter.accepts(members) && (closed || !isJSON || !s.filter.begins(members)) {
		return false
	}
	if closed && !isJSON && s.filter.Ciphertext && slices.ContainsFunc(members, isTangled) && s.shapedWithin(r.at) {
		return true
	}
	switch exact := r.exact(); {
	case len(exact) > MaxMessage, !closed && stringLength(bytes.TrimPrefix(r.rest(), []byte(`"`)), '"') > MaxMessage/2:
		s.take(Message{Body: exact}, r.at, errTooLarge)
	case !closed || isJSON && !json.Valid(exact):
		s.take(Message{Body: exact}, r.at, errCut)
	case s.endsSigningText(exact, r.at):
		s.advance(r.at)
	case isParameterMap(members):
		for i, m := range members {
			members[i].Value = onlyElement(m)
		}
		s.take(rebuilt(members), r.at, nil)
	case isJSON:
		s.take(Message{Body: exact}, r.at, nil)
	default:
		s.take(rebuilt(members), r.at, nil)
	}
	return true
}

// isParameterMap reports whether each value is a list of one, as web frameworks hold a form.
func isParameterMap(members []rawjson.Member) bool {
	return len(members) > 0 && !slices.ContainsFunc(members, func(m rawjson.Member) bool { return onlyElement(m) == nil })
}

// onlyElement returns the value in a list of one, or nil. A list without quotes
// may have been read as text.
func onlyElement(m rawjson.Member) []byte {
	if startsWith(m.Value, "[") {
		if values, _ := rawjson.Elements(m.Value); len(values) == 1 {
			return values[0]
		}
	} else if bytes.HasPrefix(m.Value, []byte(`"[`)) && bytes.HasSuffix(m.Value, []byte(`]"`)) {
		text := m.Text()
		return jsonString([]byte(text[1 : len(text)-1]))
	}
	return nil
}

// begins reports whether the members of a broken object start as a message may.
func (f Filter) begins(members []rawjson.Member) bool {
	return len(members) > 0 && slices.ContainsFunc(f.Marks, func(mark []string) bool { return slices.Contains(mark, members[0].Name) })
}

// isTangled reports whether an envelope's member is not as it was sent: it has a
// list of values, as a servlet prints them, a parent class, or Python's spelling.
func isTangled(m rawjson.Member) bool {
	return startsWith(m.Value, "[{") || strings.Contains(m.Name, "_")
}

// shapedWithin tries [scanner.shaped] at the first name of an envelope before end.
func (s *scanner) shapedWithin(end int) bool {
	first := envelopeName.FindIndex(s.text[s.pos:end])
	return first != nil && s.shaped(s.pos+first[0])
}

// endsSigningText reports whether the secret follows an unsigned body.
func (s *scanner) endsSigningText(body []byte, end int) bool {
	return startsWith(s.text[end:], "&") && s.isSigningText(end) && !HasSignature(body)
}

func (s *scanner) isSigningText(end int) bool {
	return secretSuffix.Match(s.text[end:min(end+maxText, len(s.text))])
}

// rebuilt returns members as JSON. An envelope's TimeStamp is text, however it is spelled.
func rebuilt(members []rawjson.Member) Message {
	for i, m := range members {
		if m.Is("TimeStamp") && isDigit(m.Value[0]) && rawjson.Has(members, "Sig") {
			members[i].Value = jsonString(m.Value)
		}
	}
	return Message{Body: wire.Object(members), Rebuilt: true}
}

var opensBracket = regexp.MustCompile(`^ ?[\[【]`)

// bracketed takes an envelope that has each value in brackets, as in Ret=[0], Msg=[ok].
func (s *scanner) bracketed(first name) bool {
	return s.filter.Ciphertext && first.is(envelopeNames...) && opensBracket.Match(s.text[s.pos+first.size:]) && s.shaped(s.pos)
}

// row takes members that have no brackets, as in logfmt, YAML and XML. They
// belong together if only punctuation is between them, or if each has a line
// to itself, with the same prefix. As prose has such rows too, it takes only
// one that has a signature or is a refusal.
func (s *scanner) row(first name) bool {
	const maxMembers = 64
	tcec := s.filter.Ciphertext
	if tcec && !first.is(envelopeNames...) || string(first.text) == "msg" {
		return false
	}
	r, l := s.reader(), list{assign: first.assign}
	r.depth = 1
	group, _ := first.split()
	var members []rawjson.Member
	end := s.pos
	for n := first; n.assign == l.assign && len(members) < maxMembers; n = r.nextInRow(&l, len(members)) {
		inGroup, own := n.split()
		if !bytes.Equal(inGroup, group) || n.is(loggerNames...) || rawjson.Has(members, string(own)) {
			break
		}
		r.at += n.size
		if next := nameAt(r.rest()[blanks(r.rest()):]); len(members) == 0 && next.size > 0 && !n.is(envelopeNames...) {
			return false // it is a label, such as "body:"
		}
		value := r.value(n, &l)
		if value == nil {
			break
		}
		members, end = append(members, rawjson.Member{Name: string(own), Value: value}), r.at
		if tcec && isEnvelope(members) {
			s.take(rebuilt(members), end, nil)
			return true
		}
	}
	isRefusal := tcec && string(first.text) == "Ret" && rawjson.Has(members, "Msg") && !rawjson.Has(members, "Data", "OperatorID")
	if !isRefusal && (tcec || !rawjson.Has(members, "sign") || !s.filter.accepts(members)) {
		return false
	}
	s.take(rebuilt(members), end, nil)
	return true
}

// nextInRow moves to the name after a count of members, and returns it.
func (r *reader) nextInRow(l *list, count int) name {
	r.at += span(r.rest(), func(c byte) bool { return strings.IndexByte(",;| \t", c) >= 0 })
	if count == 1 && startsWith(r.rest(), "\r\n") {
		l.delimiter = '\n'
	}
	if l.delimiter != '\n' {
		return nameAt(r.rest())
	}
	start := r.at
	if !r.nextLine() {
		return name{}
	}
	lead := r.lead()
	rest := lead[prefixLength(bytes.TrimLeft(r.text[start:r.at], "\r\n"), lead):]
	// In YAML, the first line of a list's element has a dash where the others have a space.
	if indent := blanks(r.rest()); indent != len(rest) || indent > 0 && string(rest) != "- " {
		return name{}
	}
	r.skipBlanks()
	return nameAt(r.rest())
}

// gap is punctuation that ends no sentence, and the sizes that PHP's serialize puts into it.
const gap = `(?:[si]:\d+:|i:|[^\w\n+/\p{Han}.!。！-]){1,12}`

var (
	envelopeName = regexp.MustCompile(`(?i)\b(?:operator_?id|data|time_?stamp|seq|sig|ret|msg)\b`)
	shapedMember = regexp.MustCompile(`^(?i)(operator_?id|data|time_?stamp|seq|sig|ret)` + gap + `([\w+/-]+={0,2})(?:` + gap + `)?`)
	// shapedMsg ends with the next member's name, which words such as "Sig error" are not.
	shapedMsg = regexp.MustCompile(`^(?i)(msg)` + gap + `(?:([^\n]*?)` + gap + `)??((?:data|ret|sig)(?: *[^\w\s\p{Han}]|\s+(?:\d|[\w+/]{22})))`)
)

// shaped takes an envelope of evcs or teld in any other notation: a line on which
// each of its names has a value, and only punctuation is between them.
func (s *scanner) shaped(start int) bool {
	var members []rawjson.Member
	for at := start; ; {
		rest := s.text[at:]
		match := shapedMember.FindSubmatch(rest)
		if match == nil {
			match = shapedMsg.FindSubmatch(rest[:min(len(rest), maxText)])
		}
		if match == nil {
			return false
		}
		n, value, size := name{text: bytes.ReplaceAll(match[1], []byte("_"), nil)}, match[2], len(match[0])
		switch {
		case n.is("Msg"):
			size -= len(match[3])
		case name{text: bytes.TrimRight(value, "=")}.is(envelopeNames...): // its value is empty
			value, size = nil, len(n.text)+bytes.Index(rest[len(n.text):], value)
		}
		if rawjson.Has(members, string(n.text)) {
			return false
		}
		members, at = append(members, rawjson.Member{Name: string(n.text), Value: scalar(n, value)}), at+size
		if isEnvelope(members) {
			s.take(rebuilt(members), at, nil)
			return true
		}
	}
}

func isEnvelope(members []rawjson.Member) bool {
	return hasAll(members, requestNames) || hasAll(members, replyNames)
}

// unnamed matches the envelopes of evcs and teld as Go's %v prints a struct.
var unnamed = []struct {
	names  []string
	values *regexp.Regexp
}{
	{requestNames, regexp.MustCompile(`^\{"?(\w+)"? "?([\w+/=]*)"? "?(\d{14})"? "?(\d+)"? "?([[:xdigit:]]{32})"?\}`)},
	{replyNames, regexp.MustCompile(`^\{(-?\d+) "?([^{}\n]*?)"? "?([\w+/=]*)"? "?([[:xdigit:]]{32})"?\}`)},
}

// values takes an envelope that has no names, by the shapes of its values.
func (s *scanner) values() bool {
	for _, u := range unnamed {
		match := u.values.FindSubmatch(s.text[s.pos:])
		if match == nil {
			continue
		}
		members := make([]rawjson.Member, len(u.names))
		for i, text := range u.names {
			members[i] = rawjson.Member{Name: text, Value: scalar(name{text: []byte(text)}, match[i+1])}
		}
		s.take(rebuilt(members), s.pos+len(match[0]), nil)
		return true
	}
	return false
}

// firstParameter has no further equals sign, so that body=a=1&b=2 starts at a.
// Only Base64 may end with some.
const firstParameter = `(?:(?i:data)=[^&\s="]*={0,2}|[\w.%-]+=[^&\s="]*)`

// loggedForm may have been decoded, so any value but the last may have spaces.
var loggedForm = regexp.MustCompile(`^` + firstParameter + `(?:(?: [^&\s"=]+)*={0,2}&[\w.%-]+=[^&\s"]*)+`)

// formTail is the log's own text after a form, from a mark that an encoder would have escaped.
var formTail = regexp.MustCompile(`[,;|<(，；。、（）】][^&]*$`)

func (s *scanner) form(first name) bool {
	rest := s.text[s.pos:]
	after := rest[first.size:]
	if i := bytes.IndexAny(after, "&=\"\n"); s.pos < s.noForm || i < 0 || !startsWith(bytes.TrimLeft(after[i:], "="), "&") {
		return false
	}
	body := loggedForm.Find(rest)
	s.noForm = s.pos + len(body)
	var members []rawjson.Member
	for pair := range bytes.SplitSeq(body, []byte("&")) {
		text, _, _ := bytes.Cut(pair, []byte("="))
		members = append(members, rawjson.Member{Name: string(text)})
	}
	if body == nil || !s.filter.accepts(members) {
		return false
	}
	if !rawjson.Has(members, "sign", "Sig") && (s.isSigningText(s.pos) || rawjson.Has(members, "key", "app_secret") || signingWords.MatchString(s.around(s.pos).Before)) {
		s.advance(s.noForm)
		return true
	}
	body = bytes.TrimRight(formTail.ReplaceAll(body, nil), ".'`])}\\")
	s.noForm = s.pos + len(body)
	s.take(Message{Body: body, Form: true}, s.noForm, nil)
	return true
}

// replyText is what a reply's signed text has before its Data: Ret and Msg.
var replyText = regexp.MustCompile(`(?:^|[^\w.:-])(?:0|-1|[45]\d{2,3})\p{Han}+$`)

// ciphertext takes Base64 that could be AES blocks.
func (s *scanner) ciphertext() bool {
	size := base64Length(s.text[s.pos:])
	text := s.text[s.pos : s.pos+size]
	if !wholeBlocks(text) || replyText.MatchString(s.around(s.pos).Before) {
		return false
	}
	s.take(Message{Body: text, Ciphertext: true}, s.pos+size, nil)
	return true
}

var escapedStart = regexp.MustCompile(`^\{(?:(?: |\\+[nrt]|\\+x0[9AD])*\\+(?:["']|x22|u0022)|\w+\\+u003d)`)

// escaped removes one level of backslashes from a string, or from an object
// that has lost the quotes around it, and scans that.
func (s *scanner) escaped() bool {
	quote, text := s.text[s.pos], s.text[s.pos+1:]
	if quote == '{' {
		quote, text = '"', s.text[s.pos:]
		if head := text[:min(len(text), maxName)]; bytes.IndexByte(head, '\\') < 0 || !escapedStart.Match(head) {
			return false
		}
	} else if s.pos > 0 && (isWord(s.text[s.pos-1]) && quote == '"' || s.text[s.pos-1] == '\\') {
		return false // it does not open a string
	}
	start := len(s.text) - len(text)
	text = text[:stringLength(text, quote)]
	// Python escapes what is between single quotes, and a shell does not.
	verbatim := quote == '\'' && (!startsWith(text, "{<") || json.Valid(text) && !bytes.Contains(text, []byte(`\\`)))
	if s.escapes == maxWrappings || bytes.IndexByte(text, '\\') < 0 || verbatim {
		return false
	}
	end := start + len(text)
	outer, plain := s.around(end), unescape(text)
	inner := &scanner{window: window{lines: linesOf(bytes.NewReader(plain), len(plain)+1), gbk: s.gbk}, filter: s.filter, escapes: s.escapes + 1}
	inner.emit = func(e Entry) bool {
		if !e.Fragment || e.Ciphertext {
			e.Above, e.Before, e.After = outer.Above, outer.Before+" "+e.Above+e.Before, e.After+outer.After
			outer.Above, outer.Before, s.taken = "", "", end
		}
		e.Line = outer.Line
		return s.emit(e)
	}
	inner.run()
	s.stopped = inner.stopped
	if startsWith(s.text[end:], string(quote)) {
		end++
	}
	s.advance(end)
	return true
}

func hasAll(members []rawjson.Member, names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return !rawjson.Has(members, name) })
}
