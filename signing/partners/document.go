package partners

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
	"golang.org/x/text/encoding/simplifiedchinese"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A document is the syntax tree of a file.
type document struct {
	root   *yaml.Node
	isJSON bool // or nearly so, as with a trailing comma
}

// YAML reads the braces of ${NAME} as syntax inside {...}. So they are replaced
// with two code points that Unicode reserves for internal use while the file is parsed.
const openBrace, closeBrace = "\uFDD0", "\uFDD1"

var (
	variable      = regexp.MustCompile(`\$\{([A-Za-z_]\w*)\}`)
	restoreBraces = strings.NewReplacer(openBrace, "{", closeBrace, "}")
	jsonStart     = regexp.MustCompile(`^\s*\{\s*"`)
	jsonEscape    = regexp.MustCompile(`(?i)\\ud[89ab]..\\ud[c-f]..|\\.`)
)

func readDocument(data []byte) (document, error) {
	if len(data) > maxBytes {
		return document{}, fmt.Errorf("the file is larger than %d MiB", maxBytes>>20)
	}
	text, err := decodeText(data)
	if err != nil {
		return document{}, err
	}
	doc := document{isJSON: jsonStart.MatchString(text)}
	if json.Valid([]byte(text)) {
		text = jsonEscape.ReplaceAllStringFunc(strings.ReplaceAll(text, "\t", " "), joinSurrogates)
	}
	text = variable.ReplaceAllString(text, "$$"+openBrace+"${1}"+closeBrace)
	loader, err := yaml.NewLoader(strings.NewReader(text))
	for err == nil {
		var node yaml.Node
		if err = loader.Load(&node); err != nil || len(node.Content) == 0 || isBlank(node.Content[0]) {
			continue
		}
		if doc.root != nil {
			return document{}, fmt.Errorf("line %d: a second YAML document starts here: put all partners under one \"partners\" key", node.Line)
		}
		doc.root = node.Content[0]
	}
	switch {
	case !errors.Is(err, io.EOF):
		return document{}, syntaxError(text, err)
	case doc.root == nil:
		return document{}, errors.New(`the file is empty: it needs a "partners" key`)
	}
	return doc, nil
}

// joinSurrogates replaces an escaped surrogate pair, which JSON has and YAML
// lacks, with its character.
func joinSurrogates(escape string) string {
	var char string
	if len(escape) != len(`\ud83d\ude00`) || json.Unmarshal([]byte(`"`+escape+`"`), &char) != nil {
		return escape
	}
	return char
}

// decodeText converts a file to UTF-8, with \n at the end of each line.
func decodeText(data []byte) (string, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Without a byte order mark, the zero bytes of ASCII characters show UTF-16 and its byte order.
	wide := bytes.Count(data, []byte{0}) > len("partners")
	encoding := utf.UTF8BOM
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		encoding = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), wide && bytes.LastIndexByte(data, 0)%2 == 1:
		encoding = utf.UTF16(utf.LittleEndian, utf.UseBOM)
	case wide:
		encoding = utf.UTF16(utf.BigEndian, utf.UseBOM)
	case !starts("\uFEFF") && !utf8.Valid(data):
		encoding = simplifiedchinese.GB18030
	}
	decoded, err := encoding.NewDecoder().Bytes(data)
	if err != nil {
		return "", errors.New("the file is not UTF-8, UTF-16 or GBK text: save it as UTF-8")
	}
	text := strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(decoded))
	// The copy command of Windows appends Ctrl-Z.
	text = strings.TrimRight(strings.TrimLeft(text, "\uFEFF"), "\x1a")
	if i := strings.IndexFunc(text, isNotText); i >= 0 {
		return "", fmt.Errorf("line %d has a control character, or is not UTF-8, UTF-16 or GBK text: save the file as UTF-8",
			1+strings.Count(text[:i], "\n"))
	}
	return text, nil
}

func isNotText(r rune) bool {
	return r == utf8.RuneError || unicode.Is(unicode.Noncharacter_Code_Point, r) || unicode.IsControl(r) && r != '\n' && r != '\t'
}

const (
	adviceFullWidth = "replace the full-width punctuation with ASCII, and put a space after each colon"
	adviceSpace     = "put a space after the colon"
	adviceQuote     = "put the value in single quotes if it starts with punctuation"
)

// typingMistakes explain a line that is not valid YAML. The first that matches is shown.
var typingMistakes = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile("^\\s*```"), "remove the Markdown code fence"},
	{regexp.MustCompile(`^\s*/[/*]`), "start a comment with #"},
	{regexp.MustCompile(`^ *\t`), "indent with spaces, not tabs"},
	{regexp.MustCompile(`^ *[\x{A0}\x{3000}]|:[\x{A0}\x{3000}]`), "replace the full-width or non-breaking spaces with ASCII spaces"},
	{regexp.MustCompile(`^[^#]*[：，｛｝“”‘’＂]`), adviceFullWidth},
	{regexp.MustCompile(`^ *[\pL\d_-]+:\S`), adviceSpace},
	{regexp.MustCompile(`^[^#]*\$\{`), "write a variable as ${NAME}"},
	{regexp.MustCompile(`^[^#]*"[^"]*\\`), "put a value that has a backslash in single quotes, or double the backslash"},
	{regexp.MustCompile("^[^#]*: +[*&!%@`|>,?\\]}-]"), adviceQuote},
}

// syntaxError reports where the YAML library stopped. It uses neither the
// library's message nor its error value, because those can quote a secret.
func syntaxError(text string, err error) error {
	const general = "check the indentation, the quotes and the brackets"
	var cause *yaml.LoadError
	if !errors.As(err, &cause) || cause.Mark.Line == 0 {
		return errors.New("the file is not valid YAML or JSON: " + general)
	}
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n")
	stop := min(cause.Mark.Line, len(lines))
	// A line without a valid colon joins the next one, so the library stops after the mistake.
	previous := stop - 1
	for previous > 0 && (strings.TrimSpace(lines[previous-1]) == "" || strings.HasPrefix(strings.TrimSpace(lines[previous-1]), "#")) {
		previous--
	}
	// The scanner's context is the start of the token, such as a quote that is never closed.
	if start := cause.ContextMark.Line; cause.Stage == yaml.ScannerStage && start > 0 && !strings.HasPrefix(strings.TrimLeft(lines[stop-1], " "), "\t") {
		stop, previous = min(start, stop), 0
	}
	for _, line := range []int{previous, stop} {
		for _, mistake := range typingMistakes {
			if line > 0 && mistake.pattern.MatchString(lines[line-1]) && (line == stop || !strings.Contains(lines[line-1], ": ")) {
				return fmt.Errorf("line %d is not valid YAML or JSON: %s", line, mistake.advice)
			}
		}
	}
	return fmt.Errorf("line %d is not valid YAML or JSON: %s, here and on the lines above", stop, general)
}
