package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
	"github.com/chargewire/chargewire/internal/wire"
)

// note keeps the deviations in an exchange, each once.
func (c *checker) note(x *transcript.Exchange, deviations []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heard = true
	for _, d := range deviations {
		// An envelope is the same in every operation, so its deviations are listed for the first alone.
		if strings.HasPrefix(d, envelopePrefix) && slices.ContainsFunc(c.deviations, func(known string) bool { return strings.HasSuffix(known, ": "+d) }) {
			continue
		}
		if d = x.Op + ": " + d; !slices.Contains(c.deviations, d) {
			if c.deviations = append(c.deviations, d); !slices.Contains(c.deviant, x) {
				c.deviant = append(c.deviant, x)
			}
		}
	}
}

// checkDeviations is the last check. The terminal gets the first few deviations, and the report gets all.
func (c *checker) checkDeviations() {
	const shown = 12
	c.mu.Lock()
	deviations, heard := slices.Clone(c.deviations), c.heard
	c.cited = slices.Clone(c.deviant)
	c.mu.Unlock()
	c.check("no deviations", func() error {
		switch n := len(deviations); {
		case !heard:
			return skip("no reply could be read")
		case n > shown:
			return fmt.Errorf("%s; and %d more", strings.Join(deviations[:shown], "; "), n-shown)
		case n > 0:
			return errors.New(strings.Join(deviations, "; "))
		}
		return nil
	})
	c.results[len(c.results)-1].details = deviations
}

const envelopePrefix = "envelope key "

var tcecEnvelope = []string{"OperatorID", "Data", "TimeStamp", "Seq", "Sig", "Ret", "Msg"}

// envelopes holds the names of the members around each protocol's payload, or that every reply has.
var envelopes = map[string][]string{
	"evcs": tcecEnvelope, "teld": tcecEnvelope, "socket": {"returnCode", "returnMsg"},
	"cloudenergy": {"code", "message", "result"}, "pyun": {"code", "message", "hint", "seqno"},
}

// misspelled returns the envelope's keys that are in the wrong case. The SDK accepts them without a warning.
func (c *checker) misspelled(x *transcript.Exchange, way protocol.Way) (found []string) {
	// Any other page, such as a framework's for HTTP 404, is no envelope.
	members, _ := rawjson.Members(x.Message(way).Body)
	if !rawjson.Has(members, "Ret", "Sig", "returnCode", "code") {
		return nil
	}
	for _, m := range members {
		if i := slices.IndexFunc(envelopes[c.protocol.Name], m.Is); i >= 0 && m.Name != envelopes[c.protocol.Name][i] {
			found = append(found, fmt.Sprintf("%s%s: is spelled %s", envelopePrefix, envelopes[c.protocol.Name][i], console.Quote(m.Name)))
		}
	}
	return found
}

// inexact returns where the last reply, as it arrived, differs in spelling or
// type from the specification's form of it. The SDK accepts all that without a
// warning, but the server's other partners may not.
func (c *checker) inexact(e protocol.Event) []string {
	// cloudenergy's document fixes neither the shapes nor the types of its replies.
	if c.protocol.Name == "cloudenergy" {
		return nil
	}
	arrived := c.protocol.Inspect(c.Keys, c.recorder.Last().Message(protocol.Reply), protocol.Clues{Op: e.Op, Way: protocol.Reply})
	if arrived.Err != nil || arrived.Refused {
		return nil
	}
	// A reply of socket or pyun is its own envelope, whose keys are reported already.
	misspelled := c.misspelled(c.recorder.Last(), protocol.Reply)
	return slices.DeleteFunc(differences("", arrived.Payload, e.Reply), func(d string) bool { return slices.Contains(misspelled, envelopePrefix+d) })
}

func differences(path string, got, want []byte) (found []string) {
	gotMembers, gotErr := rawjson.Members(got)
	wantMembers, wantErr := rawjson.Members(want)
	switch {
	case gotErr == nil && wantErr == nil:
		return memberDifferences(path, gotMembers, wantMembers)
	case path == "":
		return []string{"the payload is not one JSON object"}
	case wire.Kind(got) != wire.Kind(want):
		return []string{fmt.Sprintf("%s: is %s, but should be %s", path, wire.Kind(got), wire.Kind(want))}
	case got[0] == '[':
		gotList, _ := rawjson.Elements(got)
		wantList, _ := rawjson.Elements(want)
		for i := range min(len(gotList), len(wantList)) {
			found = append(found, differences(path+"[]", gotList[i], wantList[i])...)
		}
	case got[0] == '"':
		if g, w := (rawjson.Member{Value: got}).Text(), (rawjson.Member{Value: want}).Text(); g != w {
			return []string{fmt.Sprintf("%s: is %s, but should be %s", path, console.Quote(g), console.Quote(w))}
		}
	}
	return found
}

func memberDifferences(path string, got, want []rawjson.Member) (found []string) {
	if path != "" {
		path += "."
	}
	for _, g := range got {
		i := slices.IndexFunc(want, func(w rawjson.Member) bool { return w.Name == g.Name })
		if i >= 0 {
			found = append(found, differences(path+g.Name, g.Value, want[i].Value)...)
			continue
		}
		// It was read under another name if one was written that did not come.
		i = slices.IndexFunc(want, func(w rawjson.Member) bool { return g.Is(w.Name) })
		if i < 0 && !slices.Contains([]string{"", "null", "0"}, g.Text()) {
			i = slices.IndexFunc(want, func(w rawjson.Member) bool { return !rawjson.Has(got, w.Name) && sameValue(g, w) })
		}
		if i >= 0 {
			found = append(found, fmt.Sprintf("%s%s: is spelled %s", path, want[i].Name, console.Quote(g.Name)))
		}
	}
	return found
}

func sameValue(a, b rawjson.Member) bool {
	x, xErr := rawjson.Decimal(a.Text())
	y, yErr := rawjson.Decimal(b.Text())
	return a.Text() == b.Text() || xErr == nil && yErr == nil && x.Equal(y)
}
