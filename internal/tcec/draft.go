package tcec

import (
	"encoding/base64"
	"time"
)

// A draft is an envelope that is being written. Its parts are signed where they
// stand, so none is copied.
type draft struct{ body []byte }

// newDraft returns a draft with room for a payload, and for so many bytes of other text.
func newDraft(text int, payload []byte) draft {
	const frame, padding = 128, 16
	return draft{make([]byte, 0, frame+text+base64.StdEncoding.EncodedLen(len(payload)+padding))}
}

func (d *draft) add(text string) { d.body = append(d.body, text...) }

// take takes the result of appending to d.body, and returns the part that was appended.
func (d *draft) take(longer []byte) (part []byte) {
	part, d.body = longer[len(d.body):], longer
	return part
}

// appendStamp appends yyyyMMddHHmmss.
func appendStamp(out []byte, t time.Time) []byte {
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return appendPairs(out, year/100, year%100, int(month), day, hour, minute, second)
}

// appendPairs appends each number as two digits.
func appendPairs(out []byte, numbers ...int) []byte {
	for _, n := range numbers {
		out = append(out, '0'+byte(n)/10, '0'+byte(n)%10)
	}
	return out
}
