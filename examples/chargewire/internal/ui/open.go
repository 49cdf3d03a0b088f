package ui

import (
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
	m, err := input.Read(strings.NewReader(j.Text))
	switch {
	case err != nil && len(all) == 0:
		return nil, err
	case err == nil && (len(all) == 0 || len(all) == 1 && (j.Op != "" || j.Way != "" || all[0].Err != nil)):
		all = []scan.Found{{Verdict: j.protocol.Inspect(j.keys, m, protocol.Clues{Op: j.Op, Way: j.Way})}}
	}
	for _, found := range all {
		j.Learn(found.Verdict)
	}
	result := struct {
		Cards           []card
		Failed, Deviant int
		More            bool
		// NoKeys means that a message failed under the sample keys.
		NoKeys bool
	}{More: more}
	for _, found := range all {
		cause, needsKeys := strings.CutSuffix(found.Cause, protocol.GiveKeys) // the page has a button for that
		found.Cause = cause
		c := card{Message: j.Message(found.Verdict, nil)}
		switch {
		case found.Err != nil || found.Signature == protocol.Failed:
			result.Failed++
		case len(c.Deviations) > 0:
			result.Deviant++
		default:
			c.Folded = len(all) > 2
		}
		if len(all) > 1 {
			c.Line = found.Line
		}
		result.NoKeys = result.NoKeys || needsKeys || j.Samples && found.Signature == protocol.Failed
		result.Cards = append(result.Cards, c)
	}
	e := event{Source: j.source, Op: result.Cards[0].Op, Count: len(all), Outcome: string(worst(all, more))}
	return w.history.keep(e, fragment(http.StatusOK, "opened", result)), nil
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
