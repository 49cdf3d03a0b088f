// Package input finds messages in files and logs. A message may have been saved
// on Windows, copied from a log, or captured with its HTTP headers.
package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Message is what a file holds.
type Message struct {
	// Body is JSON, a form or Base64, in UTF-8.
	Body []byte
	// Form is true if Body is a form.
	Form bool
	// Ciphertext is true if Body is bare Base64, such as the Data of an envelope.
	Ciphertext bool
	// Rebuilt is true if Body was put together from a print that is not JSON, such
	// as a Java map. The sender may have used other types, and other capitals.
	Rebuilt bool
	// These come from a saved HTTP message, or from the log around the message.
	ContentType, Authorization string
	// Above, Before and After are the nearest text on the earlier lines, earlier on
	// its first line, and later on its last line. They may name its operation. The
	// first two stop at the previous message.
	Above, Before, After string
	// Unread is the first line of the input that has a fragment of another message, or 0.
	Unread int

	saved []byte // the HTTP body, with the whitespace around it
	gbk   bool
}

const maxBytes = 64 << 20

// Read reads one message. What could be read in two ways is an error that says so.
func Read(data []byte) (Message, error) {
	if len(data) > maxBytes {
		return Message{}, fmt.Errorf("the input is over the limit of %d MiB", maxBytes>>20)
	}
	data, err := fromWide(data)
	if err != nil {
		return Message{}, err
	}
	var m Message
	// Chunks are counted in the bytes that were sent, so they are joined before GBK is converted.
	data, query, err := m.takeHeaders(bytes.TrimPrefix(data, []byte("\uFEFF")))
	if err != nil {
		return Message{}, err
	}
	m.gbk = isGBK(data)
	if m.saved, err = charset.UTF8(data); err != nil {
		return Message{}, err
	}
	text := bytes.TrimSpace(plainSpaces(m.saved))
	switch {
	case isMultipart(m.ContentType):
		m.Body, m.Form = m.saved, true
		return m, nil
	case len(text) == 0 && len(query) == 0:
		return Message{}, errors.New("the input is empty")
	case len(text) == 0:
		m.Body, m.Form = query, true
		return m, nil
	}
	found, err := find(text)
	if found.Form && len(query) > 0 {
		found.Body = slices.Concat(query, []byte("&"), found.Body)
	}
	found.ContentType, found.Authorization = m.ContentType, cmp.Or(m.Authorization, found.Authorization)
	found.Before, found.saved, found.gbk = m.Before+found.Before, m.saved, m.gbk || found.gbk
	return found, err
}

// isGBK reports whether [charset.UTF8] would convert text.
func isGBK(text []byte) bool { return !utf8.Valid(text) && !charset.IsCutUTF8(text) }

// wideEncoding detects UTF-16 and UTF-32, which PowerShell writes, by their mark
// or their zero bytes.
func wideEncoding(data []byte) encoding.Encoding {
	switch head := string(data[:min(len(data), 4)]); {
	case head == "\xff\xfe\x00\x00" || head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case len(head) < 2 || head[:2] == "\x00\x00":
		// A log that was truncated while it was open starts with zeros.
		return nil
	case head[:2] == "\xff\xfe" || head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case head[:2] == "\xfe\xff" || head[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func fromWide(data []byte) ([]byte, error) {
	wide := wideEncoding(data)
	if wide == nil {
		return data, nil
	}
	text, err := wide.NewDecoder().Bytes(data)
	if err != nil || bytes.ContainsRune(text, utf8.RuneError) || bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("the input starts like UTF-16, but is damaged or is not text")
	}
	return text, nil
}

// Originals returns what the body may have been before it was saved, the
// likeliest first, for a signature that covers exact bytes.
func (m Message) Originals() [][]byte {
	bodies := [][]byte{m.Body}
	if bytes.Equal(bytes.TrimSpace(m.saved), m.Body) {
		bodies = append(bodies, m.saved)
	}
	for _, body := range bodies {
		unix := bytes.ReplaceAll(body, []byte("\r\n"), []byte("\n"))
		bodies = append(bodies, unix, bytes.ReplaceAll(unix, []byte("\n"), []byte("\r\n")))
	}
	if members, err := rawjson.Members(m.Body); err == nil {
		for i, member := range members {
			if member.Value[0] != '"' {
				members[i].Value = []byte(member.Text())
			}
		}
		bodies = append(bodies, wire.Object(members))
	}
	if m.gbk {
		for _, body := range bodies {
			bodies = append(bodies, charset.GBK(body))
		}
	}
	return slices.CompactFunc(bodies, bytes.Equal)
}
