package input_test

import (
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

// A printer prints JSON's values as a language does. In its formats, N is a
// name, V a value, I an index and M the members.
type printer struct {
	object, member, delimiter, text string
	// list is empty if the language has no lists that can be read back.
	list, element, number string
}

var printers = map[string]printer{
	"Java Map":              {object: "{M}", member: "N=V", delimiter: ", ", text: "V", list: "[M]"},
	"Lombok":                {object: "Request(M)", member: "N=V", delimiter: ", ", text: "V", list: "[M]"},
	"Java record":           {object: "Request[M]", member: "N=V", delimiter: ", ", text: "V", list: "[M]"},
	"IDEA's toString":       {object: "Request{M}", member: "N=V", delimiter: ", ", text: "'V'", list: "[M]"},
	"ToStringBuilder":       {object: "c.e.Request@1b6d3586[M]", member: "N=V", delimiter: ",", text: "V", list: "[M]"},
	"ToStringBuilder, long": {object: "c.e.Request@1b6d3586[\n  M\n]", member: "N=V", delimiter: "\n  ", text: "V", list: "[M]"},
	"Groovy":                {object: "[M]", member: "N:V", delimiter: ", ", text: "V", list: "[M]"},
	"Scala Map":             {object: "Map(M)", member: "N -> V", delimiter: ", ", text: "V"},
	"C# record":             {object: "Request { M }", member: "N = V", delimiter: ", ", text: "V"},
	"Serilog":               {object: "Request { M }", member: "N: V", delimiter: ", ", text: `"V"`, list: "[M]"},
	"PowerShell":            {object: "@{M}", member: "N=V", delimiter: "; ", text: "V"},
	"Node":                  {object: "{ M }", member: "N: V", delimiter: ", ", text: "'V'", list: "[ M ]"},
	"Node, in colour":       {object: "{\n  M\n}", member: "N: V", delimiter: ",\n  ", text: "\x1b[32m'V'\x1b[39m", list: "[\n M\n]", number: "\x1b[33mV\x1b[39m"},
	"Ruby":                  {object: "{M}", member: `"N"=>V`, delimiter: ", ", text: `"V"`, list: "[M]"},
	"Ruby's symbols":        {object: "{M}", member: ":N => V", delimiter: ", ", text: `"V"`, list: "[M]"},
	"print_r":               {object: "Array\n(\n    M\n)\n", member: "[N] => V", delimiter: "\n    ", text: "V", list: "Array\n(\nM\n)\n", element: "[I] => V"},
	"var_dump":              {object: "array(5) {\n  M\n}", member: "[\"N\"]=>\n  V", delimiter: "\n  ", text: `string(9) "V"`, list: "array(3) {\nM\n}", element: "[I]=>\n  V", number: "int(V)"},
	"var_export":            {object: "array (\n  M,\n)", member: "'N' => V", delimiter: ",\n  ", text: "'V'", list: "\n  array (\nM,\n)", element: "I => V"},
	"Python dict":           {object: "{M}", member: "'N': V", delimiter: ", ", text: "'V'", list: "[M]"},
	"Python 2":              {object: "{M}", member: "u'N': V", delimiter: ", ", text: "u'V'", list: "[M]"},
	"pprint":                {object: "{M}", member: "'N': V", delimiter: ",\n ", text: "'V'", list: "[M]"},
	"Go %+v":                {object: "&{M}", member: "N:V", delimiter: " ", text: "V", list: "[M]"},
	"Go %#v":                {object: "main.Request{M}", member: "N:V", delimiter: ", ", text: `"V"`, list: "[]main.Plug{M}"},
	"Go map":                {object: "map[M]", member: "N:V", delimiter: " ", text: "V", list: "[M]"},
	"Go map with %q":        {object: "map[M]", member: `"N":V`, delimiter: " ", text: `"V"`},
	"slog group":            {object: "M", member: "req.N=V", delimiter: " ", text: "V"},
	"logfmt":                {object: `level=info msg="got it" M took=3ms`, member: "N=V", delimiter: " ", text: `"V"`},
	"zap":                   {object: `{"level":"info","msg":"got it",M}`, member: `"N":V`, delimiter: ",", text: `"V"`, list: ""},
	"a format string":       {object: "params: M", member: "N: V", delimiter: ", ", text: "V"},
	"XML":                   {object: "<Request>M</Request>", member: "<N>V</N>", text: "V"},
	"XML with CDATA":        {object: "<xml>\n  M\n</xml>", member: "<N>V</N>", delimiter: "\n  ", text: "<![CDATA[V]]>"},
	"XML attributes":        {object: "<Request M/>", member: "N=V", delimiter: " ", text: `"V"`, number: `"V"`},
	"YAML":                  {object: "body:\n  M", member: "N: V", delimiter: "\n  ", text: "V"},
	"YAML list":             {object: "\n- M", member: "N: V", delimiter: "\n  ", text: `"V"`},
	"Format-List":           {object: "\nM", member: "N    : V", delimiter: "\n", text: "V"},
}

func (p printer) show(body string) string {
	d := json.NewDecoder(strings.NewReader(body))
	d.UseNumber()
	return p.print(d)
}

// print reads the next value of a decoder.
func (p printer) print(d *json.Decoder) string {
	fill := func(format, key, value string) string { return strings.Replace(format, key, value, 1) }
	switch token := kit.Must(d.Token()).(type) {
	case string:
		return fill(p.text, "V", token)
	case json.Number:
		return fill(p.number+"V"[min(len(p.number), 1):], "V", token.String())
	case json.Delim:
		var members []string
		for d.More() {
			if token == '[' {
				members = append(members, fill(fill(p.element+"V"[min(len(p.element), 1):], "I", strconv.Itoa(len(members))), "V", p.print(d)))
			} else {
				members = append(members, strings.NewReplacer("N", kit.Must(d.Token()).(string), "V", p.print(d)).Replace(p.member))
			}
		}
		kit.Must(d.Token())
		format := map[json.Delim]string{'{': p.object, '[': p.list}[token]
		at := strings.LastIndex(format, "M")
		return format[:at] + strings.Join(members, p.delimiter) + format[at+1:]
	}
	return "null"
}

func eachLine(change func(i int, line string) string) func(string) string {
	return func(text string) string {
		lines := strings.Split(text, "\n")
		for i, line := range lines {
			lines[i] = change(i, line)
		}
		return strings.Join(lines, "\n")
	}
}

func goJSON(text string) string { return string(kit.Must(json.Marshal(text))) }

// parts cuts text into pieces of 50 characters.
func parts(text string) []string { return regexp.MustCompile(`(?s).{1,50}`).FindAllString(text, -1) }

// escapeBytes writes chars, and all that is not printable ASCII, in a format.
func escapeBytes(text, chars, format string) string {
	var out strings.Builder
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || strings.IndexByte(chars, c) >= 0 {
			fmt.Fprintf(&out, format, c)
		} else {
			out.WriteByte(c)
		}
	}
	return out.String()
}

func gbk(text string) string { return kit.Must(simplifiedchinese.GBK.NewEncoder().String(text)) }

// wrappers are what logs do to any text.
var wrappers = map[string]func(string) string{
	"plain":   func(text string) string { return text },
	"CRLF":    func(text string) string { return strings.ReplaceAll(text+"\n", "\n", "\r\n") },
	"lone CR": func(text string) string { return strings.ReplaceAll("started\n"+text+"\n", "\n", "\r") },
	"GBK":     func(text string) string { return gbk("收到请求 " + text) },
	"UTF-16": func(text string) string {
		return kit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
	},
	"compose, in colour": eachLine(func(_ int, line string) string { return "\x1b[36mapi-1  |\x1b[0m " + line }),
	"a time on each line": eachLine(func(i int, line string) string {
		return fmt.Sprintf("2026-03-01 09:30:%02d.%d [exec-1] INFO - %s", i, 7*i, line)
	}),
	"syslog": eachLine(func(_ int, line string) string { return "Mar  1 09:30:00 web1 java[812]: " + line }),
	"rsyslog": func(text string) string {
		return "Mar  1 09:30:00 web1 java[812]: " + strings.ReplaceAll(text, "\n", "#012")
	},
	"Docker": eachLine(func(_ int, line string) string { return `{"log":` + goJSON(line+"\n") + `,"stream":"stdout"}` }),
	"Docker, in parts": func(text string) (log string) {
		for line := range strings.Lines(text + "\n") {
			for _, part := range parts(line) {
				log += `{"log":` + goJSON(part) + `,"stream":"stdout","time":"2026-03-01T01:30:00.1Z"}` + "\n"
			}
		}
		return log
	},
	"Kubernetes, in parts": eachLine(func(_ int, line string) (log string) {
		for _, part := range parts(line) {
			log += "2026-03-01T01:30:00.1Z stdout P " + part + "\n"
		}
		return log + "2026-03-01T01:30:00.25Z stdout F "
	}),
	"a JSON record": func(text string) string { return `{"level":"INFO","message":` + goJSON("got "+text) + `}` },
	"a record in a record": func(text string) string {
		return `{"@timestamp":"2026-03-01","message":` + goJSON(`{"level":"INFO","msg":`+goJSON(text)+`}`) + `}`
	},
	"Go %+q": func(text string) string { return fmt.Sprintf("level=INFO msg=got body=%+q", text) },
	"nginx": func(text string) string {
		return `10.0.0.1 - [01/Mar/2026:09:30:00 +0800] "POST /x HTTP/1.1" 200 "` + escapeBytes(text, `"\`, `\x%02X`) + `" "-"`
	},
}

// bodyWrappers are what logs do to a body as it was sent.
var bodyWrappers = map[string]func(string) string{
	"Python bytes": func(text string) string {
		return "body=b'" + escapeBytes(strings.ReplaceAll(text, `\`, `\\`), "'", `\x%02x`) + "'"
	},
	"Python bytes with line breaks": func(text string) string {
		return "b'" + escapeBytes(strings.NewReplacer(`\`, `\\`, "\n", `\n`).Replace(text), "'", `\x%02x`) + "'"
	},
	"Python bytes in GBK": func(text string) string { return "b'" + escapeBytes(gbk(text), `'\`, `\x%02x`) + "'" },
	"octal bytes":         func(text string) string { return `write(5, "` + escapeBytes(text, `"\`, `\%03o`) + `", 99)` },
	"curl -v": func(text string) string {
		return "> POST /x HTTP/1.1\n> Host: a\n>\n< HTTP/1.1 200 OK\n<\n{ [99 bytes data]\n" + text + "* Closing"
	},
	"Spring's errors":       func(text string) string { return `400 Bad Request: "` + strings.ReplaceAll(text, "\n", "<EOL>") + `"` },
	"Spring's debug log":    func(text string) string { return "Writing [" + strings.ReplaceAll(text, "\n", "<LF>") + "]" },
	"Log4j's CRLF encoding": func(text string) string { return "INFO got " + strings.ReplaceAll(text, "\n", `\r\n`) },
	"a curl command":        func(text string) string { return "curl -H 'Accept: */*' -d '" + text + "' http://a/x" },
	"CSV":                   func(text string) string { return `1,INFO,"got ` + strings.ReplaceAll(text, `"`, `""`) + `",web1` },
	"CSV of a record": func(text string) string {
		return `1,"` + strings.ReplaceAll(`{"msg":`+goJSON(text)+`}`, `"`, `""`) + `"`
	},
	"a member of a record": func(text string) string { return `{"level":"info","msg":"got","body":` + text + `}` },
	"Serilog": func(text string) string {
		return `{"@t":"2026-03-01","Body":` + strings.ReplaceAll(goJSON(text), `\"`, `\u0022`) + `}`
	},
	"HTML":       func(text string) string { return "<td>" + html.EscapeString(text) + "</td>" },
	"HTML twice": func(text string) string { return html.EscapeString(html.EscapeString(text)) },
	"URL":        func(text string) string { return "GET /x?body=" + url.QueryEscape(text) + " 200" },
	"URL twice":  func(text string) string { return url.QueryEscape(url.QueryEscape(text)) },
	"HttpClient's wire": eachLine(func(_ int, line string) string {
		return `DEBUG http-outgoing-0 >> "` + escapeBytes(line, "", "[0x%x]") + `[\n]"`
	}),
}
