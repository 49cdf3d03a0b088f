package protocol

import (
	"bytes"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

// judge lists all that is wrong with a message, yet does not keep it from being read.
func (p *Protocol) judge(v *Verdict, k Keys, m received, c Clues) {
	if v.Arrived != nil {
		v.Deviations = slices.Concat(v.Deviations, nonsense(v.Op, v.Arrived), wrongCaller(*v, k, m), wrongEchoes(c.Asked, v.Arrived))
	}
	v.Deviations = slices.Concat(v.Deviations, p.doubtfulSuccess(*v, m, c.Status), p.wrongSender(*v, k))
	for _, d := range c.Deviations {
		if !slices.Contains(v.Deviations, d) {
			v.Deviations = append(v.Deviations, d)
		}
	}
	if p.Name == "socket" && v.Op == "stop" { // the gateway's own reply, though it has the type of a backend's
		extra := func(d Deviation) bool { return strings.HasSuffix(d.Problem, "makes the gateway resend") }
		if slices.ContainsFunc(v.Deviations, extra) {
			v.Deviations = slices.DeleteFunc(v.Deviations, extra)
			v.note("the reply has further fields, which decode --raw shows")
		}
	}
	var found Findings
	if len(v.Deviations) > 0 {
		for _, d := range wire.Group(v.Deviations) {
			found.add(Finding{Deviation: d})
		}
	}
	v.Findings = found
	if m.Rebuilt { // its capitals and types may be the logger's
		return
	}
	if d := (Deviation{Problem: wrongEncoding(v.Payload)}); v.Arrived != nil && d.Problem != "" {
		v.Deviations = append(v.Deviations, d)
		found.add(Finding{Deviation: d, Habit: d.Problem})
	}
	outer := p.judgeEnvelope(m)
	for _, f := range outer {
		v.Deviations = append(v.Deviations, f.Deviation)
		f.Path = "envelope key " + f.Path
		found.add(f)
	}
	// cloudenergy's document fixes neither the shapes nor the types of its replies.
	if v.Arrived != nil && (p.Name != "cloudenergy" || v.Way == Request) {
		untyped := m.Form || p.Name == "pyun" && v.Op == pyunForm && v.Way == Request
		op, _ := p.OperationOrPlain(v.Op)
		for _, f := range differences(v.Payload, v.Arrived, op.Type(v.Way), untyped) {
			if slices.ContainsFunc(outer, f.Same) { // a reply of socket or pyun is its own envelope
				continue
			}
			v.Deviations = append(v.Deviations, f.Deviation)
			f.Path = indexes.ReplaceAllString(f.Path, "[]")
			found.add(f)
		}
	}
	v.Findings = found
}

func wrongEncoding(payload []byte) string {
	switch {
	case !utf8.Valid(payload):
		return "the payload is in GBK, not UTF-8"
	case bytes.HasPrefix(payload, []byte("\uFEFF")):
		return "the payload starts with a byte-order mark"
	}
	return ""
}

// doubtfulSuccess judges a reply that came over HTTP, and that looks like a success.
func (p *Protocol) doubtfulSuccess(v Verdict, m received, status int) []Deviation {
	succeeds := status != 0 && v.Err == nil && p.Refusal(v) == ""
	switch {
	case p.Extensible && !m.has("Ret") && (succeeds || status == http.StatusOK && m.err == nil):
		return []Deviation{{"Ret", "is missing"}}
	case !succeeds:
	case p.Name == "cloudenergy" && m.err == nil && len(m.members) == 0:
		// {} is a payload, but no reply.
		return []Deviation{{"code", "is missing"}}
	case status >= http.StatusMultipleChoices:
		return []Deviation{{Problem: fmt.Sprintf("the body reports a success, but came with HTTP %d", status)}}
	}
	return nil
}

// envelopeKinds leaves out Data, which servers fill with anything in a refusal.
var envelopeKinds = map[string]string{
	"Ret": "a number", "Msg": "a string", "OperatorID": "a string", "TimeStamp": "a string", "Seq": "a string",
}

// envelopeFormats are those that the SDK does not insist on.
var envelopeFormats = map[string]struct {
	name    string
	pattern *regexp.Regexp
}{
	"TimeStamp": {"yyyyMMddHHmmss", regexp.MustCompile(`^\d{14}$`)},
	"Seq":       {"NNNN", regexp.MustCompile(`^\d{4}$`)},
}

// judgeEnvelope returns the envelope's members that have the wrong case, type or format.
func (p *Protocol) judgeEnvelope(m received) (found []Finding) {
	names := slices.Concat(p.outer, p.envelope)
	// Any other page, such as a framework's for HTTP 404, is no envelope.
	marks := func(name string) bool { return slices.Contains(names, name) && m.has(name) }
	if !slices.ContainsFunc([]string{"Ret", "Sig", "returnCode", "code", "sign", "app_id"}, marks) {
		return nil
	}
	for _, member := range m.members {
		i := slices.IndexFunc(names, member.Is)
		if i < 0 {
			continue
		}
		name := names[i]
		if member.Name != name {
			d := Deviation{name, "is spelled " + console.Quote(member.Name)}
			found = append(found, Finding{Deviation: d, Habit: HabitEnvelope})
		}
		if member.IsNull() { // it counts as missing
			continue
		}
		if got, want := wire.Kind(member.Value), envelopeKinds[name]; want != "" && got != want && !m.Form {
			d := Deviation{name, fmt.Sprintf("is %s, but should be %s", got, want)}
			found = append(found, Finding{Deviation: d, Habit: HabitEnvelope + " " + want})
		}
		if want, ok := envelopeFormats[name]; ok && member.Text() != "" && !want.pattern.MatchString(member.Text()) {
			d := Deviation{name, fmt.Sprintf("is %s, but should be %s", console.Quote(member.Text()), want.name)}
			found = append(found, Finding{Deviation: d, Habit: HabitEnvelope + " " + want.name})
		}
		// Only these specifications fix the case of a signature.
		if text := member.Text(); (name == "Sig" || name == "sign" && p.Name == "socket") && text != strings.ToUpper(text) {
			found = append(found, Finding{Deviation: Deviation{name, "is not in upper case"}, Habit: HabitEnvelope + " digits"})
		}
	}
	return found
}

// echoed are the members in which a reply says what it is about.
var echoed = []string{
	"StartChargeSeq", "EquipAuthSeq", "EquipBizSeq", "CheckOrderSeq", "ConnectorID", "OperatorID", "PlateNum", "LockNum", "did",
}

// wrongEchoes finds the numbers in which a reply differs from its request. It has
// the words of a client, so that what both find is listed once.
func wrongEchoes(request, reply []byte) (found []Deviation) {
	if request == nil {
		return nil
	}
	asked, _ := rawjson.Members(request)
	answered, _ := rawjson.Members(reply)
	for _, name := range echoed {
		if want, got := rawjson.Text(asked, name), rawjson.Text(answered, name); want != "" && got != "" && got != want {
			found = append(found, Deviation{name, fmt.Sprintf("is %s, but the request had %s", wire.Quote(got), wire.Quote(want))})
		}
	}
	return found
}

// wrongSender compares a verified request's ID with the one that a partner's keys were issued to.
func (p *Protocol) wrongSender(v Verdict, k Keys) []Deviation {
	if v.Way != Request || v.Signature != Verified || !k.Either || k.Partner.Protocol == "" {
		return nil
	}
	id, set := p.Sender(v.message), k.Only(v.Keys)
	if id == "" || set.Own.ID == "" || id == set.Own.ID || id == set.Peer.ID && !set.Peer.IsZero() {
		// Both sets fit.
		return nil
	}
	problem := fmt.Sprintf("is %s, but these keys were issued to %s, so a receiver would refuse it", wire.Quote(id), wire.Quote(set.Own.ID))
	return []Deviation{{senderNames[p.Name], problem}}
}

// wrongCaller compares a decrypted token request with its envelope, and with the configured secret.
func wrongCaller(v Verdict, k Keys, m received) (found []Deviation) {
	if v.Op != TokenOp || v.Way != Request || v.Keys == "" {
		return nil
	}
	k = k.Only(v.Keys)
	members, _ := rawjson.Members(v.Arrived)
	if inner, outer := rawjson.Text(members, "OperatorID"), rawjson.Text(m.members, "OperatorID"); inner != "" && outer != "" && inner != outer {
		found = append(found, Deviation{"OperatorID", fmt.Sprintf("is %s, but the envelope has %s", wire.Quote(inner), wire.Quote(outer))})
	}
	if problem := diagnose.OperatorSecret(rawjson.Text(members, "OperatorSecret"), k.Own.EVCS(), k.Peer.EVCS()); problem != "" {
		found = append(found, Deviation{"OperatorSecret", problem})
	}
	return found
}
