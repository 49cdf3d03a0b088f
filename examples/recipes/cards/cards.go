// Package cards is a backend for charging sockets that settles each card charge
// once. It recognises a resend by the nonce in its own tables, so it needs no
// shared store, and a restart loses nothing.
package cards

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"

	"github.com/chargewire/chargewire/examples/recipes/sqlite"
	"github.com/chargewire/chargewire/socket"
)

// Schema is for [sqlite.Open]. Money is in fen, and energy in Wh. A charge is open
// while its cost is NULL, and a refused swipe is a charge that was allowed 0. A stop
// whose charge is NULL settled nothing.
const Schema = `
CREATE TABLE cards (id TEXT PRIMARY KEY, balance INTEGER NOT NULL);
CREATE TABLE charges (id INTEGER PRIMARY KEY AUTOINCREMENT, device TEXT NOT NULL, nonce TEXT NOT NULL,
	plug INTEGER NOT NULL, card TEXT NOT NULL, allowed INTEGER NOT NULL, cost INTEGER,
	at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, UNIQUE (device, nonce));
CREATE UNIQUE INDEX open_charges ON charges (device, plug) WHERE cost IS NULL;
CREATE TABLE stops (device TEXT NOT NULL, nonce TEXT NOT NULL, body TEXT NOT NULL, charge INTEGER,
	at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, PRIMARY KEY (device, nonce))`

// Overdue selects the charges whose stop never came: the gateway ends a charge
// after 12 hours, and gives up its resends minutes later. The column at is in UTC.
const Overdue = `SELECT id, device, plug, card, allowed FROM charges WHERE cost IS NULL AND at < datetime('now', '-13 hours')`

const (
	wattHoursPerFen = 10
	maxFen          = 200 // for one charge
)

// cost rounds up to a whole fen.
func cost(energy socket.WattHours) socket.Fen {
	return socket.Fen((energy + wattHoursPerFen - 1) / wattHoursPerFen)
}

// A Backend is a [socket.Backend] for cards. Real devices also need QueryParams,
// QueryAttachParams and NotifyStatus, with your own settings. Store two readings of
// each open charge. QueryParams returns the latest Remaining, with which a device
// resumes after a power cut. [Backend.Settle] needs the last one above 0, since an
// idle plug reports 0. Ignore the readings of a charge's first 6 minutes, which may
// be resends about the previous one.
type Backend struct {
	socket.UnimplementedBackend
	DB *sql.DB
}

var errNoNonce = errors.New("the notification has no nonce, so a resend could not be recognised")

// QueryCardBalance gives what is not reserved for a running charge.
func (b Backend) QueryCardBalance(ctx context.Context, r *socket.CardBalanceRequest) (*socket.CardBalanceReply, error) {
	reply := new(socket.CardBalanceReply)
	err := b.DB.QueryRowContext(ctx, `SELECT balance FROM cards WHERE id = ?`, r.CardID).Scan(&reply.Balance)
	if errors.Is(err, sql.ErrNoRows) {
		return &socket.CardBalanceReply{Code: socket.CardInvalid, Message: "无效的卡"}, nil
	}
	return reply, err
}

// ApproveCardCharge opens a charge, and reserves its highest cost from the card.
func (b Backend) ApproveCardCharge(ctx context.Context, r *socket.CardChargeRequest) (reply *socket.CardChargeReply, err error) {
	if r.Nonce == "" {
		return nil, errNoNonce
	}
	err = sqlite.InTx(ctx, b.DB, func(tx *sql.Tx) error {
		reply, err = approve(ctx, tx, r)
		return err
	})
	return reply, err
}

func approve(ctx context.Context, tx *sql.Tx, r *socket.CardChargeRequest) (*socket.CardChargeReply, error) {
	var allowed socket.WattHours
	var open bool
	err := tx.QueryRowContext(ctx, `SELECT allowed, cost IS NULL FROM charges WHERE device = ? AND nonce = ?`, r.DeviceID, r.Nonce).
		Scan(&allowed, &open)
	switch {
	case err == nil && open: // a resend gets the first answer
		return &socket.CardChargeReply{Limit: allowed}, nil
	case err == nil: // settled or refused: an approval now would switch the plug on for nobody
		return &socket.CardChargeReply{Code: socket.ChargeInvalidCard, Message: "请重新刷卡"}, nil
	case !errors.Is(err, sql.ErrNoRows):
		return nil, err
	}

	refuse := func(code socket.CardChargeCode, message string) (*socket.CardChargeReply, error) {
		_, err := tx.ExecContext(ctx, `INSERT INTO charges (device, nonce, plug, card, allowed, cost) VALUES (?, ?, ?, ?, 0, 0)`,
			r.DeviceID, r.Nonce, r.Plug, r.CardID)
		return &socket.CardChargeReply{Code: code, Message: message}, err
	}
	var balance socket.Fen
	var inUse bool
	err = tx.QueryRowContext(ctx, `
		SELECT balance, EXISTS (SELECT 1 FROM charges WHERE device = ? AND plug = ? AND cost IS NULL)
		FROM cards WHERE id = ?`, r.DeviceID, r.Plug, r.CardID).Scan(&balance, &inUse)
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return refuse(socket.ChargeInvalidCard, "无效的卡")
	case err != nil:
		return nil, err
	case inUse: // the last rider's stop may be on its way, and names only the plug
		return refuse(socket.ChargePlugInUse, "插座正在使用")
	case balance <= 0:
		return refuse(socket.ChargeLowBalance, "余额不足")
	}

	allowed = socket.WattHours(min(balance, maxFen) * wattHoursPerFen)
	if _, err := tx.ExecContext(ctx, `UPDATE cards SET balance = balance - ? WHERE id = ?`, cost(allowed), r.CardID); err != nil {
		return nil, err
	}
	_, err = tx.ExecContext(ctx, `INSERT INTO charges (device, nonce, plug, card, allowed) VALUES (?, ?, ?, ?, ?)`,
		r.DeviceID, r.Nonce, r.Plug, r.CardID, allowed)
	return &socket.CardChargeReply{Limit: allowed}, err
}

// NotifyStop settles the plug's open charge, and refunds what was not used.
func (b Backend) NotifyStop(ctx context.Context, n *socket.StopNotice) (*socket.Reply, error) {
	if n.Nonce == "" {
		return nil, errNoNonce
	}
	body, err := socket.Marshal(n)
	if err != nil {
		return nil, err
	}
	return &socket.Reply{}, sqlite.InTx(ctx, b.DB, func(tx *sql.Tx) error {
		var seen bool
		err := tx.QueryRowContext(ctx, `SELECT count(*) FROM stops WHERE device = ? AND nonce = ?`, n.DeviceID, n.Nonce).Scan(&seen)
		if err != nil || seen {
			return err // a resend: by now the plug may be charging for the next rider
		}
		var charge *int64
		err = tx.QueryRowContext(ctx, `SELECT id FROM charges WHERE device = ? AND plug = ? AND cost IS NULL`, n.DeviceID, n.Plug).Scan(&charge)
		if err == nil {
			err = settle(ctx, tx, *charge, n.Remaining)
		}
		if errors.Is(err, sql.ErrNoRows) {
			slog.WarnContext(ctx, "a stop fits no open charge", "device", n.DeviceID, "plug", n.Plug, "nonce", n.Nonce)
			charge = nil
		} else if err != nil {
			return err
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO stops (device, nonce, body, charge) VALUES (?, ?, ?, ?)`,
			n.DeviceID, n.Nonce, string(body), charge)
		return err
	})
}

// Settle ends a charge that gets no stop, such as an [Overdue] one. It fails if the
// charge is settled already, or if remaining is not between 0 and what was allowed.
func (b Backend) Settle(ctx context.Context, id int64, remaining socket.WattHours) error {
	return sqlite.InTx(ctx, b.DB, func(tx *sql.Tx) error { return settle(ctx, tx, id, remaining) })
}

func settle(ctx context.Context, tx *sql.Tx, id int64, remaining socket.WattHours) error {
	var card string
	var allowed socket.WattHours
	err := tx.QueryRowContext(ctx, `SELECT card, allowed FROM charges WHERE id = ? AND cost IS NULL AND ? BETWEEN 0 AND allowed`,
		id, remaining).Scan(&card, &allowed)
	if err != nil {
		return fmt.Errorf("finding an open charge %d that can have %v left: %w", id, remaining, err)
	}
	due := cost(allowed - remaining)
	if _, err := tx.ExecContext(ctx, `UPDATE charges SET cost = ? WHERE id = ?`, due, id); err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, `UPDATE cards SET balance = balance + ? WHERE id = ?`, cost(allowed)-due, card)
	return err
}
