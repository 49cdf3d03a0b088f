package input

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// No reader knows every way in which a log can wrap or damage a message. So the
// text that no message took is searched for what a message leaves behind: a
// signature, ciphertext, or the name of an envelope's member. That is a
// fragment, and it is reported, unless it repeats a message beside it.

// ErrFragment is the Err of a fragment.
var ErrFragment = errors.New("this looks like a part of a message, but the log does not show it whole in a known form, so it was not checked")

const (
	// punctuation stands between a name and its value, and may be escaped.
	punctuation = `(?:%(?:25)*[[:xdigit:]]{2}|\\+(?:x|u00)[[:xdigit:]]{2}|&#?\w{2,4};|[^\w\n+]){1,16}?`
	// closingQuote ends a name as JSON has it, and may be escaped.
	closingQuote = `(?:["'\\^”]|%(?:25)*22|&(?:amp|quot|#))`
)

// A trace is a name that only an envelope has, and what must follow it. A
// group in it is a value that a program may also log on its own.
type trace struct {
	name    string
	follows *regexp.Regexp
}

var (
	quotedName = regexp.MustCompile(`^` + closingQuote)
	signature  = regexp.MustCompile(`^(?:` + punctuation + `([[:xdigit:]]{8,})|\W[^\n]{0,24}?([[:xdigit:]]{32,}))`)
	ciphertext = regexp.MustCompile(`^` + punctuation + `([a-z\d+/]*[A-Z][A-Za-z\d+/]{21,}=*)`)

	envelopeTraces = []trace{
		{"Sig", signature}, {"sig", signature}, {"SIG", signature}, {"Data", ciphertext},
		{"Sig", quotedName}, {"Ret", quotedName}, {"TimeStamp", quotedName},
	}
	fieldTraces = []trace{
		{"sign", signature}, {"Sign", signature}, {"SIGN", signature}, {"Authorization", signature}, {"authorization", signature},
		{"sign", quotedName}, {"nonce", quotedName}, {"returnCode", quotedName}, {"seqno", quotedName}, {"app_id", quotedName},
		{"app_id", regexp.MustCompile(`^=\w*&`)},
	}

	// otherValue is the label of a value that only looks like a part of a message.
	otherValue = regexp.MustCompile(`(?:(?i:\btoken|access_?token|bearer|basic|secret|key|nonce|order|seq|(?:\b|_|session|trace)id)|[a-z]I[Dd]|No)\W{0,6}$|[\w-]{8}[._-]$`)
	// signedTime ends the text that a request of evcs signs.
	signedTime = regexp.MustCompile(`\d{18}(?:\W|$)`)

	// byteCodes is the start of an object, {", as hexadecimal or decimal codes.
	byteCodes = regexp.MustCompile(`(?i)^(?:(?:0?x|u00)?7b\W{0,3}(?:0?x|u00)?22(?:\W{0,3}(?:0?x|u00)?[2-7][\da-f]){8}|123\W{1,3}34(?:\W{1,3}\d{2,3}){8})`)

	innerSignature = regexp.MustCompile(`(?i)sign?` + punctuation + `([[:xdigit:]]{32})`)
)

// HasSignature reports whether text shows a signature, in any notation.
func HasSignature(text []byte) bool { return innerSignature.Match(text) }

// noteFragment reports the word of a size at the position, if a message left it.
func (s *scanner) noteFragment(size int) {
	value, found := s.traceAt(size)
	if !found && s.looksSealed(size) {
		value, found = s.text[s.pos:s.pos+size], true
	}
	if found || startsCodes(s.text[s.pos:]) {
		e := s.around(s.pos)
		e.Err, e.Fragment, e.value = ErrFragment, true, string(value)
		s.stopped = !s.emit(e)
	}
}

func startsCodes(text []byte) bool {
	head := text[:min(len(text), len("u007b"))]
	return (bytes.HasPrefix(head, []byte("123")) || bytes.IndexByte(head, '7') >= 0 && bytes.ContainsAny(head, "bB")) && byteCodes.Match(text)
}

// traceAt returns the value of a name that the word ends with. The word may
// start with the digits of an escape.
func (s *scanner) traceAt(size int) (value []byte, found bool) {
	traces := fieldTraces
	if s.filter.Ciphertext {
		traces = envelopeTraces
	}
	word := bytes.TrimRight(s.text[s.pos:s.pos+size], "=")
	for _, t := range traces {
		before, ends := bytes.CutSuffix(word, []byte(t.name))
		if !ends || len(before) > 0 && before[len(before)-1] > '9' {
			continue
		}
		if match := t.follows.FindSubmatch(s.text[s.pos+len(word):]); match != nil {
			return bytes.Join(match[1:], nil), true
		}
	}
	return nil, false
}

// looksSealed reports whether the word of a size has the shape of a signature,
// of ciphertext or of an encoded body, and nothing says that it is another thing.
func (s *scanner) looksSealed(size int) bool {
	if size < minCiphertext || !hasSealedShape(s.text[s.pos:s.pos+size], s.text[s.pos+size:]) {
		return false
	}
	before := s.text[max(s.pos-64, 0):s.pos]
	before = before[bytes.LastIndexByte(before, '\n')+1:]
	return !otherValue.Match(before) && !replyText.Match(before) && !signingWords.Match(before)
}

func hasSealedShape(word, after []byte) bool {
	var upper, lower int
	for _, c := range word {
		switch {
		case 'A' <= c && c <= 'Z':
			upper++
		case 'a' <= c && c <= 'z':
			lower++
		}
	}
	size := len(word)
	if len(bytes.Trim(word, "0123456789abcdefABCDEF")) == 0 { // a trace ID is in lower case
		return size >= 32 && size < 64 && lower == 0 && (upper > 0 || size == 32)
	}
	isBase64 := size >= 40 && min(upper, lower) >= size/5 || bytes.HasSuffix(word, []byte("==")) && upper > 0
	isJWT := bytes.HasPrefix(word, []byte("eyJ")) && startsWith(after, "._-")
	return isBase64 && !isJWT && !signedTime.Match(slices.Concat(word[size-18:], after[:min(len(after), 19)]))
}

// repeats reports whether a fragment is only a value of a message near it.
func (e Entry) repeats(messages []Entry) bool {
	const distinct = 16 // bytes
	return len(e.value) >= distinct && slices.ContainsFunc(messages, func(m Entry) bool {
		if e.Line-m.Line > nearLines+bytes.Count(m.Body, []byte("\n")) {
			return false
		}
		members, _ := m.Members()
		return e.value == m.Authorization || slices.ContainsFunc(members, func(member rawjson.Member) bool {
			return strings.Contains(member.Text(), e.value)
		})
	})
}

// innerFragment returns the signature that a message holds, if it has none of its own.
func (e Entry) innerFragment() (_ Entry, found bool) {
	members, _ := e.Members()
	if e.Err != nil || e.Authorization != "" || rawjson.Has(members, "Sig", "sign") {
		return Entry{}, false
	}
	match := innerSignature.FindSubmatch(e.Body)
	if match == nil {
		return Entry{}, false
	}
	return Entry{Line: e.Line, Err: ErrFragment, Fragment: true, value: string(match[1])}, true
}

// A sorter passes on what a scanner finds. It holds fragments and bare
// ciphertext back until it has seen their neighbours.
type sorter struct {
	yield  func(Entry) bool
	held   []Entry
	recent []Entry // the latest whole messages, the last one first
	// reported is the latest line that has an error. It needs no second one.
	reported int
}

const (
	nearLines = 12
	maxHeld   = 64
	maxRecent = 4
)

func (o *sorter) add(e Entry) bool {
	if e.Fragment || e.Ciphertext {
		o.held = append(o.held, e)
		return len(o.held) < maxHeld || o.release()
	}
	var previous Message
	if len(o.recent) > 0 {
		previous = o.recent[0].Message
	}
	e.Authorization = authorizationOf(e.Message, previous)
	inner, found := e.innerFragment()
	found = found && !inner.repeats(o.recent) // a refusal may quote its request
	o.recent = slices.Insert(o.recent[:min(len(o.recent), maxRecent-1)], 0, e)
	return o.release() && o.pass(e) && (!found || o.pass(inner))
}

// release passes on what is held. Ciphertext with a fragment near it came in an
// envelope, so it is not let off as unsigned.
func (o *sorter) release() bool {
	var held []Entry
	for _, e := range o.held {
		e.Fragment = e.Fragment && !e.repeats(o.recent)
		if e.Fragment || e.Ciphertext {
			held = append(held, e)
		}
	}
	o.held = nil
	// The name Data before whole ciphertext is no sign of an envelope.
	scattered := slices.ContainsFunc(held, func(e Entry) bool {
		return !slices.ContainsFunc(held, func(other Entry) bool { return other.Ciphertext && other.value == e.value })
	})
	for _, e := range held {
		sameLine := func(other Entry) bool { return other.Ciphertext && other.Fragment && other.Line == e.Line }
		if e.Ciphertext && scattered {
			e.Err = ErrFragment
		}
		if !e.Ciphertext && (e.Line == o.reported || slices.ContainsFunc(held, sameLine)) {
			continue
		}
		if !o.pass(e) {
			return false
		}
	}
	return true
}

func (o *sorter) pass(e Entry) bool {
	if e.Err != nil && (e.Fragment || !e.Ciphertext) {
		o.reported = e.Line
	}
	return o.yield(e)
}
