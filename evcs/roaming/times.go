package roaming

import (
	"slices"
	"time"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/internal/wire"
)

// capTimes limits each time to the last second of the year 9999 in Beijing. Some
// operators send 9999-12-31T23:59:59Z for "never". That is in the year 10000 in
// Beijing, which neither the protocol nor encoding/json can write.
func capTimes(times ...*time.Time) {
	last := time.Date(9999, 12, 31, 23, 59, 59, 0, wire.Beijing)
	for _, t := range times {
		if t.After(last) {
			*t = last
		}
	}
}

// withCappedTimes returns a copy of a charge's message or of a station, after capTimes.
func withCappedTimes[M any](original *M) *M {
	if original == nil {
		return nil
	}
	capped := *original
	switch m := any(&capped).(type) {
	case *evcs.StartResult:
		capTimes(&m.StartTime)
	case *evcs.ChargeStatus:
		capTimes(&m.StartTime, &m.SampleTime)
		m.Details = cappedDetails(m.Details)
	case *evcs.ChargeOrder:
		capTimes(&m.StartTime, &m.EndTime)
		m.Details = cappedDetails(m.Details)
	case *evcs.Station:
		m.Equipment = slices.Clone(m.Equipment)
		for i := range m.Equipment {
			capTimes(&m.Equipment[i].ProductionDate)
		}
	}
	return &capped
}

func cappedDetails(details []evcs.ChargeDetail) []evcs.ChargeDetail {
	details = slices.Clone(details)
	for i := range details {
		capTimes(&details[i].StartTime, &details[i].EndTime)
	}
	return details
}
