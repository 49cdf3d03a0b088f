package input

import (
	"bytes"
	"slices"
	"strings"
)

// A name is a member's name with what a printer puts around it, as in "a":,
// 'a' =>, :a=>, [a] =>, a = and <a>.
type name struct {
	text   []byte
	quote  byte
	assign string // what stands between it and its value
	size   int    // of all that; 0 if there is no name
}

const (
	maxName = 128
	xmlTag  = ">"
)

var assigns = []string{"=>", "->", "=", ":", "："}

// nameAt returns the name that text starts with.
func nameAt(text []byte) (n name) {
	text = text[:min(len(text), maxName)]
	var i int
	var first byte
	if startsWith(text, "[:<") || startsWith(text, "ub") && startsWith(text[1:], "'") {
		i, first = 1, text[0]
	}
	if startsWith(text[i:], `"'`) {
		n.quote = text[i]
		n.text = text[i+1:][:stringLength(text[i+1:], n.quote)]
		i += len(n.text) + 2
		if i > len(text) || text[i-1] != n.quote {
			return name{}
		}
	} else {
		n.text = text[i:][:span(text[i:], func(c byte) bool { return inName(c, first) })]
		i += len(n.text)
	}
	switch {
	case len(n.text) == 0 && n.quote == 0, first == '[' && !startsWith(text[i:], "]"):
		return name{}
	case first == '<' && startsWith(text[i:], ">"):
		return name{text: n.text, assign: xmlTag, size: i + 1}
	case first == '<' && startsWith(text[i+blanks(text[i:]):], "/"):
		return name{text: n.text, assign: xmlTag, size: i}
	case first == '[':
		i++
	}
	i += blanks(text[i:])
	n.assign = assignAt(text[i:])
	n.size = i + len(n.assign)
	// Without PHP's arrow, these are a time and a level in brackets.
	if n.assign == "" || n.assign != "=>" && (first == '[' || n.quote == 0 && isDigit(n.text[0])) {
		return name{}
	}
	return n
}

// assignAt returns the sign that text starts with, unless it is a part of a URL
// or of Base64's padding.
func assignAt(text []byte) string {
	for _, assign := range assigns {
		if rest, ok := bytes.CutPrefix(text, []byte(assign)); ok && !startsWith(rest, "=") && !bytes.HasPrefix(text, []byte("://")) {
			return assign
		}
	}
	return ""
}

func inName(c, first byte) bool { return isWord(c) || c == '.' || c == '-' || c == ':' && first == '<' }

// split separates a group, such as slog's in req.Data or XML's in a:Data, from the name itself.
func (n name) split() (group, own []byte) {
	i := max(bytes.LastIndexByte(n.text, '.'), bytes.LastIndexByte(n.text, ':')) + 1
	return n.text[:i], n.text[i:]
}

func (n name) is(names ...string) bool {
	_, own := n.split()
	return slices.ContainsFunc(names, func(name string) bool { return len(name) == len(own) && strings.EqualFold(name, string(own)) })
}

// isText reports whether a value that looks like a number or a list is still text.
func (n name) isText() bool {
	lower := strings.ToLower(string(n.text))
	return n.is(textNames...) || n.is("TimeStamp") && n.text[0] == 'T' || strings.HasSuffix(lower, "id") && lower != "plugid"
}

var (
	// The envelopes of evcs and teld, in the standard's order.
	requestNames  = []string{"OperatorID", "Data", "TimeStamp", "Seq", "Sig"}
	replyNames    = []string{"Ret", "Msg", "Data", "Sig"}
	envelopeNames = slices.Concat(requestNames, replyNames)

	textNames = []string{"Msg", "message", "hint", "Seq", "Sig", "sign", "nonce", "p", "ctrlcode", "seqno", "order", "replenish_order", "device_no", "port_no", "mobile"}
	// recordNames are members that loggers write, and that no message has.
	recordNames = []string{"level", "severity", "@timestamp", "logger", "log"}
	// loggerNames often stand beside a message's members, where no brackets part them.
	loggerNames = slices.Concat(recordNames, []string{"time", "ts", "caller", "source", "method", "path", "url", "uri", "took", "cost", "duration", "latency"})
)
