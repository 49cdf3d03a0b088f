package input

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

var (
	// jsonStart is the start of an object or a list of them: bare, in a string,
	// or escaped without quotes.
	jsonStart   = regexp.MustCompile(`"?(?:\[\s*)?\{(?:\s|\\+[nrt])*\\*"`)
	moreMembers = regexp.MustCompile(`^,\s*"[^"]*"\s*:`)
	wholeForm   = regexp.MustCompile(`^` + firstParameter + `&[^\n]*$`)

	// The protocol of a file is not known, so these stand for all five.
	envelopes = Filter{Marks: [][]string{{"Data", "Sig"}, {"OperatorID", "Data"}, {"OperatorID", "Sig"}, {"Ret", "Msg"}, {"Ret", "Data"}}, Ciphertext: true}
	signed    = Filter{Marks: [][]string{{"Data", "Sig"}, {"type", "sign"}, {"p", "sign"}, {"app_id", "sign"}, {"app_id", "timestamp"}}}
	unsigned  = Filter{Marks: [][]string{{"sign"}, {"app_id"}, {"returnCode"}, {"deviceId", "plugId"}, {"deviceId", "nonce"}, {"code", "message"}, {"code", "result"}, {"code", "seqno"}, {"code", "hint"}}}
)

// find returns the one message in text. An envelope is found as in a log.
// Without one, any JSON is taken for a payload.
func find(text []byte) (Message, error) {
	if isForm := wholeForm.Match(text); isForm || json.Valid(text) && !isWrapping(text) {
		return Message{Body: text, Form: isForm}, nil
	}
	whole, bare := findAll(text, envelopes)
	if whole == nil {
		whole, _ = findAll(text, signed)
	}
	if whole != nil {
		return only(whole)
	}
	if i := slices.IndexFunc(bare, func(e Entry) bool { return e.Err != nil }); i >= 0 {
		return only(bare[i : i+1])
	}
	m, err := findPayload(text, 0)
	if !errors.Is(err, errNoMessage) {
		return m, err
	}
	whole, _ = findAll(text, unsigned)
	switch data := searchCiphertext(text); {
	case whole != nil:
		return only(whole)
	case data != nil:
		return Message{Body: data, Ciphertext: true, Before: string(text[:min(len(text), contextSize)])}, nil
	case bare != nil:
		return only(bare)
	case startsWith(text, "<"):
		return m, errors.New("the input is HTML or XML, perhaps a proxy's error page")
	case bytes.ContainsAny(text, "{["):
		return m, errors.New(`the input is not JSON: names and strings need straight double quotes (")`)
	}
	return m, err
}

// isWrapping reports whether JSON only holds the message, as a string or a log record does.
func isWrapping(value []byte) bool {
	members, _ := rawjson.Members(value)
	if envelopes.accepts(members) || unsigned.accepts(members) {
		return isParameterMap(members)
	}
	inside, _ := findAll(value, signed)
	return inside != nil || value[0] == '"' || isRecord(members)
}

// findAll returns up to two messages, and the bare ciphertext.
func findAll(text []byte, filter Filter) (whole, bare []Entry) {
	unread := 0
	for e := range entries(linesOf(bytes.NewReader(text), pieceSize), filter) {
		if e.Fragment {
			unread = cmp.Or(unread, e.Line)
		}
		switch {
		case e.Ciphertext:
			bare = append(bare, e)
		case !e.Fragment:
			whole = append(whole, e)
		}
		if len(whole) > 1 {
			break
		}
	}
	if whole != nil {
		whole[0].Unread = unread
	}
	return whole, bare
}

// ErrSeveral means that the input has more than one message.
var ErrSeveral = errors.New("keep the one that you mean")

func only(found []Entry) (Message, error) {
	switch first := found[0]; {
	case first.Err != nil:
		return Message{}, fmt.Errorf("line %d: %w", first.Line, first.Err)
	case len(found) > 1:
		return Message{}, fmt.Errorf("the input has a message at line %d and again at line %d: %w", first.Line, found[1].Line, ErrSeveral)
	}
	return found[0].Message, nil
}

var errNoMessage = errors.New("the input holds neither JSON nor a form")

// findPayload returns the one JSON value in text, which may be in a string or a
// log record. A form or a Java map must be all of the text.
func findPayload(text []byte, wrappings int) (m Message, err error) {
	switch match := jsonStart.FindIndex(text); {
	case wrappings > maxWrappings:
		return m, fmt.Errorf("the input is a string that is escaped more than %d times", maxWrappings)
	case wholeForm.Match(text), json.Valid(text):
		m.Body, m.Form = text, !json.Valid(text)
	case match != nil:
		m.Body, err = search(text, match)
		m.Before = string(text[max(match[0]-contextSize, 0):match[0]])
	case bytes.HasSuffix(text, []byte("{}")) && bytes.Count(text, []byte("{")) == 1:
		m.Body = []byte("{}")
	default:
		return wholeMap(text)
	}
	if m.Form || err != nil {
		return m, err
	}
	inner, err := innerText(m.Body)
	if inner == nil || err != nil {
		return m, err
	}
	return findPayload(bytes.TrimSpace(inner), wrappings+1)
}

func wholeMap(text []byte) (Message, error) {
	if startsWith(text, "{([") {
		r := (&window{lines: linesOf(bytes.NewReader(nil), 1), text: text}).reader()
		if members, first, closed := r.brackets(); closed && first.assign == "=" && r.at == len(text) {
			return rebuilt(members), nil
		}
	}
	return Message{}, errNoMessage
}

// innerText returns the text of a JSON string, or the one body that a JSON log
// record has among its members. Anything else gives nil.
func innerText(value []byte) ([]byte, error) {
	if value[0] == '"' {
		return append([]byte{}, rawjson.Member{Value: value}.Text()...), nil
	}
	members, _ := rawjson.Members(value)
	if !rawjson.Has(members, "level", "severity") || !rawjson.Has(members, "msg", "message") {
		return nil, nil
	}
	members = slices.DeleteFunc(members, func(m rawjson.Member) bool {
		whole, _ := findAll([]byte(m.Text()), unsigned)
		return whole == nil && !jsonStart.MatchString(m.Text()) && !wholeForm.MatchString(m.Text())
	})
	switch len(members) {
	case 0:
		return nil, nil
	case 1:
		return []byte(members[0].Text()), nil
	}
	return nil, fmt.Errorf("the log record has a body in both %s and %s: %w", console.Quote(members[0].Name), console.Quote(members[1].Name), ErrSeveral)
}

// search returns the JSON at a match of jsonStart among other text, such as a log's prefix.
func search(text []byte, match []int) ([]byte, error) {
	start, before := match[0], text[:match[0]]
	// A value that stands inside a broken one must never pass for the message.
	if bytes.Count(before, []byte("{")) > bytes.Count(before, []byte("}")) {
		start = bytes.IndexByte(before, '{')
	} else if text[start] == '"' && text[match[1]-2] != '\\' { // quoted by a logger that escapes nothing
		start++
	}
	if text[start] != '"' && text[match[1]-2] == '\\' { // escaped, without its quotes
		end := max(bytes.LastIndexAny(text, "}]")+1, match[1])
		text = slices.Concat(text[:start], []byte(`"`), text[start:end], []byte(`"`), text[end:])
	}
	decoder := json.NewDecoder(bytes.NewReader(text[start:]))
	if err := decoder.Decode(new(json.RawMessage)); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("broken JSON at %s: %w", place(text, start+int(syntax.Offset)-1), syntax)
		}
		return nil, fmt.Errorf("broken JSON: %w", err)
	}
	end := start + int(decoder.InputOffset())
	if next := jsonStart.FindIndex(text[end:]); next != nil {
		return nil, fmt.Errorf("the input has JSON at %s and again at %s: %w", place(text, start), place(text, end+next[0]), ErrSeveral)
	}
	if rest := bytes.TrimSpace(text[end:]); bytes.Count(rest, []byte("}")) > bytes.Count(rest, []byte("{")) || moreMembers.Match(rest) {
		return nil, fmt.Errorf("broken JSON at %s: the value ends, but more of it follows", place(text, end))
	}
	return text[start:end], nil
}

func place(text []byte, offset int) string {
	before := text[:min(offset, len(text))]
	column := len(bytes.Runes(before[bytes.LastIndexByte(before, '\n')+1:])) + 1
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, column)
}
