package teld_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/teld"
)

// listing is a cloud that always lists the same tickets.
type listing struct {
	teld.UnimplementedCloud
	tickets []teld.Ticket
}

func (l listing) QueryTickets(context.Context, *teld.TicketsRequest) (*teld.TicketsReply, error) {
	return &teld.TicketsReply{Tickets: l.tickets}, nil
}

func (listing) NotifyVerdict(context.Context, *teld.VerdictNotice) (*teld.NoticeReply, error) {
	return &teld.NoticeReply{}, nil
}

// pollTwice returns what a car park gets that fails the first time, with a
// restart between the two rounds.
func pollTwice(t *testing.T, ticket teld.Ticket) (got []*teld.Ticket) {
	s := newScene()
	for range 3 { // the third round must deliver nothing
		config := s.config()
		config.Cloud = listing{tickets: []teld.Ticket{ticket}}
		config.CarPark = teld.TicketFunc(func(_ context.Context, t *teld.Ticket) (teld.Verdict, error) {
			got = append(got, t)
			if len(got) == 1 {
				return teld.Verdict{}, errors.New("not now")
			}
			return passed, nil
		})
		require.NoError(t, kit.Must(teld.NewPoller(config)).Poll(t.Context()))
	}
	return got
}

// A handler gives a pushed ticket to the car park as Unmarshal reads it.
func FuzzAPolledTicketEqualsAPushedOne(f *testing.F) {
	for _, members := range []string{
		`"EndTime":"9999-12-31T23:59:59Z"`,
		`"EndTime":"9999-12-31 24:00:00"`,
		`"EndTime":"9999-12-31T23:59:59.9999999-14:00"`,
		`"StartTime":"1000-01-01T00:00:00+14:00"`,
		`"LastUpdateTime":1772328600123`,
		`"FreeParkingTimes":0.3333`,
		`"Power":1e30,"TotalMoney":1.23456e-20`,
		`"StationName":"\ud83d","Other":{"a":[1.0,null]}`,
	} {
		kit.Must(teld.Unmarshal([]byte(`{"StartChargeSeq":"1","PlateNum":"京A12345",`+members+`}`), new(teld.Ticket)))
		f.Add(members)
	}
	f.Fuzz(func(t *testing.T, members string) {
		var pushed teld.Ticket
		if _, err := teld.Unmarshal([]byte(`{"StartChargeSeq":"1","PlateNum":"京A12345",`+members+`}`), &pushed); err != nil {
			t.Skip()
		}
		kit.Equal(t, []*teld.Ticket{&pushed, &pushed}, pollTwice(t, pushed))
	})
}

func TestThePollerKeepsWhatRaisedLimitsLetThrough(t *testing.T) {
	ticket := teld.Ticket{StartChargeSeq: "1", Plate: "京A12345", Energy: new(kit.Dec("4.9e-324"))}
	kit.Equal(t, []*teld.Ticket{&ticket, &ticket}, pollTwice(t, ticket))
}

func TestABadTokenReplyIsNotTakenForAList(t *testing.T) {
	_, url := kit.NewStub(t, kit.Success(`{"SuccStat":0,"ChargeOrders":[]}`))
	s := newScene()
	config := s.config()
	config.Cloud = newClient(teld.ClientConfig{BaseURL: url, Retry: teld.Retry{Attempts: 1}})
	poller := kit.Must(teld.NewPoller(config))
	s.now = s.now.Add(time.Minute)
	assert.ErrorContains(t, poller.Poll(t.Context()), "query_token")
	assert.Contains(t, string(s.checkpoint), `"through":"2026-03-01T12:00:00+08:00"`)
}

// The time for each ticket should not grow with the length of the list.
func BenchmarkPoll(b *testing.B) {
	for _, n := range []int{1000, 40_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var cloud listing
			for i := range n {
				cloud.tickets = append(cloud.tickets, teld.Ticket{StartChargeSeq: fmt.Sprintf("%027d", i), Plate: "京A12345"})
			}
			for b.Loop() {
				config := newScene().config()
				config.Cloud = cloud
				require.NoError(b, kit.Must(teld.NewPoller(config)).Poll(b.Context()))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/ticket")
		})
	}
}

func TestVersionsOfOneTicketAreMergedInLinearTime(t *testing.T) {
	const versions = 2000
	var cloud listing
	for i := range versions {
		cloud.tickets = append(cloud.tickets, teld.Ticket{
			StartChargeSeq: "1", Plate: "京A12345", LastUpdateTime: time.Unix(1772328600+int64(i%7), 0),
			Extra: map[string]json.RawMessage{fmt.Sprint("x", i): []byte("0"), "last": fmt.Append(nil, i)},
		})
	}
	var got *teld.Ticket
	config := newScene().config()
	config.Cloud = cloud
	config.CarPark = teld.TicketFunc(func(_ context.Context, t *teld.Ticket) (teld.Verdict, error) {
		got = t
		return passed, nil
	})
	poller := kit.Must(teld.NewPoller(config))
	assert.Less(t, kit.Allocated(func() { require.NoError(t, poller.Poll(t.Context())) }), versions*5000)
	assert.Len(t, got.Extra, versions+1)
	assert.Equal(t, "1994", string(got.Extra["last"]), "the last of the versions with the latest time")
	assert.Len(t, cloud.tickets[0].Extra, 2, "the cloud's list is not changed")
}

func TestAHugeUnreadableTicketIsReportedByItsStart(t *testing.T) {
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(`{"ChargeOrders":[{"x":"`+strings.Repeat("a", 1<<20)+`"}]}`))
	var reported string
	config := newScene().config()
	config.Cloud = newClient(teld.ClientConfig{BaseURL: url})
	config.OnError = func(_ context.Context, _ *teld.Ticket, err error) { reported = err.Error() }
	require.NoError(t, kit.Must(teld.NewPoller(config)).Poll(t.Context()))
	assert.Contains(t, reported[:200], `this ticket is skipped: "{\"x\":\"aaa`)
	assert.InDelta(t, 65536, len(reported), 200)
}

// Escapes for HTML would make a checkpoint up to six times as large as the tickets.
func TestACheckpointHasNoEscapesForHTML(t *testing.T) {
	s := newScene()
	config := s.config()
	config.Cloud = listing{tickets: []teld.Ticket{{StartChargeSeq: "<&>", Plate: "京A12345"}}}
	require.NoError(t, kit.Must(teld.NewPoller(config)).Poll(t.Context()))
	assert.Contains(t, string(s.checkpoint), `"seen":{"<&>":`)
}

func TestTheCheckpointRemembersABoundedNumberOfUnreadableTickets(t *testing.T) {
	const unreadable = 10_005
	list := []byte(`{"ChargeOrders":[`)
	for i := range unreadable {
		list = fmt.Appendf(list, "%d,", i)
	}
	_, url := kit.NewStub(t, kit.Token("abc"), kit.Success(string(list)+`null]}`))
	s, reports := newScene(), 0
	config := s.config()
	config.Cloud = newClient(teld.ClientConfig{BaseURL: url})
	config.OnError = func(context.Context, *teld.Ticket, error) { reports++ }
	require.NoError(t, kit.Must(teld.NewPoller(config)).Poll(t.Context()))
	assert.Equal(t, unreadable, reports)
	assert.Equal(t, 10_000, strings.Count(string(s.checkpoint), `"unreadable `))
}

func TestAReplyAboutAnotherTicketConfirmsNoVerdict(t *testing.T) {
	s := newScene()
	s.refuse = map[string]teld.NoticeReply{
		"a1": {StartChargeSeq: "A1  "}, "once": {StartChargeSeq: "a1"}, "always": {StartChargeSeq: "sample"},
	}
	for _, number := range []string{"a1", "once", "always"} {
		s.issue(number)
	}
	poller := kit.Must(teld.NewPoller(s.config()))
	for _, want := range []string{
		"ticket a1, verdict a1, ticket once, verdict once, error once, ticket always, verdict always, error always",
		"verdict once, verdict always, error always",
		"verdict always, error always",
		"",
	} {
		s.now, s.events = s.now.Add(time.Minute), nil
		require.NoError(t, poller.Poll(t.Context()))
		assert.Equal(t, want, strings.Join(s.events, ", "))
		delete(s.refuse, "once")
	}
}
