package operator

import (
	"time"

	"github.com/chargewire/chargewire/evcs"
)

const oneDay = 24 * time.Hour

// midnight returns the start of the Beijing day that an instant is in.
func midnight(t time.Time) time.Time {
	year, month, day := t.In(evcs.Beijing).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, evcs.Beijing)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
