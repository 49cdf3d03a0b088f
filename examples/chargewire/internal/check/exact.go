package check

import (
	"fmt"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
)

// inexact returns where the last reply, as it arrived, differs in spelling or
// type from the specification's form of it. The SDK reads all that without a
// word, but the server's other partners may not.
func (c *checker) inexact(e protocol.Event) []string {
	// cloudenergy's document fixes neither the shapes nor the types of its replies.
	if c.protocol.Name == "cloudenergy" {
		return nil
	}
	arrived := c.protocol.Unseal(c.Keys, e.Op, protocol.Reply, input.Message{Body: c.tap.reply.Bytes()})
	if arrived.Err != nil || arrived.Refused {
		return nil
	}
	return differences("", arrived.Payload, e.Reply)
}

func differences(path string, got, want []byte) (found []string) {
	gotMembers, gotErr := rawjson.Members(got)
	wantMembers, wantErr := rawjson.Members(want)
	switch {
	case gotErr == nil && wantErr == nil:
		return memberDifferences(path, gotMembers, wantMembers)
	case path == "":
		return []string{"the payload is not one JSON object"}
	case rawjson.Kind(got) != rawjson.Kind(want):
		return []string{fmt.Sprintf("%s: is %s, where %s belongs", path, rawjson.Kind(got), rawjson.Kind(want))}
	case got[0] == '[':
		gotList, _ := rawjson.Elements(got)
		wantList, _ := rawjson.Elements(want)
		for i := range min(len(gotList), len(wantList)) {
			found = append(found, differences(path+"[]", gotList[i], wantList[i])...)
		}
	case got[0] == '"':
		if g, w := (rawjson.Member{Value: got}).Text(), (rawjson.Member{Value: want}).Text(); g != w {
			return []string{fmt.Sprintf("%s: is %s, where %s belongs", path, console.Quote(g), console.Quote(w))}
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
