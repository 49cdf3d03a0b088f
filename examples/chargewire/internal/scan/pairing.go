package scan

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// requests holds the latest requests that no reply has answered. A reply does not
// name its operation, so it takes that of its request.
type requests struct {
	waiting []request
	count   int // of all messages so far
}

type request struct {
	line, nth          int
	op, order, partner string
}

const (
	maxWaiting = 256
	// nearby is how many messages may lie between a request and a reply that has no order number.
	nearby = 4
)

func (r *requests) add(f Found) {
	if r.count++; f.Way != protocol.Request {
		return
	}
	if len(r.waiting) == maxWaiting {
		r.waiting = slices.Delete(r.waiting, 0, maxWaiting/2)
	}
	r.waiting = append(r.waiting, request{f.Line, r.count, f.Op, orderOf(f.Payload), f.Partner})
}

// answer returns the request that a reply answers. If several are possible, it
// is not certain, and returns only the operation, provided that they all have the same.
func (r *requests) answer(p *protocol.Protocol, reply Found, named string) (_ request, certain bool) {
	order := orderOf(reply.Payload)
	var possible []int
	for i, q := range slices.Backward(r.waiting) {
		switch {
		case differ(reply.Partner, q.partner), differ(named, q.op), differ(order, q.order):
		case (order == "" || q.order == "") && r.count-q.nth > nearby:
		case named == "" && reply.Err == nil && !reply.Refused && !p.Fits(q.op, protocol.Reply, reply.Payload):
		case q.line == reply.Line || order != "" && q.order == order:
			r.waiting = slices.Delete(r.waiting, i, i+1)
			return q, true
		default:
			possible = append(possible, i)
		}
	}
	if len(possible) == 0 {
		return request{}, false
	}
	latest := r.waiting[possible[0]]
	if len(possible) == 1 {
		r.waiting = slices.Delete(r.waiting, possible[0], possible[0]+1)
		return latest, true
	}
	if slices.ContainsFunc(possible, func(i int) bool { return r.waiting[i].op != latest.op }) {
		return request{}, false
	}
	return request{op: latest.op}, false
}

// differ reports whether two values are both known, and not the same.
func differ(a, b string) bool { return a != "" && b != "" && a != b }

// orderOf returns the number that a request and its reply both carry, or "".
func orderOf(payload []byte) string {
	if !bytes.Contains(payload, []byte("Seq")) {
		return ""
	}
	members, _ := rawjson.Members(payload)
	for _, name := range []string{"StartChargeSeq", "EquipAuthSeq", "EquipBizSeq", "CheckOrderSeq"} {
		if order := rawjson.Text(members, name); order != "" {
			return order
		}
	}
	return ""
}

// A story picks the messages about one order.
type story struct {
	order string
	// lines are those of its latest requests, whose replies belong to it too.
	lines []int
}

func (s *story) includes(f Found) bool {
	if !hasWord(string(f.Payload), s.order) && !hasWord(f.entry.Before, s.order) {
		return slices.Contains(s.lines, f.RequestLine)
	}
	if f.Way == protocol.Request {
		s.lines = append(s.lines[max(len(s.lines)-maxWaiting, 0):], f.Line)
	}
	return true
}

// hasWord reports whether text has word, and not only as a part of a longer number or name.
func hasWord(text, word string) bool {
	inWord := func(i int) bool {
		return i >= 0 && i < len(text) && text[i] < utf8.RuneSelf && (unicode.IsLetter(rune(text[i])) || unicode.IsDigit(rune(text[i])))
	}
	for from := 0; ; from++ {
		i := strings.Index(text[from:], word)
		if i < 0 {
			return false
		}
		if from += i; !inWord(from-1) && !inWord(from+len(word)) {
			return true
		}
	}
}
