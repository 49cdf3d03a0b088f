package signing

import (
	"crypto/md5"
	"crypto/sha1"
	"hash"
	"io"
	"strings"
	"sync"
)

// A text passes a signed text to a hash or an excerpt in small pieces. An
// unauthenticated sender chooses the length of that text, so it is never held in
// memory all at once.
type text struct {
	buffer []byte
	out    io.Writer
}

const textBuffer = 1 << 10

func (t *text) add(s string) {
	if len(s) > cap(t.buffer)-len(t.buffer) {
		t.addLong(s)
		return
	}
	t.buffer = append(t.buffer, s...)
}

func (t *text) addLong(s string) {
	for s != "" {
		t.flush()
		n := min(len(s), cap(t.buffer))
		t.buffer, s = append(t.buffer, s[:n]...), s[n:]
	}
}

func (t *text) addByte(c byte) {
	if len(t.buffer) == cap(t.buffer) {
		t.flush()
	}
	t.buffer = append(t.buffer, c)
}

func (t *text) addBytes(b []byte) {
	t.flush()
	_, _ = t.out.Write(b) // neither a hash nor an excerpt fails
}

func (t *text) flush() {
	_, _ = t.out.Write(t.buffer)
	t.buffer = t.buffer[:0]
}

// A digest is a text that goes to a hash.
type digest struct {
	text
	hash hash.Hash
	pool *sync.Pool
}

var md5Digests, sha1Digests sync.Pool

func newMD5() *digest  { return newDigest(&md5Digests, md5.New) }
func newSHA1() *digest { return newDigest(&sha1Digests, sha1.New) }

func newDigest(pool *sync.Pool, newHash func() hash.Hash) *digest {
	if d, ok := pool.Get().(*digest); ok {
		return d
	}
	h := newHash()
	return &digest{text{make([]byte, 0, textBuffer), h}, h, pool}
}

// finish puts the hash of the text in sum. After that, d must not be used.
func (d *digest) finish(sum []byte) {
	d.flush()
	copy(sum, d.hash.Sum(d.buffer))
	d.hash.Reset()
	d.pool.Put(d)
}

// mismatch returns the error for the text that write makes.
func mismatch(write func(*text)) error {
	var e excerpt
	t := text{make([]byte, 0, textBuffer), &e}
	write(&t)
	t.flush()
	return &MismatchError{Text: e.String()}
}

// excerptEnd is how much of each end of a long text a [MismatchError] keeps.
const excerptEnd = 64 << 10

// An excerpt keeps the start and the end of what is written to it.
type excerpt struct {
	start, end []byte
	length     int
}

func (e *excerpt) Write(p []byte) (int, error) {
	e.length += len(p)
	if e.length > 4*textBuffer && e.end == nil {
		// Appending would leave several times as much in garbage.
		e.start, e.end = append(make([]byte, 0, excerptEnd), e.start...), make([]byte, 0, 3*excerptEnd)
	}
	n := min(len(p), excerptEnd-len(e.start))
	e.start = append(e.start, p[:n]...)
	if len(e.end) > 2*excerptEnd {
		e.end = append(e.end[:0], e.end[len(e.end)-excerptEnd:]...)
	}
	e.end = append(e.end, p[max(n, len(p)-excerptEnd):]...)
	return len(p), nil
}

func (e *excerpt) String() string {
	if e.length <= 2*excerptEnd {
		return string(e.start) + string(e.end)
	}
	return strings.ToValidUTF8(string(e.start)+"…"+string(e.end[len(e.end)-excerptEnd:]), "")
}
