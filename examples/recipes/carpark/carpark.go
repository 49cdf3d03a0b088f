// Package carpark is a car park that keeps the tickets that Teld pushes, gives
// each discount once, and delivers every exit notice.
package carpark

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	"github.com/chargewire/chargewire/teld"
)

// Schema is for [sqlite.Open]. A plate is normalized, a body is what
// [teld.Marshal] wrote, and sent (Unix milliseconds) and seq are a push's stamp.
const Schema = `
CREATE TABLE inside (plate TEXT PRIMARY KEY);
CREATE TABLE tickets (number TEXT PRIMARY KEY, plate TEXT NOT NULL, body TEXT NOT NULL,
	sent INTEGER NOT NULL, seq INTEGER NOT NULL, state TEXT NOT NULL); -- refused, approved or used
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
// is inside. After an error, the cloud sends the ticket again.
func (p CarPark) NotifyTicket(ctx context.Context, t *teld.Ticket) (*teld.TicketReply, error) {
	verdict, err := p.keep(ctx, t, nil)
	if errors.Is(err, errOtherPlate) {
		// A resend may be signed anew, so stamps cannot tell a correction from an old
		// version. Ask the cloud, outside a transaction so that the gates don't wait.
		list, listErr := p.Cloud.QueryTickets(ctx, &teld.TicketsRequest{
			ParkID: p.ParkID, StartTime: p.Now().Add(-50 * time.Minute), EndTime: p.Now().Add(10 * time.Minute),
		})
		if listErr != nil { // as text, since a handler would answer with the Ret of a teld.Error
			return nil, fmt.Errorf("listing the tickets: %s", listErr.Error())
		}
		verdict, err = p.keep(ctx, t, list)
	}
	return &teld.TicketReply{Verdict: verdict}, err
}

var errOtherPlate = errors.New("the ticket has a new plate, which the cloud does not list")

func confirms(list *teld.TicketsReply, t *teld.Ticket) bool {
	return list != nil && slices.ContainsFunc(list.Tickets, func(listed teld.Ticket) bool {
		return listed.StartChargeSeq == t.StartChargeSeq && teld.SamePlate(listed.Plate, t.Plate)
	})
}

// keep needs the cloud's list only if the plate differs from the one that is kept.
func (p CarPark) keep(ctx context.Context, t *teld.Ticket, list *teld.TicketsReply) (verdict teld.Verdict, err error) {
	stamp, _ := teld.RequestStamp(ctx)
	err = sqlite.InTx(ctx, p.DB, func(tx *sql.Tx) error {
		kept, keptStamp, used, err := load(ctx, tx, t.StartChargeSeq)
		otherPlate := kept != nil && !teld.SamePlate(kept.Plate, t.Plate)
		switch {
		case err != nil:
			return err
		case used && otherPlate: // another car has had the discount
			verdict = teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateCouponIssued}
			return nil
		case used:
			verdict = teld.Verdict{Result: teld.PlatePassed}
			return nil
		case otherPlate && confirms(list, t):
			kept.Plate = t.Plate
		case otherPlate && (list == nil || !stamp.Before(keptStamp)):
			return errOtherPlate // if the list is only behind, a resend will succeed
		}
		if stamp.Before(keptStamp) {
			t, stamp = t.Merge(kept), keptStamp
		} else {
			t = kept.Merge(t)
		}
		body, err := teld.Marshal(t)
		if err != nil {
			return err
		}
		var inside bool
		plate, state := teld.NormalizePlate(t.Plate), "approved"
		if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM inside WHERE plate = ?`, plate).Scan(&inside); err != nil {
			return err
		}
		verdict = teld.Verdict{Result: teld.PlatePassed}
		if !inside {
			verdict, state = teld.Verdict{Result: teld.PlateFailed, Reason: teld.PlateNotInCarPark}, "refused"
		}
		_, err = tx.ExecContext(ctx, `REPLACE INTO tickets VALUES (?, ?, ?, ?, ?, ?)`,
			t.StartChargeSeq, plate, string(body), stamp.Time.UnixMilli(), stamp.Seq, state)
		return err
	})
	return verdict, err
}

// load returns nil for a ticket that is new.
func load(ctx context.Context, tx *sql.Tx, number string) (t *teld.Ticket, stamp teld.Stamp, used bool, err error) {
	var body []byte
	var sent int64
	err = tx.QueryRowContext(ctx, `SELECT body, sent, seq, state = 'used' FROM tickets WHERE number = ?`, number).
		Scan(&body, &sent, &stamp.Seq, &used)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, stamp, false, nil
	}
	if err == nil {
		t, stamp.Time = new(teld.Ticket), time.UnixMilli(sent)
		_, err = teld.Unmarshal(body, t)
	}
	return t, stamp, used, err
}
