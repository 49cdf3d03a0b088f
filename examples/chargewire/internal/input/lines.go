package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"encoding/json"
	"html"
	"io"
	"net/url"
	"regexp"
	"strings"
)

// maxPiece is how much of a very long line is unwrapped at a time.
const maxPiece = MaxMessage / 4

// openLog returns the lines of a log that may be compressed with gzip, or in UTF-16.
func openLog(r io.Reader) (*bufio.Scanner, error) {
	source := bufio.NewReader(r)
	if head, _ := source.Peek(2); string(head) == gzipMagic {
		plain, err := gzip.NewReader(source)
		if err != nil {
			return nil, err
		}
		source = bufio.NewReader(plain)
	}
	r = source
	head, err := source.Peek(4)
	if err != nil && err != io.EOF {
		return nil, err
	}
	if wide := wideEncoding(head); wide != nil {
		r = wide.NewDecoder().Reader(source)
	}
	return linesOf(r, pieceSize), nil
}

func linesOf(r io.Reader, bufferSize int) *bufio.Scanner {
	lines := bufio.NewScanner(r)
	lines.Buffer(make([]byte, bufferSize), 2*maxPiece)
	lines.Split(splitLine)
	return lines
}

// splitLine returns a line with its end, or a piece of a very long one. It
// turns a lone CR into LF.
func splitLine(data []byte, atEOF bool) (int, []byte, error) {
	line, _, isWhole := bytes.Cut(data, []byte("\n"))
	n := bytes.IndexByte(line, '\r') + 1
	if n == 0 && isWhole {
		n = len(line) + 1
	}
	switch {
	case n > 0 && data[n-1] == '\n':
	case n > 0 && n < len(data) && data[n] == '\n':
		n++
	case n > 0 && (n < len(data) || atEOF):
		data[n-1] = '\n'
	case len(data) >= maxPiece:
		// No byte below '0' is part of a longer character, in UTF-8 or in GBK.
		for n = len(data); n > len(data)/2 && data[n-1] >= '0'; {
			n--
		}
	case atEOF && len(data) > 0:
		n = len(data)
	default:
		return 0, nil, nil
	}
	return n, data[:n], nil
}

// criRecord starts a line that Kubernetes saved. P marks a part of a line.
var criRecord = regexp.MustCompile(`^\d{4}-\S+ (stdout|stderr) ([PF]) `)

// record returns what a program wrote, if line is a container's record of it.
// The text is a part of a line if it has no line break.
func record(line []byte) (text []byte, stream string) {
	if bytes.HasPrefix(line, []byte(`{"`)) && bytes.Contains(line, []byte(`"log":`)) {
		var docker struct{ Log, Stream string }
		if json.Unmarshal(line, &docker) == nil && docker.Stream != "" {
			return []byte(docker.Log), docker.Stream
		}
	}
	if !bytes.Contains(line[:min(len(line), 48)], []byte(" std")) {
		return line, ""
	}
	match := criRecord.FindSubmatch(line)
	if match == nil {
		return line, ""
	}
	text = bytes.Clone(line[len(match[0]):])
	if match[2][0] == 'P' {
		text = bytes.TrimRight(text, "\r\n")
	}
	return text, string(match[1])
}

// A wrapper is a way in which a log hides a message's own characters.
type wrapper struct {
	hint     string // is in every line that has evidence, and is quicker to find
	evidence *regexp.Regexp
	undo     func(line []byte) []byte
}

const flatSpace = `(?:\\[nr]|<EOL>|<LF>)(?:\\[nrt]|<EOL>|[ \t])*`

var (
	colour   = regexp.MustCompile(`(?:\x1b|#033)\[[\d;]*[mK]`)
	wireByte = regexp.MustCompile(`\[(?:0x[0-9a-f]{1,2}|\\[rn])\]`)
	wireLine = regexp.MustCompile(`(>>|<<) "(.*)"(\r?\n?)$`)
	urlWord  = regexp.MustCompile(`(?:[\w.~*+/:,!()-]|%[[:xdigit:]]{2})+`)
	// syslogBreak is a line break as rsyslog writes it, where it is no part of a
	// value such as "桩#012".
	syslogBreak    = regexp.MustCompile(`[{(,>](?:#015)?#012[ #"<]|#012(?:  +|(?:#011)+)?[A-Za-z][\w-]* *[:=]`)
	syslogControls = strings.NewReplacer("#011", "\t", "#012", "\n", "#015", "\r")
	// Spring and Log4j escape line breaks but not quotes. Only those between
	// JSON's tokens are undone. After a single quote, the line may be Python's
	// string, which has other escapes too.
	flatObject   = regexp.MustCompile(`^[^']*\{` + flatSpace + `"\w`)
	flatBreak    = regexp.MustCompile(flatSpace + `(?:[{}\]]|"[^\s,}\]\\<])`)
	flatControls = strings.NewReplacer(`\t`, "\t", `\n`, "\n", `\r`, "\r", "<EOL>", "\n", "<LF>", "\n")
	// plainSignature shows that a line's message is not wrapped, whatever its values hold.
	plainSignature = regexp.MustCompile(`(?i)["&]sign?(?:":|=)`)
)

var wrappers = []wrapper{
	{`""`, regexp.MustCompile(`\w\\*""\s*:|^\s*""[^",]+"",?\s*$`), func(line []byte) []byte { // CSV
		return bytes.ReplaceAll(line, []byte(`""`), []byte(`"`))
	}},
	{"&", regexp.MustCompile(`\w\\*&(?:amp;)*(?:quot|apos|#0?3[49]|#x2[27]);\s*[:=]|&amp;\w+=|&lt;/\w+&gt;`), func(line []byte) []byte {
		return []byte(html.UnescapeString(string(line)))
	}},
	{"%", regexp.MustCompile(`(?i)\w%(?:25)*2[27](?::|%(?:25)*3A)|%26\w+%3D`), func(line []byte) []byte {
		return urlWord.ReplaceAllFunc(line, unescapeURL)
	}},
}

// unwrap removes colours from a line, and the escapes of rsyslog, Spring, CSV,
// HTML, URLs and Apache HttpClient's wire log. Most backslashes are left to the
// scanner, because a message has its own.
func unwrap(line []byte) []byte {
	if bytes.IndexByte(line, '\x1b') >= 0 || bytes.Contains(line, []byte("#033[")) {
		line = colour.ReplaceAll(line, nil)
	}
	if bytes.Contains(line, []byte("#012")) && syslogBreak.Match(line) {
		line = []byte(syslogControls.Replace(string(line)))
	}
	if (bytes.Contains(line, []byte(`{\`)) || bytes.Contains(line, []byte("{<"))) && flatObject.Match(line) {
		line = flatBreak.ReplaceAllFunc(line, func(space []byte) []byte { return []byte(flatControls.Replace(string(space))) })
	}
	if bytes.Contains(line, []byte("[0x")) || bytes.Contains(line, []byte(`[\n]"`)) {
		line = wireByte.ReplaceAllFunc(wireLine.ReplaceAll(line, []byte("$1 $2$3")), unescapeWire)
	}
	for range maxWrappings {
		size := len(line)
		for _, w := range wrappers {
			if bytes.Contains(line, []byte(w.hint)) && w.evidence.Match(line) && !plainSignature.Match(line) {
				line = w.undo(line)
			}
		}
		if len(line) == size {
			break
		}
	}
	return line
}

// unescapeWire drops a line break, since the log's own follows it.
func unescapeWire(escape []byte) []byte {
	digits := append([]byte("0"), escape[3:len(escape)-1]...)
	char, _ := hex.AppendDecode(nil, digits[len(digits)%2:])
	return char
}

// unescapeURL takes + for a space, unless the encoder left Base64's slashes and
// JSON's colons alone, as JavaScript's encodeURI does.
func unescapeURL(word []byte) []byte {
	unescape := url.PathUnescape
	if upper := bytes.ToUpper(word); bytes.Contains(upper, []byte("%3A")) || bytes.Contains(upper, []byte("%3D")) {
		unescape = url.QueryUnescape
	}
	text, _ := unescape(string(word)) // urlWord matches only valid escapes
	return []byte(text)
}
