package main

import (
	"context"
	"database/sql"
	"log/slog"
	"regexp"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

// tables hold what each charge costs, and for a charge that a person has
// decided on, the revision that its cost comes from.
var tables = []string{
	`CREATE TABLE IF NOT EXISTS bills (partner %s, seq %[1]s, total_money TEXT NOT NULL, PRIMARY KEY (partner, seq))`,
	`CREATE TABLE IF NOT EXISTS bill_revisions (partner %s, seq %[1]s, revision BIGINT NOT NULL, PRIMARY KEY (partner, seq))`,
}

// bill settles each charge that this platform started, and holds a bill while
// its charge has a flag. A decision brings the charge back to this loop.
func bill(ctx context.Context, tracker *roaming.Tracker, db *database) {
	for ticks := time.Tick(250 * time.Millisecond); ctx.Err() == nil; <-ticks {
		for batch, err := range tracker.ChangeBatches(ctx, roaming.Share{}) {
			warn(ctx, "billing", err)
			var done []roaming.Charge
			for _, c := range batch {
				if flags := c.Flags(); len(flags) > 0 {
					slog.Warn("a charge needs attention", "partner", c.Partner, "seq", c.Seq, "state", c.State(), "flags", flags)
				} else if err := db.settle(ctx, c); err != nil {
					warn(ctx, "billing", err)
					continue
				}
				done = append(done, c)
			}
			warn(ctx, "billing", tracker.AcknowledgeAll(ctx, done))
		}
	}
}

// settle records what a charge costs. A change can come twice, after a crash or
// on two replicas, and the primary key of bills makes that harmless. A real
// platform would debit the driver in the same transaction as the insert.
func (db *database) settle(ctx context.Context, c roaming.Charge) error {
	if c.Bill() == nil || c.Requested.IsZero() {
		return nil
	}
	money := amount(&c.Bill().TotalMoney)
	report := func(event string) {
		emit(map[string]string{"event": event, "partner": c.Partner, "seq": c.Seq, "total_money": money})
	}
	added, err := changedRow(db.Pool.ExecContext(ctx, db.insertNew("bills"), c.Partner, c.Seq, money))
	if added {
		report("billed")
	}
	if err != nil || len(c.Decisions) == 0 { // only a decision changes a bill
		return err
	}
	corrected, err := db.correct(ctx, c, money)
	if corrected {
		report("corrected")
	}
	return err
}

// correct changes a recorded cost, unless it comes from a later revision. A real
// platform would debit or refund the difference in this transaction.
func (db *database) correct(ctx context.Context, c roaming.Charge, money string) (bool, error) {
	if _, err := db.Pool.ExecContext(ctx, db.insertNew("bill_revisions"), c.Partner, c.Seq, 0); err != nil {
		return false, err
	}
	tx, err := db.Pool.BeginTx(ctx, nil)
	if err != nil {
		return false, err
	}
	defer func() { _ = tx.Rollback() }() // it has no effect after Commit
	newer, err := changedRow(tx.ExecContext(ctx,
		db.query(`UPDATE bill_revisions SET revision = $1 WHERE partner = $2 AND seq = $3 AND revision < $4`),
		c.Revision, c.Partner, c.Seq, c.Revision))
	if !newer {
		return false, err
	}
	corrected, err := changedRow(tx.ExecContext(ctx,
		db.query(`UPDATE bills SET total_money = $1 WHERE partner = $2 AND seq = $3 AND total_money <> $4`),
		money, c.Partner, c.Seq, money))
	if err == nil {
		err = tx.Commit()
	}
	return corrected && err == nil, err
}

// insertNew returns an INSERT of three values that skips a duplicate key. With
// MySQL's ON DUPLICATE KEY UPDATE, the driver's option clientFoundRows would
// count a duplicate as a new row, and the driver would pay twice.
func (db *database) insertNew(table string) string {
	if db.Dialect == sqlstore.MySQL {
		return `INSERT IGNORE INTO ` + table + ` VALUES (?, ?, ?)`
	}
	return `INSERT INTO ` + table + ` VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`
}

var numberedParameter = regexp.MustCompile(`\$\d`)

func (db *database) query(text string) string {
	if db.Dialect == sqlstore.MySQL {
		return numberedParameter.ReplaceAllLiteralString(text, "?")
	}
	return text
}

func changedRow(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return rows == 1, err
}
