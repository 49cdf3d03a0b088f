// Package sqlite opens the database of the carpark and cards recipes.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"

	_ "modernc.org/sqlite" // needs no C compiler
)

// Open opens a file that has version 1 of schema, or creates one.
func Open(ctx context.Context, path, schema string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// A commit is on the disk before the peer is answered, and transactions run one
	// at a time.
	const options = "?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_txlock=immediate"
	db, err := sql.Open("sqlite", "file:"+url.PathEscape(filepath.ToSlash(path))+options)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	err = InTx(ctx, db, func(tx *sql.Tx) error {
		var version int
		if err := tx.QueryRowContext(ctx, `PRAGMA user_version`).Scan(&version); err != nil || version == 1 {
			return err
		}
		if version != 0 {
			return fmt.Errorf("its tables have version %d, and this program knows only 1", version)
		}
		_, err := tx.ExecContext(ctx, schema+`; PRAGMA user_version = 1`)
		return err
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), db.Close())
	}
	return db, nil
}

// InTx runs change in a transaction, and commits it unless change fails.
func InTx(ctx context.Context, db *sql.DB, change func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// Texts reads the result of a query that has one column.
func Texts(rows *sql.Rows, err error) (texts []string, _ error) {
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }() // Err reports what went wrong
	for rows.Next() {
		var text string
		if err := rows.Scan(&text); err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, rows.Err()
}
