package teld

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

const checkpointFormat = 1

// A checkpoint is all that a poller knows. Its JSON is what users store.
type checkpoint struct {
	Format    int    `json:"format"`
	StationID string `json:"stationId,omitempty"`
	ParkID    string `json:"parkId,omitempty"`
	// Through is the time up to which signed lists have been read. Every ticket in
	// them is either finished, or in Pending.
	Through time.Time `json:"through"`
	// Seen has the last version of each ticket that a window may list again.
	Seen    map[string]version `json:"seen,omitempty"`
	Pending []*job             `json:"pending,omitempty"`
}

type version struct {
	Digest string `json:"digest"`
	// Until is the latest time at which the cloud can have stamped this version.
	Until time.Time `json:"until"`
}

// A job is a ticket whose verdict the cloud does not yet have. Its messages are
// in wire form, which no later release can change.
type job struct {
	Number string          `json:"number"`
	Ticket json.RawMessage `json:"ticket"`
	// Notice is set once the car park has given its verdict.
	Notice json.RawMessage `json:"notice,omitempty"`

	round    int // in which it was last tried
	misnamed int // how many replies have confirmed another ticket
	finished bool
}

func loadCheckpoint(data []byte, stationID, parkID string) (*checkpoint, error) {
	c := &checkpoint{Seen: make(map[string]version)}
	if err := json.Unmarshal(data, c); err != nil {
		return nil, err
	}
	switch {
	case c.Format != checkpointFormat:
		return nil, fmt.Errorf("its format is %d, and this release reads %d", c.Format, checkpointFormat)
	case c.StationID != stationID || c.ParkID != parkID:
		return nil, fmt.Errorf("it is for StationID %q and ParkID %q", c.StationID, c.ParkID)
	case c.Through.IsZero(), c.Seen == nil, slices.Contains(c.Pending, nil):
		return nil, errors.New("it is damaged")
	}
	return c, nil
}

// news reports whether this version of a ticket is new, and remembers it.
func (c *checkpoint) news(number string, payload []byte, until time.Time) bool {
	v := version{Digest: digest(payload), Until: until}
	last, seen := c.Seen[number]
	c.Seen[number] = v
	return !seen || last.Digest != v.Digest
}

func digest(payload []byte) string {
	sum := sha256.Sum256(payload)
	return hex.EncodeToString(sum[:12])
}

// enqueue adds jobs, each in place of any for an earlier version of its ticket.
func (c *checkpoint) enqueue(jobs []*job) {
	replaced := make(map[string]bool, len(jobs))
	for _, j := range jobs {
		replaced[j.Number] = true
	}
	c.Pending = append(slices.DeleteFunc(c.Pending, func(j *job) bool { return replaced[j.Number] }), jobs...)
}

func (c *checkpoint) dropFinished() {
	c.Pending = slices.DeleteFunc(c.Pending, func(j *job) bool { return j.finished })
}

// advance moves on to through, and forgets the tickets that no window will list again.
func (c *checkpoint) advance(through time.Time, overlap time.Duration) {
	c.Through = through
	horizon := through.Add(-overlap - time.Second)
	maps.DeleteFunc(c.Seen, func(_ string, v version) bool { return v.Until.Before(horizon) })
}

// unlimited is for stored tickets, which have already passed the client's own limits.
var unlimited = wire.Options{Limits: wire.NoLimits}

func loadTicket(stored []byte) (*Ticket, error) {
	t := new(Ticket)
	_, err := protocol.Codec.Unmarshal(stored, t, unlimited)
	return t, protocol.Error("", rpc.Because(rpc.BadPayload, err))
}

// storeTicket returns a ticket's wire form. A value that the protocol's own
// spelling would round or cannot hold gets another spelling that loadTicket reads.
func storeTicket(t *Ticket) ([]byte, error) {
	plain := *t
	var exact []byte
	for _, field := range []struct {
		name string
		time *time.Time
	}{{"StartTime", &plain.StartTime}, {"EndTime", &plain.EndTime}, {"LastUpdateTime", &plain.LastUpdateTime}} {
		if text, needed := exactTime(*field.time); needed {
			exact, *field.time = fmt.Appendf(exact, ",%q:%q", field.name, text), time.Time{}
		}
	}
	payload, err := protocol.Codec.Marshal(&plain, unlimited)
	if err != nil {
		return nil, protocol.Error("", rpc.Because(rpc.BadPayload, err))
	}
	return slices.Insert(payload, len(payload)-1, exact...), nil
}

// exactTime spells a time that has a fraction of a second, or whose year in
// Beijing does not have four digits, as 9999-12-31T23:59:59Z for "never".
func exactTime(t time.Time) (text string, needed bool) {
	const farthestZone = (14*60 + 59) * 60
	for _, zone := range []*time.Location{wire.Beijing, time.FixedZone("", -farthestZone), time.FixedZone("", farthestZone)} {
		if local := t.In(zone); local.Year() >= 1000 && local.Year() <= 9999 {
			return local.Format(time.RFC3339Nano), zone != wire.Beijing || t.Nanosecond() != 0
		}
	}
	return "", false
}
