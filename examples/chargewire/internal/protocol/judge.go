package protocol

import (
	"bytes"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/diagnose"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/wire"
)

// judge lists all that is wrong with a message, yet does not keep it from being read.
func (p *Protocol) judge(v *Verdict, k Keys, m received, known []Deviation) {
	for _, d := range known {
		if !slices.Contains(v.Deviations, d) {
			v.Deviations = append(v.Deviations, d)
		}
	}
	if v.Arrived != nil {
		v.Deviations = slices.Concat(v.Deviations, nonsense(v.Op, v.Arrived), wrongSecret(*v, k))
	}
	var found Findings
	if len(v.Deviations) > 0 {
		single := singleStation(v.Payload)
		for _, d := range wire.Group(v.Deviations) {
			if single {
				d.Path = strings.Replace(d.Path, "StationInfos[0]", "StationInfo", 1)
			}
			found.Add(Finding{Deviation: d})
		}
	}
	v.Findings = found
	if m.Rebuilt { // its capitals and types may be the logger's
		return
	}
	// Where a reply is its own envelope, comparing its payload finds the same keys.
	if p.codeMember == "" || v.Arrived == nil {
		for _, f := range p.misspelled(m) {
			v.Deviations = append(v.Deviations, f.Deviation)
			found.Add(f)
		}
	}
	// cloudenergy's document fixes neither the shapes nor the types of its replies.
	if v.Arrived != nil && (p.Name != "cloudenergy" || v.Way == Request) {
		untyped := m.Form || p.Name == "pyun" && v.Op == pyunForm && v.Way == Request
		for _, f := range differences(v.Payload, v.Arrived, untyped) {
			v.Deviations = append(v.Deviations, f.Deviation)
			f.Path = indexes.ReplaceAllString(f.Path, "[]")
			found.Add(f)
		}
	}
	v.Findings = found
}

// singleStation reports whether a push has one station, as many partners send it.
// That operation is not in the standard, so neither shape is wrong.
func singleStation(payload []byte) bool {
	if !bytes.Contains(payload, []byte(`"StationInfo"`)) {
		return false
	}
	members, _ := rawjson.Members(payload)
	return strings.HasPrefix(rawjson.Text(members, "StationInfo"), "{")
}

// misspelled returns the envelope's keys that are in the wrong case.
func (p *Protocol) misspelled(m received) (found []Finding) {
	// Any other page, such as a framework's for HTTP 404, is no envelope.
	if !m.has("Ret", "Sig", "returnCode", "code") {
		return nil
	}
	for _, member := range m.members {
		if i := slices.IndexFunc(p.outer, member.Is); i >= 0 && member.Name != p.outer[i] {
			d := Deviation{"envelope key " + p.outer[i], "is spelled " + console.Quote(member.Name)}
			found = append(found, Finding{Deviation: d, Habit: "envelope"})
		}
	}
	return found
}

// wrongSecret compares the OperatorSecret of a decrypted token request with the configured one.
func wrongSecret(v Verdict, k Keys) []Deviation {
	if v.Op != TokenOp || v.Way != Request || v.Keys == "" {
		return nil
	}
	if v.Keys != k.Own.Name {
		k = k.Swapped()
	}
	members, _ := rawjson.Members(v.Arrived)
	problem := diagnose.OperatorSecret(rawjson.Text(members, "OperatorSecret"), k.Own.EVCS(), k.Peer.EVCS())
	if problem == "" {
		return nil
	}
	return []Deviation{{"OperatorSecret", problem}}
}
