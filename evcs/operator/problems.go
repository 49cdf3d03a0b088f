package operator

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"hash/crc32"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/roaming"
)

// A ProblemKind says what needs a person. More kinds may be added.
type ProblemKind string

// The values of [ProblemKind].
const (
	// Overdue is a result or an order that has outlasted the platform's Retries, and
	// is still tried. Or its platform has no Client.
	Overdue ProblemKind = "overdue"
	// Refused is a result or an order that got a final error. It is still tried.
	Refused ProblemKind = "refused"
	// Disputed is an order that the platform disputes, or still lacks after it was
	// sent again. It is not resent.
	Disputed ProblemKind = "disputed"
	// Unreconciled is a day whose reconciliation fails or has an odd answer.
	Unreconciled ProblemKind = "unreconciled"
	// Quiet is a charge whose readings have stopped, or that has lacked its Started
	// event for two minutes. To bill it, report the event that is missing.
	Quiet ProblemKind = "quiet"
	// Unstopped is a charge that goes on a minute after it was told to stop.
	Unstopped ProblemKind = "unstopped"
	// Doubtful is a charge whose bill was sent, but disagrees with a reading or a
	// later Bill, or was priced by a clock that is over 15 minutes from ours. Or it
	// has over 100 kWh more than twice the connector's Power gives in its time, or
	// between two of its readings.
	Doubtful ProblemKind = "doubtful"
	// Unreadable is a task or an open charge whose record is damaged, or was
	// written by a later release.
	Unreadable ProblemKind = "unreadable"
)

// A Problem is something that needs a person. It goes away when its cause does.
type Problem struct {
	// ID is for [Operator.Resend] and [Operator.Dismiss]. It is safe in a URL. It
	// changes with the Kind, when a result's problem becomes the order's, and with
	// the Detail of anything but a push that is still tried. So nobody dismisses
	// what they have not seen.
	ID   string      `json:"id"`
	Kind ProblemKind `json:"kind"`
	// Platform is the platform's ID, Seq is its number for the charge, and Charge is
	// the charge's ID. Each is empty if the problem has none.
	Platform string `json:"platform,omitempty"`
	Seq      string `json:"seq,omitempty"`
	Charge   string `json:"charge,omitempty"`
	// Since is when it was noticed, if that is known.
	Since time.Time `json:"since,omitzero"`
	// Detail says what happened. A platform's text in it is quoted.
	Detail string `json:"detail"`
}

type trouble struct {
	Kind   ProblemKind `json:"kind"`
	Since  time.Time   `json:"since"`
	Detail string      `json:"detail"`
}

// problem lists a trouble. If it is still tried, each attempt may fail in other words.
func (t *trouble) problem(id roaming.RecordID, tried bool) *Problem {
	parts := each([]string{id.Kind, id.Partner, id.Key}, func(s string) string { return base64.RawURLEncoding.EncodeToString([]byte(s)) })
	what := string(t.Kind)
	if !tried {
		what += fmt.Sprintf("-%08x", crc32.ChecksumIEEE([]byte(t.Detail)))
	}
	parts = append(parts, what)
	return &Problem{ID: strings.Join(parts, "."), Kind: t.Kind, Platform: id.Partner, Since: t.Since, Detail: t.Detail}
}

func parseProblemID(id string) (roaming.RecordID, bool) {
	var parts []string
	for part := range strings.SplitSeq(id[:max(strings.LastIndex(id, "."), 0)], ".") {
		text, err := base64.RawURLEncoding.DecodeString(part)
		if err != nil || len(text) > roaming.MaxKeySize {
			return roaming.RecordID{}, false
		}
		parts = append(parts, string(text))
	}
	if len(parts) != 3 || parts[0] != taskKind && parts[0] != chargeKind {
		return roaming.RecordID{}, false
	}
	return roaming.RecordID{Kind: parts[0], Partner: parts[1], Key: parts[2]}, true
}

// Problems yields all that needs a person. An error ends the sequence. It reads
// the open charges and the waiting orders, so call it every minute, not for
// every request. A problem that changes meanwhile may be left out.
func (o *Operator) Problems(ctx context.Context) iter.Seq2[Problem, error] {
	return func(yield func(Problem, error) bool) {
		seen := make(map[string]bool)
		charges := []roaming.Range{prefixed(chargeKind, watchedCharges), prefixed(chargeKind, troubledCharges)}
		for r, err := range o.scanAll(ctx, charges, inLanes(liveLane, bulkLane, retryLane, troubleLane, parkedLane)) {
			if err != nil {
				yield(Problem{}, err)
				return
			}
			if p := o.problemOf(r); p != nil && !seen[p.ID] {
				seen[p.ID] = true
				if !yield(*p, nil) {
					return
				}
			}
		}
	}
}

func inLanes(lanes ...lane) []roaming.Range {
	return each(lanes, func(l lane) roaming.Range { return prefixed(taskKind, string(l)) })
}

func (o *Operator) scanAll(ctx context.Context, ranges ...[]roaming.Range) iter.Seq2[roaming.Record, error] {
	return func(yield func(roaming.Record, error) bool) {
		for _, r := range slices.Concat(ranges...) {
			for record, err := range o.scan(ctx, r) {
				if !yield(record, err) || err != nil {
					return
				}
			}
		}
	}
}

// problemOf returns the problem of a charge or a task, or nil.
func (o *Operator) problemOf(r roaming.Record) *Problem {
	if r.Kind == chargeKind {
		return chargeProblem(decode[charge](r))
	}
	s := decode[task](r)
	k, d := &s.value, s.value.Delivery
	found := cmp.Or(unreadable(s.err), k.Trouble)
	const unreachable = "the platform is not configured, or has no Client"
	switch {
	case found != nil || o.pushesTo(r.Partner):
	case d != nil && len(d.pending()) > 0:
		found = &trouble{Overdue, d.Retry, unreachable}
	case k.Day != nil && k.Day.Start.Before(midnight(o.now())):
		found = &trouble{Unreconciled, k.Day.Start.Add(oneDay), unreachable}
	}
	if found == nil {
		return nil
	}
	problem := found.problem(r.RecordID, k.Lane == troubleLane)
	if d != nil {
		problem.Seq, problem.Charge = d.Seq, d.Charge
		if k.aboutOrder() {
			problem.ID += "-order"
		}
	}
	if k.Day != nil {
		problem.Detail = k.Day.Start.In(evcs.Beijing).Format(time.DateOnly) + ": " + problem.Detail
	}
	return problem
}

// aboutOrder reports whether a delivery's problem concerns its order, and not
// only a result before it.
func (k *task) aboutOrder() bool {
	d := k.Delivery
	return d.Order != "" && (k.Trouble == nil || d.Order == orderDisputed || d.Blamed == evcs.OpNotifyChargeOrder)
}

func chargeProblem(s *slot[charge]) *Problem {
	c := &s.value
	found := cmp.Or(unreadable(s.err), c.Trouble)
	if found == nil {
		return nil
	}
	problem := found.problem(s.RecordID, false)
	problem.Platform, problem.Seq, problem.Charge = c.Starter.Platform, c.Starter.Seq, cmp.Or(c.ID, s.Key)
	return problem
}

func unreadable(err error) *trouble {
	if err == nil {
		return nil
	}
	return &trouble{Kind: Unreadable, Detail: err.Error()}
}

// A Backlog counts what waits to be sent to one platform.
type Backlog struct {
	// Platform is the platform's ID.
	Platform string
	// Orders includes those that are overdue or refused, but not the disputed.
	Orders int
	// Results are those of starts and stops.
	Results int
	// States counts the connectors whose latest state is not acknowledged. It is 0
	// for a former platform, and for one without a Client.
	States int
	// Days counts the days that are over and not yet reconciled.
	Days int
}

// Backlogs returns one for each of [Config.Platforms], and then for any former
// platform that has one. It reads all that it counts.
func (o *Operator) Backlogs(ctx context.Context) ([]Backlog, error) {
	backlogs := each(o.platforms, func(p *platform) Backlog { return Backlog{Platform: p.ID} })
	lanes := inLanes(liveLane, stateLane, bulkLane, retryLane, unsentLane, refreshLane, troubleLane, parkedLane)
	today := midnight(o.now())
	for r, err := range o.scanAll(ctx, lanes) {
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(backlogs, func(b Backlog) bool { return b.Platform == r.Partner })
		if i < 0 {
			i, backlogs = len(backlogs), append(backlogs, Backlog{Platform: r.Partner})
		}
		switch k, b := decode[task](r).value, &backlogs[i]; {
		case k.Delivery != nil && k.Delivery.Order == orderQueued:
			b.Orders, b.Results = b.Orders+1, b.Results+len(k.Delivery.pending())-1
		case k.Delivery != nil:
			b.Results += len(k.Delivery.pending())
		case k.Connector != "" && o.pushesTo(r.Partner): // or nobody could clear it
			b.States++
		case k.Day != nil && k.Day.Start.Before(today):
			b.Days++
		}
	}
	return slices.DeleteFunc(backlogs, func(b Backlog) bool { return o.byID[b.Platform] == nil && b == Backlog{Platform: b.Platform} }), nil
}
