package roaming

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/chargewire/chargewire/evcs"
)

// A Flag is a reason for a person to look at a charge.
type Flag string

// A flag is cleared when its reason no longer holds, or by [Tracker.Resolve].
const (
	// FlagStopFailed means that a stop was refused, failed or got no answer, and the
	// charge has not ended.
	FlagStopFailed Flag = "stop_failed"
	// FlagUnknown means that the charge has not ended, and it had no update for
	// [TrackerConfig.UnknownAfter].
	FlagUnknown Flag = "unknown"
	// FlagUnbilled means that the charge ended, and no bill came for
	// [TrackerConfig.UnbilledAfter].
	FlagUnbilled Flag = "unbilled"
	// FlagDisputed means that the operator sent different bills.
	FlagDisputed Flag = "disputed"
	// FlagMismatch means that a reconciliation listed the charge, and its bill is
	// missing or has other figures.
	FlagMismatch Flag = "mismatch"
	// FlagUnlisted means that a reconciliation covered the bill's period, and none has
	// listed the charge.
	FlagUnlisted Flag = "unlisted"
	// FlagDoubtful means that the bill cannot be right; [Charge.Doubts] says why.
	FlagDoubtful Flag = "doubtful"
	// FlagStray means that the bill may belong to another charge, or to one that was
	// pruned.
	FlagStray Flag = "stray"
)

var allFlags = []Flag{
	FlagStopFailed, FlagUnknown, FlagUnbilled, FlagDisputed, FlagMismatch, FlagUnlisted, FlagDoubtful, FlagStray,
}

// Flags returns the charge's flags. A charge without problems has none.
func (c Charge) Flags() []Flag {
	var flags []Flag
	for _, flag := range allFlags {
		if grounds := c.grounds(flag); grounds != "" && grounds != c.closed[flag] {
			flags = append(flags, flag)
		}
	}
	return flags
}

// raised returns the grounds of each of the charge's flags.
func (c Charge) raised() map[Flag]string {
	raised := make(map[Flag]string)
	for _, flag := range c.Flags() {
		raised[flag] = c.grounds(flag)
	}
	return raised
}

// grounds returns a digest of the facts that call for a flag, or "" if none do.
// A flag that a person has closed stays so while its grounds are the same, so
// these digests are part of the stored format.
func (c Charge) grounds(flag Flag) string {
	var holds bool
	var facts string
	switch flag {
	case FlagStopFailed:
		holds, facts = c.StopFailure != "" && c.open(), c.StopFailure
	case FlagUnknown:
		holds = c.overdue && c.open()
	case FlagUnbilled:
		holds = c.overdue && c.State() == Ended
		if holds && !c.empty() && c.Status != nil {
			facts = c.Status.Energy.String()
		}
	case FlagDisputed:
		facts = c.rivalBills()
		holds = facts != ""
	case FlagMismatch:
		holds = c.mismatched()
		if holds {
			facts = fmt.Sprintln(c.Listed.Energy, c.Listed.TotalMoney, c.standingText())
		}
	case FlagUnlisted:
		holds = c.unlisted && c.Listed == nil
	case FlagDoubtful:
		facts = c.doubtedFacts()
		holds = facts != ""
	case FlagStray:
		holds = c.stray
	}
	if !holds {
		return ""
	}
	return digest(facts)[:16]
}

// standingText describes the bill that stands, if any. What a person has
// accepted of one bill does not hold for the next.
func (c Charge) standingText() string {
	if bill := c.standing(); bill != nil {
		return billText(bill)
	}
	return ""
}

// doubtedFacts describes a doubtful bill, and what the charge did after it.
func (c Charge) doubtedFacts() string {
	switch {
	case len(c.Doubts()) == 0:
		return ""
	case c.exceeds(c.standing().Energy):
		return c.standingText() + c.Status.Energy.String()
	case c.outlived > 0:
		return c.standingText() + "outlived"
	}
	return c.standingText()
}

// rivalBills describes the bills that compete with the one that stands.
func (c Charge) rivalBills() string {
	if len(c.Disputed) == 0 && len(c.Decisions) == 0 {
		return ""
	}
	var text strings.Builder
	for _, bill := range c.bills() {
		if !c.confirms(bill) {
			text.WriteString(billText(bill))
		}
	}
	if c.MoreDisputed {
		text.WriteString("more")
	}
	return text.String()
}

// mismatched is false for the figures of a bill that a person has rejected.
func (c Charge) mismatched() bool {
	if c.Listed == nil {
		return false
	}
	bills := []*evcs.ChargeOrder{c.standing()}
	if c.decidedBill() != nil {
		bills = append(bills, c.bills()...)
	}
	return !slices.ContainsFunc(bills, func(b *evcs.ChargeOrder) bool { return b != nil && sameFigures(b.Summary(), *c.Listed) })
}

// close records that a person has seen the present grounds of flags.
func (c *Charge) close(flags ...Flag) {
	for _, flag := range flags {
		c.setClosed(flag, c.grounds(flag))
	}
}

// reopen lets a closed flag return on the same grounds.
func (c *Charge) reopen(flag Flag) { c.setClosed(flag, "") }

func (c *Charge) setClosed(flag Flag, grounds string) {
	if c.closed[flag] == grounds {
		return
	}
	closed := map[Flag]string{} // copies of the charge share the old map
	maps.Copy(closed, c.closed)
	closed[flag] = grounds
	maps.DeleteFunc(closed, func(_ Flag, grounds string) bool { return grounds == "" })
	c.closed = closed
	if len(closed) == 0 {
		c.closed = nil
	}
}
