package input

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// firstParameter has no further equals sign, so that body=a=1&b=2 starts at a. Only Base64 may end with some.
const firstParameter = `(?:(?i:data)=[^&\s="]*={0,2}|[\w.%-]+=[^&\s="]*)`

var errNoMessage = errors.New("the input holds neither JSON nor a form")

var (
	// jsonStart is the start of an object or a list of them: bare, in a string, or escaped without quotes.
	jsonStart   = regexp.MustCompile(`"?(?:\[\s*)?\{(?:\s|\\+[nrt])*\\*"`)
	moreMembers = regexp.MustCompile(`^,\s*"[^"]*"\s*:`)
	wholeForm   = regexp.MustCompile(`^` + firstParameter + `&[^\n]*$`)
	// loggedForm is a form among other words, perhaps quoted or behind a name of its own.
	loggedForm = regexp.MustCompile(firstParameter + `(?:&[\w.%-]+=[^&\s"]*)+`)
)

// find returns the one JSON value or form in text.
func find(text []byte) (body []byte, form bool, err error) {
	const maxWrappings = 8
	for range maxWrappings {
		if wholeForm.Match(text) {
			return text, true, nil
		}
		value := text
		if !rawjson.Valid(text) {
			if value, form, err = search(text); form || err != nil {
				return value, form, err
			}
		}
		inner, err := unwrap(value)
		if inner == nil || err != nil {
			return value, false, err
		}
		text = bytes.TrimSpace(inner)
	}
	return nil, false, fmt.Errorf("the input is a string that is escaped more than %d times", maxWrappings)
}

// unwrap returns the text of a JSON string, or the one body that a JSON log
// record has among its members. Anything else gives nil.
func unwrap(value []byte) ([]byte, error) {
	if value[0] == '"' {
		return append([]byte{}, rawjson.Member{Value: value}.Text()...), nil
	}
	members, _ := rawjson.Members(value)
	isLevel := func(m rawjson.Member) bool { return m.Is("level") || m.Is("severity") }
	isText := func(m rawjson.Member) bool { return m.Is("msg") || m.Is("message") }
	if !slices.ContainsFunc(members, isLevel) || !slices.ContainsFunc(members, isText) {
		return nil, nil
	}
	members = slices.DeleteFunc(members, func(m rawjson.Member) bool {
		javaMap, _ := searchJavaMap([]byte(m.Text()))
		return javaMap == nil && !jsonStart.MatchString(m.Text()) && !wholeForm.MatchString(m.Text())
	})
	switch len(members) {
	case 0:
		return nil, nil
	case 1:
		return []byte(members[0].Text()), nil
	}
	return nil, fmt.Errorf("the log record has a body in both %s and %s: keep the one that you mean", console.Quote(members[0].Name), console.Quote(members[1].Name))
}

// search looks for a message among other text, such as a log's prefix.
func search(text []byte) (value []byte, form bool, err error) {
	match := jsonStart.FindIndex(text)
	if match == nil {
		if object, err := searchJavaMap(text); object != nil || err != nil {
			return object, false, err
		}
		return searchForm(text)
	}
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
			return nil, false, fmt.Errorf("broken JSON at %s: %w", place(text, start+int(syntax.Offset)-1), syntax)
		}
		return nil, false, fmt.Errorf("broken JSON: %w", err)
	}
	end := start + int(decoder.InputOffset())
	if next := jsonStart.FindIndex(text[end:]); next != nil {
		return nil, false, fmt.Errorf("the input has JSON at %s and again at %s: keep the one that you mean", place(text, start), place(text, end+next[0]))
	}
	if rest := bytes.TrimSpace(text[end:]); bytes.Count(rest, []byte("}")) > bytes.Count(rest, []byte("{")) || moreMembers.Match(rest) {
		return nil, false, fmt.Errorf("broken JSON at %s: the value ends, but more of it follows", place(text, end))
	}
	return text[start:end], false, nil
}

func searchForm(text []byte) (value []byte, form bool, err error) {
	text = bytes.ReplaceAll(text, []byte(escapedAmpersand), []byte("&"))
	switch found := loggedForm.FindAllIndex(text, 2); {
	case bytes.HasPrefix(text, []byte("<")):
		return nil, false, errors.New("the input is HTML or XML, perhaps a proxy's error page")
	case len(found) == 1:
		return trimForm(text[found[0][0]:found[0][1]]), true, nil
	case len(found) == 2:
		return nil, false, fmt.Errorf("the input has a form at %s and again at %s: keep the one that you mean", place(text, found[0][0]), place(text, found[1][0]))
	case bytes.HasSuffix(text, []byte("{}")) && bytes.Count(text, []byte("{")) == 1:
		return []byte("{}"), false, nil
	case bytes.ContainsAny(text, "{[") && searchCiphertext(text) == nil:
		return nil, false, errors.New(`the input is not JSON: names and strings need straight double quotes (")`)
	}
	return nil, false, errNoMessage
}

// trimForm removes what a log or a shell put after a form.
func trimForm(form []byte) []byte { return bytes.TrimRight(form, "'`]),;}\\") }

func place(text []byte, offset int) string {
	before := text[:min(offset, len(text))]
	column := len(bytes.Runes(before[bytes.LastIndexByte(before, '\n')+1:])) + 1
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, column)
}
