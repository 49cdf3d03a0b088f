package roaming

import (
	"bytes"
	"slices"
	"sync"
	"time"
)

// isAhead reports whether a stored time is so far in the future that one of two
// replicas has a wrong clock.
func isAhead(stored, now time.Time) bool { return stored.Sub(now) > time.Minute }

// believed returns a stored time, or the zero time if it is ahead. So what a
// fast clock has dated yields to anything, and blocks nothing.
func believed(stored, now time.Time) time.Time {
	if isAhead(stored, now) {
		return time.Time{}
	}
	return stored
}

// A pushTime says when a push was made. Two pushes are compared on the partner's
// clock, which needs no estimate. A push and a query are compared on ours, and a
// query counts from the moment before it was sent.
type pushTime struct {
	Stamp    time.Time `json:"stamp"`    // the request's TimeStamp
	Seq      int       `json:"seq"`      // the request's Seq
	Sent     time.Time `json:"sent"`     // Stamp, converted to our clock
	Received time.Time `json:"received"` // on our clock
}

// latest returns the latest time, on our clock, at which the push can have been
// made. A TimeStamp has whole seconds.
func (p pushTime) latest() time.Time {
	if end := p.Sent.Add(time.Second); end.Before(p.Received) {
		return end
	}
	return p.Received
}

// supersedes reports whether the push is at least as new as a query. Of two
// times, one that is ahead loses. A push that a fast clock has dated still has
// the partner's own TimeStamp.
func (p pushTime) supersedes(asked, now time.Time) (made time.Time, newer bool) {
	made = p.latest()
	if isAhead(made, now) && !isAhead(p.Stamp, now) {
		made = p.Stamp
	}
	if isAhead(made, now) != isAhead(asked, now) {
		return made, isAhead(asked, now)
	}
	return made, !made.Before(asked)
}

// isBefore reports whether a push is old enough to delete. The replica that took
// it may have had a wrong clock, so the TimeStamp counts too.
func (p pushTime) isBefore(limit, now time.Time) bool {
	if isAhead(p.Received, now) {
		return p.Stamp.Before(limit)
	}
	return p.Received.Before(limit) && believed(p.Stamp, now).Before(limit)
}

// follows reports whether p, which has just arrived, is dated no earlier than an
// earlier arrival. The zero pushTime is the oldest. Many partners always send the
// Seq 0001, so a tie goes to the later arrival.
func (p pushTime) follows(old pushTime) bool {
	return p.Stamp.After(old.Stamp) || p.Stamp.Equal(old.Stamp) && p.Seq >= old.Seq
}

// replaces reports whether p, which has just arrived, is probably the newer.
func (p pushTime) replaces(old pushTime) bool {
	// If p was made just now, a TimeStamp that is ahead of it came from a clock
	// that has been set back since. The other's arrival time proves nothing,
	// because a replica with a wrong clock may have noted it.
	return p.follows(old) || p.Sent.Sub(p.Received).Abs() < time.Minute && isAhead(old.Stamp, p.Stamp)
}

// corrects reports whether p is on time, and shows that the TimeStamp of an
// earlier arrival was far ahead. A smaller lead could be a slow replica's error
// that a delay of p happens to cancel.
func (p pushTime) corrects(old pushTime) bool {
	return p.Received.Sub(p.Stamp).Abs() < time.Minute && min(old.Stamp.Sub(old.Received), old.Stamp.Sub(p.Stamp)) > time.Hour
}

// outdates reports whether p is newer than a later arrival, with no sign of a wrong clock.
func (p pushTime) outdates(late pushTime) bool {
	return !late.replaces(p) && !isAhead(p.Stamp, p.Received)
}

// ties reports whether two pushes have the same TimeStamp and Seq.
func (p pushTime) ties(other pushTime) bool { return p.Stamp.Equal(other.Stamp) && p.Seq == other.Seq }

// repeats reports whether a push is another copy of the stored one. Saving it
// would give the old state a later time of arrival, with which it could win
// against a query that was sent between the two copies.
func repeats[T any](at, storedAt pushTime, value, stored T) bool {
	return at.ties(storedAt) && sameJSON(value, stored)
}

func sameJSON[T any](a, b T) bool {
	ours, err := exactJSON(a)
	theirs, otherErr := exactJSON(b)
	return err == nil && otherErr == nil && bytes.Equal(ours, theirs)
}

// A lagMeter estimates how far a partner's clock is behind ours, from the arrival
// times of its pushes.
//
// A push's lag is that difference plus its delay, so the least lag of each minute
// is a sample. The estimate is the median of recent samples, which neither a
// burst of delayed pushes nor one wrong TimeStamp can move. Each replica measures
// for itself, because a shared estimate would be a record that every push writes.
type lagMeter struct {
	mu      sync.Mutex
	started time.Time       // of the last sample's minute
	samples []time.Duration // the oldest first
}

// lagMeters has a meter for each partner that has pushed.
type lagMeters struct {
	mu     sync.Mutex
	meters map[string]*lagMeter
}

func (l *lagMeters) of(partner string) *lagMeter {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.meters == nil {
		l.meters = make(map[string]*lagMeter)
	}
	if l.meters[partner] == nil {
		l.meters[partner] = new(lagMeter)
	}
	return l.meters[partner]
}

// With fewer than minLagSamples, a slow clock looks like a delay, and the
// partner's clock is taken to be right.
const minLagSamples, maxLagSamples = 3, 15

// observe adds a push, and returns its TimeStamp on our clock.
func (l *lagMeter) observe(stamp, received time.Time) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	lag, count := received.Sub(stamp), len(l.samples)
	if count > 0 && received.Sub(l.started).Abs() < time.Minute {
		l.samples[count-1] = min(l.samples[count-1], lag)
	} else {
		l.started, l.samples = received, append(l.samples[max(0, count+1-maxLagSamples):], lag)
	}
	if len(l.samples) < minLagSamples {
		return stamp
	}
	sorted := slices.Clone(l.samples)
	slices.Sort(sorted)
	estimate := sorted[(len(sorted)-1)/2]
	// A clock that was put right is more likely than a delay that exactly cancels its error.
	if lag.Abs() < 5*time.Second && estimate.Abs() > time.Minute {
		return stamp
	}
	return stamp.Add(estimate)
}
