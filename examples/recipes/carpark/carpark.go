// Package carpark is a car park that keeps the tickets that Teld pushes, gives
// each discount once, and delivers every exit notice.
package carpark

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	"github.com/chargewire/chargewire/teld"
)

// Schema is for [sqlite.Open]. A plate is normalized, a body is what
// [teld.Marshal] wrote, and sent (Unix milliseconds) and seq are a push's stamp.
// A doubt is empty, or says why the plate or the discount may be wrong.
const Schema = `
CREATE TABLE inside (plate TEXT PRIMARY KEY);
CREATE TABLE tickets (number TEXT PRIMARY KEY, plate TEXT NOT NULL, body TEXT NOT NULL,
	sent INTEGER NOT NULL, seq INTEGER NOT NULL, doubt TEXT NOT NULL,
	state TEXT NOT NULL); -- refused, approved or used
CREATE INDEX tickets_by_plate ON tickets (plate);
CREATE TABLE outbox (number TEXT PRIMARY KEY, body TEXT NOT NULL, problem TEXT)`

// A CarPark is a [teld.CarPark] for a handler. All its fields are required.
type CarPark struct {
	DB     *sql.DB
	Cloud  teld.Cloud
	ParkID string
	Now    func() time.Time
}

// Enter records that a car has come in.
func (p CarPark) Enter(ctx context.Context, plate string) error {
	_, err := p.DB.ExecContext(ctx, `INSERT OR IGNORE INTO inside VALUES (?)`, teld.NormalizePlate(plate))
	return err
}

// NotifyTicket keeps the latest version of a ticket, and approves it if the car
// is inside. After an error, the cloud sends the ticket again. It refuses a ticket
// with another ParkID.
//
// The pushes' stamps order the versions, and a change of plate is checked against
// the cloud's list. If the list disagrees, it decides. If it fails or lacks the
// ticket, the stamps decide, except that a version with EndTime always wins over
// one without it. Either way the push fails, so that its resend checks again. One
// unreadable ticket, even another car's, fails the whole list.
//
// A push about a used ticket gives no second discount. If it names another plate,
// or changes the discount, it is added to the ticket's doubt.
func (p CarPark) NotifyTicket(ctx context.Context, t *teld.Ticket) (*teld.TicketReply, error) {
	if id := strings.TrimSpace(t.ParkID); id != "" && id != p.ParkID {
		return &teld.TicketReply{Verdict: refusal(teld.PlateWrongParkID)}, nil
	}
	verdict, err := p.keep(ctx, t, nil)
	if errors.Is(err, errAskCloud) { // outside the transaction, so that the gates don't wait
		verdict, err = p.keep(ctx, t, p.askCloud(ctx, t))
	}
	return &teld.TicketReply{Verdict: verdict}, err
}

func refusal(reason teld.PlateReason) teld.Verdict {
	return teld.Verdict{Result: teld.PlateFailed, Reason: reason}
}

var errAskCloud = errors.New("the plate needs the cloud's list")

// keep needs a listing only if the plate has changed, or is in doubt. A plate that
// stays in doubt is stored, and is also an error, so that a resend checks it again.
func (p CarPark) keep(ctx context.Context, t *teld.Ticket, listed *listing) (verdict teld.Verdict, err error) {
	stamp, _ := teld.RequestStamp(ctx)
	var doubt string
	err = sqlite.InTx(ctx, p.DB, func(tx *sql.Tx) error {
		kept, err := load(ctx, tx, t.StartChargeSeq)
		if err != nil {
			return err
		}
		merged, newest, late := kept.ticket.Merge(t), t.Plate, stamp.Before(kept.stamp)
		if late {
			merged, newest, stamp = t.Merge(kept.ticket), kept.ticket.Plate, kept.stamp
		}
		otherPlate := kept.ticket != nil && !teld.SamePlate(kept.ticket.Plate, t.Plate)
		verdict = teld.Verdict{Result: teld.PlatePassed}
		switch {
		case kept.used:
			if otherPlate { // even a version that looks older may be the correction
				verdict, merged.Plate = refusal(teld.PlateCouponIssued), t.Plate
			}
			if discount(merged) != discount(kept.ticket) {
				_, err = tx.ExecContext(ctx, `UPDATE tickets SET doubt = ?1 || doubt WHERE number = ?2 AND NOT instr(doubt, ?1)`,
					"pushed after the exit: "+discount(merged)+"; ", t.StartChargeSeq)
			}
			return err
		case listed == nil && (otherPlate || kept.doubt != ""):
			return errAskCloud
		case !late:
			kept.doubt = "" // only the latest version can settle it
		}
		switch {
		case listed == nil:
		case listed.err != nil: // the merge decides, or a correction would be lost
			doubt = fmt.Sprintf("%q was pushed, and the list failed: %v", t.Plate, listed.err)
		case teld.SamePlate(listed.plate, newest):
			merged.Plate = listed.plate
		default: // an old version that was signed anew, or a list that is behind
			merged.Plate = listed.plate
			doubt = fmt.Sprintf("%q was pushed, and the list does not confirm it", newest)
		}
		body, err := teld.Marshal(merged)
		if err != nil {
			return err
		}
		var inside bool
		plate, state := teld.NormalizePlate(merged.Plate), "approved"
		if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM inside WHERE plate = ?`, plate).Scan(&inside); err != nil {
			return err
		}
		if !inside || plate == "" { // a blank plate would match every car that a gate could not read
			verdict, state = refusal(teld.PlateNotInCarPark), "refused"
		}
		_, err = tx.ExecContext(ctx, `REPLACE INTO tickets VALUES (?, ?, ?, ?, ?, ?, ?)`,
			t.StartChargeSeq, plate, string(body), stamp.Time.UnixMilli(), stamp.Seq, cmp.Or(doubt, kept.doubt), state)
		return err
	})
	if err == nil && doubt != "" {
		err = errors.New(doubt) // only text, since a handler would answer with the Ret of a teld.Error
	}
	return verdict, err
}

// discount says who gets what.
func discount(t *teld.Ticket) string {
	return fmt.Sprintf("plate %q, method %d, time %v, yuan %v", teld.NormalizePlate(t.Plate), t.Method, t.FreeTime, t.FreeMoney)
}

// A listing is a ticket's plate in the cloud's list, or the reason why it has none.
type listing struct {
	plate string
	err   error
}

// askCloud is needed because a resend may be signed anew, and its stamp then makes
// an old version look like a correction.
func (p CarPark) askCloud(ctx context.Context, t *teld.Ticket) *listing {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second) // leaves time to store the ticket
	defer cancel()
	start := cmp.Or(t.StartTime, p.Now().Add(-24*time.Hour)) // it can have changed at any time since
	list, err := p.Cloud.QueryTickets(ctx, &teld.TicketsRequest{
		StationID: t.StationID, ParkID: p.parkID(t), StartTime: start.Add(-10 * time.Minute), EndTime: p.Now().Add(10 * time.Minute),
	})
	if err != nil {
		return &listing{err: err}
	}
	var latest *teld.Ticket
	for _, listed := range list.Tickets {
		if listed.StartChargeSeq == t.StartChargeSeq {
			latest = latest.Merge(&listed)
		}
	}
	if latest == nil {
		return &listing{err: errors.New("it lacks the ticket")}
	}
	return &listing{plate: latest.Plate}
}

// parkID is empty if the cloud may know the ticket only by its station.
func (p CarPark) parkID(t *teld.Ticket) string {
	if t.StationID != "" {
		return t.ParkID
	}
	return p.ParkID
}

// A row's ticket is nil if the ticket is new.
type row struct {
	ticket *teld.Ticket
	stamp  teld.Stamp
	doubt  string
	used   bool
}

func load(ctx context.Context, tx *sql.Tx, number string) (r row, err error) {
	var body []byte
	var sent int64
	err = tx.QueryRowContext(ctx, `SELECT body, sent, seq, doubt, state = 'used' FROM tickets WHERE number = ?`, number).
		Scan(&body, &sent, &r.stamp.Seq, &r.doubt, &r.used)
	if errors.Is(err, sql.ErrNoRows) {
		return r, nil
	}
	if err == nil {
		r.ticket, r.stamp.Time = new(teld.Ticket), time.UnixMilli(sent)
		_, err = teld.Unmarshal(body, r.ticket)
	}
	return r, err
}
