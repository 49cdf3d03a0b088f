package teld

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// fetch gets one window's tickets, and processes those that are new or changed.
// It reports whether the list was signed.
func (p *Poller) fetch(ctx context.Context, from, to time.Time) (signed bool, err error) {
	request := &TicketsRequest{StationID: p.config.StationID, ParkID: p.config.ParkID, StartTime: from.Add(-p.config.Overlap), EndTime: to}
	list, err := p.config.Cloud.QueryTickets(rpc.KeepUnread(ctx), request)
	if f, ok := errors.AsType[*rpc.Failure](err); ok && f.Op == opTickets.Name && f.Unread() != nil {
		list, err = p.salvage(ctx, f.Unread(), to)
	}
	if err != nil {
		return false, err
	}
	if list == nil {
		return false, errors.New("teld: the cloud returned neither a list nor an error")
	}
	// Doing this first lets the list be freed during the work.
	signed = !list.Unverified || p.config.InsecureTrustEmptyLists
	var fresh []*job
	for _, t := range latest(list.Tickets) {
		payload, err := storeTicket(t)
		if err != nil {
			p.report(ctx, t, err)
		} else if p.state.news(t.StartChargeSeq, payload, to) {
			fresh = append(fresh, &job{Number: t.StartChargeSeq, Ticket: payload})
		}
	}
	p.state.enqueue(fresh)
	p.work(ctx, fresh)
	return signed, nil
}

// latest returns one version of each ticket, in case a list has several.
func latest(tickets []Ticket) []*Ticket {
	var merged []*Ticket
	place := make(map[string]int)
	copied := make(map[int]bool) // the places whose ticket is no longer the list's own
	for i := range tickets {
		t := &tickets[i]
		switch at, again := place[t.StartChargeSeq]; {
		case !again:
			place[t.StartChargeSeq], merged = len(merged), append(merged, t)
		case len(merged[at].Extra) > 0 && copied[at]:
			merged[at] = mergeReusingExtra(merged[at], t)
		default:
			merged[at], copied[at] = merged[at].Merge(t), true
		}
	}
	return merged
}

// mergeReusingExtra is [Ticket.Merge], but adds to the Extra of t. Copying it for
// each of many versions would take quadratic time.
func mergeReusingExtra(t, update *Ticket) *Ticket {
	extra, older := t.Extra, update.precedes(t)
	for name, value := range update.Extra {
		if _, has := extra[name]; !has || !older {
			extra[name] = value
		}
	}
	t.Extra = nil
	merged := t.Merge(update)
	merged.Extra = extra
	return merged
}

const (
	// reportedLength is how many characters of an unreadable ticket are reported.
	// A real one has a few hundred.
	reportedLength = 64 << 10
	// rememberedUnreadable is how many unreadable tickets of one list go into the checkpoint. The
	// others are reported each time they are listed. A list can have a million.
	rememberedUnreadable = 10_000
)

// salvage returns the readable tickets of a list that the client refused as a
// whole, deviations or not. It reports each of the others once, with its text; if the
// cloud corrects one, that is a change, and it is listed anew.
func (p *Poller) salvage(ctx context.Context, payload []byte, until time.Time) (*TicketsReply, error) {
	var raw struct {
		Tickets []*json.RawMessage `wire:"ChargeOrders,essential"`
	}
	bounded := unlimited
	bounded.DecodedBytes = 0 // the default for the payload's length
	if _, err := protocol.Codec.Unmarshal(payload, &raw, bounded); err != nil {
		return nil, protocol.Error(opTickets.Name, rpc.Because(rpc.BadReply, err))
	}
	// The readable tickets are read again as one list, so that one limit holds for them all.
	readable, trial := append(make([]byte, 0, len(payload)), '['), new(Ticket)
	unreadable := 0
	for _, one := range raw.Tickets {
		if one == nil {
			continue
		}
		if _, err := Unmarshal(*one, trial); err == nil {
			readable = append(append(readable, *one...), ',')
		} else {
			unreadable++
			if unreadable > rememberedUnreadable || p.state.news("unreadable "+digest(*one), *one, until) {
				p.report(ctx, nil, fmt.Errorf("%w, so this ticket is skipped: %.*q", err, reportedLength, *one))
			}
		}
	}
	list := new(TicketsReply)
	_, err := protocol.Codec.Unmarshal(append(bytes.TrimSuffix(readable, []byte(",")), ']'), &list.Tickets, bounded)
	return list, protocol.Error(opTickets.Name, rpc.Because(rpc.BadReply, err))
}

// work tries those of jobs that this round has not yet tried, and drops the
// finished ones from the checkpoint.
func (p *Poller) work(ctx context.Context, jobs []*job) {
	defer p.state.dropFinished()
	for _, j := range jobs {
		if j.round == p.round || ctx.Err() != nil {
			continue
		}
		j.round = p.round
		ticket, err := loadTicket(j.Ticket)
		if err == nil {
			err = p.settle(ctx, j, ticket)
		}
		if _, final := errors.AsType[FailReason](err); err == nil || final && j.Notice != nil || j.misnamed == maxMisnamed {
			j.finished = true
		}
		if err != nil {
			p.report(ctx, ticket, err)
		}
	}
}

// settle gets the car park's verdict, unless the job has it, and sends it to the cloud.
func (p *Poller) settle(ctx context.Context, j *job, t *Ticket) error {
	notice := &VerdictNotice{
		StartChargeSeq: t.StartChargeSeq, Plate: t.Plate,
		StationID: cmp.Or(t.StationID, p.config.StationID), ParkID: cmp.Or(t.ParkID, p.config.ParkID),
	}
	var err error
	if j.Notice != nil {
		_, err = Unmarshal(j.Notice, notice)
	} else if notice.Verdict, err = p.ask(ctx, t); err == nil {
		j.Notice, err = Marshal(notice)
	}
	if err != nil {
		return err
	}
	reply, err := p.config.Cloud.NotifyVerdict(ctx, notice)
	if err != nil || reply == nil {
		return err
	}
	if f := reply.verdict(); f != nil {
		// A Cloud other than a Client leaves its refusal in the reply.
		return protocol.Error(opVerdict.Name, f)
	}
	named := wire.TrimID(reply.StartChargeSeq)
	if named != "" && !wire.SameID(named, t.StartChargeSeq) {
		j.misnamed++
		return fmt.Errorf("teld: the reply to the verdict is about ticket %s (try %d of %d)", wire.Quote(named), j.misnamed, maxMisnamed)
	}
	return nil
}

// maxMisnamed ends the tries at a cloud that writes one fixed number in every reply.
const maxMisnamed = 3

func (p *Poller) ask(ctx context.Context, t *Ticket) (verdict Verdict, err error) {
	ctx, cancel := context.WithTimeout(ctx, p.config.Timeout)
	defer cancel()
	err = rpc.Protect(func() error {
		reply, err := p.config.CarPark.NotifyTicket(ctx, t)
		switch {
		case err != nil:
			return err
		case reply == nil || reply.ConfirmResult != Succeeded:
			return errors.New("it did not confirm the ticket")
		}
		verdict = reply.Verdict
		return nil
	})
	if err != nil {
		return Verdict{}, fmt.Errorf("teld: the car park: %w", err)
	}
	return verdict, nil
}
