package main

import (
	"fmt"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/wire"
)

// inexact returns where the last reply, as it arrived, differs in spelling or
// type from the specification's form of it. The SDK reads all that without a
// word, but the server's other partners may not.
func (c *checker) inexact(e event) []string {
	// cloudenergy's document fixes neither the shapes nor the types of its replies.
	if c.protocol.name == "cloudenergy" {
		return nil
	}
	arrived, err := c.protocol.open(c.directions, e.Op, reply, input.Message{Body: c.tap.reply.Bytes()})
	if err != nil || arrived.refused {
		return nil
	}
	return differences("", arrived.payload, e.Reply)
}

func differences(path string, got, want []byte) (found []string) {
	gotMembers, gotErr := wire.Members(got, wire.NoLimits)
	wantMembers, wantErr := wire.Members(want, wire.NoLimits)
	switch {
	case gotErr == nil && wantErr == nil:
		return memberDifferences(path, gotMembers, wantMembers)
	case path == "":
		return []string{"the payload is not one JSON object"}
	case wire.Kind(got) != wire.Kind(want):
		return []string{fmt.Sprintf("%s: is %s, where %s belongs", path, wire.Kind(got), wire.Kind(want))}
	case got[0] == '[':
		gotList, _ := wire.Elements(got, wire.NoLimits)
		wantList, _ := wire.Elements(want, wire.NoLimits)
		for i := range min(len(gotList), len(wantList)) {
			found = append(found, differences(path+"[]", gotList[i], wantList[i])...)
		}
	case got[0] == '"':
		if g, w := (wire.Member{Value: got}).Text(), (wire.Member{Value: want}).Text(); g != w {
			return []string{fmt.Sprintf("%s: is %s, where %s belongs", path, wire.Quote(g), wire.Quote(w))}
		}
	}
	return found
}

func memberDifferences(path string, got, want []wire.Member) (found []string) {
	if path != "" {
		path += "."
	}
	for _, g := range got {
		i := slices.IndexFunc(want, func(w wire.Member) bool { return w.Name == g.Name })
		if i >= 0 {
			found = append(found, differences(path+g.Name, g.Value, want[i].Value)...)
			continue
		}
		// It was read under another name if one was written that did not come.
		i = slices.IndexFunc(want, func(w wire.Member) bool { return g.Is(w.Name) })
		if i < 0 && !slices.Contains([]string{"", "null", "0"}, g.Text()) {
			i = slices.IndexFunc(want, func(w wire.Member) bool { return !wire.Has(got, w.Name) && sameValue(g, w) })
		}
		if i >= 0 {
			found = append(found, fmt.Sprintf("%s%s: is spelled %s", path, want[i].Name, wire.Quote(g.Name)))
		}
	}
	return found
}

func sameValue(a, b wire.Member) bool {
	x, xErr := wire.ParseDecimal([]byte(a.Text()), wire.Limits{})
	y, yErr := wire.ParseDecimal([]byte(b.Text()), wire.Limits{})
	return a.Text() == b.Text() || xErr == nil && yErr == nil && x.Equal(y)
}
