package carpark

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	"github.com/chargewire/chargewire/teld"
)

// Leave lets a car out, and returns the discounts that it gets. One transaction
// uses its tickets and queues their notices, so it needs no network. Record the
// parking fee in that transaction too.
func (p CarPark) Leave(ctx context.Context, plate string) (discounts []*teld.ExitNotice, err error) {
	plate = teld.NormalizePlate(plate)
	err = sqlite.InTx(ctx, p.DB, func(tx *sql.Tx) error {
		tickets, err := sqlite.Texts(tx.QueryContext(ctx,
			`UPDATE tickets SET state = 'used' WHERE plate = ? AND state = 'approved' RETURNING body`, plate))
		if err != nil {
			return err
		}
		for _, text := range tickets {
			var t teld.Ticket
			if _, err := teld.Unmarshal([]byte(text), &t); err != nil {
				return err
			}
			notice := &teld.ExitNotice{
				StartChargeSeq: t.StartChargeSeq, StationID: t.StationID, ParkID: p.parkID(&t), Plate: t.Plate,
				LeavingTime: p.Now(), Method: cmp.Or(t.Method, teld.ByCarPark), FreeTime: t.FreeTime, FreeMoney: t.FreeMoney,
			}
			body, err := teld.Marshal(notice)
			if err != nil {
				return err
			}
			if _, err := tx.ExecContext(ctx, `INSERT INTO outbox VALUES (?, ?, NULL)`, t.StartChargeSeq, string(body)); err != nil {
				return err
			}
			discounts = append(discounts, notice)
		}
		_, err = tx.ExecContext(ctx, `DELETE FROM inside WHERE plate = ?`, plate)
		return err
	})
	if err != nil {
		return nil, err
	}
	return discounts, nil
}

// Deliver sends each notice in the outbox. Call it every minute, and report its
// error. A notice that fails stays, with its problem, even if the error is final:
// only the cloud's confirmation removes it, or a person who deletes its row.
func (p CarPark) Deliver(ctx context.Context) error {
	numbers, err := sqlite.Texts(p.DB.QueryContext(ctx, `SELECT number FROM outbox ORDER BY problem IS NOT NULL, rowid`))
	errs := []error{err}
	for _, number := range numbers {
		if problem := p.deliver(ctx, number); problem != nil {
			// It goes to the back, even if it has used up ctx, so that the others get a turn.
			_, err := p.DB.ExecContext(context.WithoutCancel(ctx),
				`UPDATE outbox SET problem = ?, rowid = (SELECT max(rowid) + 1 FROM outbox) WHERE number = ?`, problem.Error(), number)
			errs = append(errs, fmt.Errorf("ticket %q: %w", number, problem), err)
			if ctx.Err() != nil {
				break
			}
		}
	}
	return errors.Join(errs...)
}

func (p CarPark) deliver(ctx context.Context, number string) error {
	var body []byte
	if err := p.DB.QueryRowContext(ctx, `SELECT body FROM outbox WHERE number = ?`, number).Scan(&body); err != nil {
		return err
	}
	var notice teld.ExitNotice
	if _, err := teld.Unmarshal(body, &notice); err != nil {
		return err
	}
	reply, err := p.Cloud.NotifyExit(ctx, &notice)
	if err != nil && !errors.Is(err, teld.TicketUsed) { // that confirms an attempt whose reply was lost
		return err
	}
	if reply != nil && reply.StartChargeSeq != "" && !strings.EqualFold(strings.TrimSpace(reply.StartChargeSeq), strings.TrimSpace(number)) {
		return fmt.Errorf("the reply is about ticket %q", reply.StartChargeSeq)
	}
	_, err = p.DB.ExecContext(ctx, `DELETE FROM outbox WHERE number = ?`, number)
	return err
}
