package operator

import (
	"fmt"
	"slices"
	"time"
)

// unserved holds the days for which a platform answered that it does not serve
// check_charge_orders. Only the first keeps its task, and is listed. The others
// are set aside and not forgotten, because a gateway's 404 may pass.
type unserved struct {
	Listed time.Time   `json:"listed"`
	Aside  []time.Time `json:"aside,omitempty"`
}

// setAside notes a day that got such a refusal. It reports whether the day's task
// can go, and otherwise returns the task's failure.
func (t *tx) setAside(p *platform, day time.Time, refusal error) (aside bool, err error) {
	err = t.update(t.ctx, func(t *tx) error {
		s, err := get[unserved](t, recordID(unservedKind, p.ID, ""))
		if err != nil {
			return err
		}
		u := &s.value
		if !s.exists() {
			u.Listed = day
		}
		aside = !u.Listed.Equal(day)
		if aside && !slices.ContainsFunc(u.Aside, day.Equal) {
			u.Aside = append(u.Aside, day)
		}
		s.put(t, "")
		return nil
	})
	if aside || err != nil {
		return err == nil, err
	}
	return false, fmt.Errorf("%w; other days with this answer are not listed", refusal)
}

// reopenUnserved gives the days that were set aside their tasks again, now that
// the platform has answered a reconciliation.
func (t *tx) reopenUnserved(p *platform) (err error) {
	for more := true; more && err == nil; {
		err = t.update(t.ctx, func(t *tx) error {
			s, err := get[unserved](t, recordID(unservedKind, p.ID, ""))
			if err != nil {
				return err
			}
			days := s.value.Aside
			more = len(days) > 0
			switch {
			case more:
				s.value.Aside = days[1:]
				s.put(t, "")
				return t.openDays([]string{p.ID}, days[0])
			case s.exists():
				t.delete(s.Record)
			}
			return nil
		})
	}
	return err
}
