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
	line    int // of the latest message
	// replyFirst means that the latest message is a reply, and the first on its line.
	replyFirst bool
}

type request struct {
	line, nth                int
	op, order, partner, keys string
	// replies counts those that answered this request or a later one.
	replies int
}

const (
	maxWaiting = 256
	// nearby is how many messages may lie between a request and a reply that has no order number.
	nearby = 4
)

func (r *requests) add(f Found) {
	answered := r.replyFirst && r.line == f.Line // a record of a call may have the reply first
	r.count, r.line, r.replyFirst = f.nth, f.Line, f.Way == protocol.Reply && r.line != f.Line
	if f.Way != protocol.Request || answered {
		return
	}
	if len(r.waiting) == maxWaiting {
		r.waiting = slices.Delete(r.waiting, 0, maxWaiting/2)
	}
	r.waiting = append(r.waiting, request{line: f.Line, nth: f.nth, op: f.Op, order: orderOf(f.Payload), partner: f.Partner, keys: f.Keys})
}

// answer returns the requests that a reply may answer, the latest first. They
// stop waiting when they have had as many replies as they are.
func (r *requests) answer(p *protocol.Protocol, reply Found) (possible []request) {
	order := orderOf(reply.Payload)
	oldest, replies := 0, 1
	for i, q := range slices.Backward(r.waiting) {
		switch {
		case differ(reply.Partner, q.partner), differ(reply.Keys, q.keys), differ(reply.Op, q.op), differ(order, q.order):
		case (order == "" || q.order == "") && r.count-q.nth > nearby:
		case reply.Op == "" && reply.Err == nil && !reply.Refused && !p.Fits(q.op, protocol.Reply, reply.Payload):
		case q.line == reply.Line || order != "" && q.order == order:
			r.waiting = slices.Delete(r.waiting, i, i+1)
			return []request{q}
		default:
			possible, oldest, replies = append(possible, q), i, replies+q.replies
		}
	}
	if replies < len(possible) {
		r.waiting[oldest].replies++
	} else {
		r.waiting = slices.DeleteFunc(r.waiting, func(q request) bool { return slices.Contains(possible, q) })
	}
	return possible
}

// commonOp returns the operation that all the requests have, or "".
func commonOp(all []request) string {
	if len(all) == 0 || slices.ContainsFunc(all, func(q request) bool { return q.op != all[0].op }) {
		return ""
	}
	return all[0].op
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
	// requests are the places of its latest ones, whose replies belong to it too.
	requests []int
}

// includes takes a reply that must answer one of the order's requests, and a refusal that may.
func (s *story) includes(f Found) bool {
	if !hasWord(string(f.Payload), s.order) && !hasWord(f.Entry.Before, s.order) {
		others := slices.DeleteFunc(slices.Clone(f.answers), func(nth int) bool { return slices.Contains(s.requests, nth) })
		return len(others) < len(f.answers) && (len(others) == 0 || f.Refused)
	}
	if f.Way == protocol.Request {
		s.requests = append(s.requests[max(len(s.requests)-maxWaiting, 0):], f.nth)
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
		from += i
		if !inWord(from-1) && !inWord(from+len(word)) {
			return true
		}
	}
}
