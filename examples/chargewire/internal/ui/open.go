package ui

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/keys"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/scan"
	"github.com/chargewire/chargewire/examples/chargewire/internal/transcript"
)

// maxMessages is how many messages of a pasted log are shown.
const maxMessages = 100

// A card is a message on the page.
type card struct {
	transcript.Message
	// Unchecked means that its signature failed without a check.
	Unchecked bool
	// Line is its place in a pasted log. It is 0 for a single message.
	Line int
	// Folded hides the fields of a message that has nothing wrong, in a long list.
	Folded bool
}

// open shows a pasted message, or each message in a piece of log.
func (w *workbench) open(r *http.Request, j job) (http.Handler, error) {
	var all []scan.Found
	more := false
	for found, err := range scan.Messages(r.Context(), j.protocol, keys.Ring{j.keys}, strings.NewReader(j.Text)) {
		if err != nil {
			return nil, err
		}
		more = len(all) == maxMessages
		if more {
			break
		}
		if slices.Contains(found.Candidates, j.Op) {
			found.Verdict = j.protocol.Inspect(j.keys, found.Entry.Message, protocol.Clues{Op: j.Op, Way: found.Way, Broken: found.Entry.Err})
		}
		all = append(all, found)
	}
	// Read also takes what a scan passes over, such as a bare payload, and it
	// follows the user's choice of operation.
	m, err := input.Read([]byte(j.Text))
	if err != nil && len(all) == 0 {
		return nil, err
	}
	if err == nil {
		if v := j.protocol.Inspect(j.keys, m, protocol.Clues{Op: j.Op, Way: j.Way}); j.prefers(m, v, all) {
			all = []scan.Found{{Verdict: v}}
		}
	}
	for _, found := range all {
		j.Learn(found.Verdict)
	}
	result := struct {
		Cards                     []card
		Failed, Deviant, Unsigned int
		More                      bool
		// NoKeys means that a message failed under the sample keys.
		NoKeys bool
	}{More: more}
	for _, found := range all {
		// The page has a button for that.
		cause, needsKeys := strings.CutSuffix(found.Cause, protocol.GiveKeys)
		found.Cause = cause
		c := card{Message: j.Message(found.Verdict, nil), Unchecked: found.Unchecked}
		switch {
		case found.Err != nil || found.Signature == protocol.Failed:
			result.Failed++
		case len(c.Deviations) > 0:
			result.Deviant++
		default:
			c.Folded = len(all) > 2
		}
		if found.Signature == protocol.Absent {
			result.Unsigned++
		}
		if len(all) > 1 {
			c.Line = found.Line
		}
		result.NoKeys = result.NoKeys || needsKeys || j.Samples && found.Signature == protocol.Failed && !found.Unchecked
		result.Cards = append(result.Cards, c)
	}
	e := event{Source: j.source, Op: result.Cards[0].Op, Count: len(all), Outcome: string(worst(all, more))}
	return w.history.keep(e, fragment(http.StatusOK, "opened", result)), nil
}

// prefers reports whether the text, read as one message, says more than a scan of it.
func (j job) prefers(m input.Message, v protocol.Verdict, scanned []scan.Found) bool {
	if len(scanned) == 1 && !scanned[0].Entry.Fragment {
		return j.Op != "" || j.Way != "" || scanned[0].Err != nil && !errors.Is(scanned[0].Err, input.ErrFragment)
	}
	// What a scan could not open may be the pieces of that message, such as HTTP chunks.
	isAll := m.Unread == 0 && v.Signature == protocol.Verified || string(m.Body) == strings.TrimSpace(j.Text) && !input.HasSignature(m.Body)
	return len(scanned) == 0 || isAll && !slices.ContainsFunc(scanned, func(f scan.Found) bool { return f.Err == nil })
}

// worst sums up messages for the history, where any error counts as a failure.
// If there are more than were opened, it does not call them verified.
func worst(all []scan.Found, more bool) protocol.Signature {
	sum := protocol.Verified
	for _, f := range all {
		if f.Err != nil || f.Refused || f.Signature == protocol.Failed {
			return protocol.Failed
		}
		if more || f.Signature == protocol.Absent {
			sum = protocol.Absent
		}
	}
	return sum
}
