package main

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	_ "modernc.org/sqlite"             // the driver "sqlite", which needs no C compiler

	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

// A database holds the SDK's store, and the platform's own tables.
type database struct {
	pool    *sql.DB
	store   *sqlstore.Store
	dialect sqlstore.Dialect
}

func openDatabase(ctx context.Context, address string) (db *database, err error) {
	db = new(database)
	driver, dialect, idType, connections := "pgx", sqlstore.PostgreSQL, "TEXT", 16
	switch u, _ := url.Parse(address); { // its error would show the password
	case !strings.Contains(address, "://"):
		// With synchronous(FULL), a commit is on the disk before a push is acknowledged.
		const options = "?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=fullfsync(ON)&_txlock=immediate"
		address, err = filepath.Abs(address)
		driver, dialect, connections, address = "sqlite", sqlstore.SQLite, 1, "file:"+url.PathEscape(filepath.ToSlash(address))+options
	case u != nil && u.Scheme == "mysql":
		config := mysql.NewConfig()
		config.Net, config.Addr, config.User, config.DBName = "tcp", u.Host, u.User.Username(), strings.TrimPrefix(u.Path, "/")
		config.Passwd, _ = u.User.Password()
		address = config.FormatDSN() + "?interpolateParams=true&" + u.Query().Encode()
		driver, dialect, idType = "mysql", sqlstore.MySQL, "VARBINARY(128)" // MySQL's text types ignore case
	case u == nil || u.Scheme != "postgres" && u.Scheme != "postgresql":
		err = errors.New("it must be a file's path, or a valid postgres:// or mysql:// URL")
	}
	if err == nil {
		db.pool, err = sql.Open(driver, address)
	}
	if err != nil {
		return nil, fmt.Errorf("--database: %w", err)
	}
	db.pool.SetMaxOpenConns(connections)
	db.pool.SetMaxIdleConns(connections)
	db.dialect = dialect
	db.store, err = sqlstore.New(ctx, db.pool, sqlstore.Config{Dialect: dialect})
	for _, table := range tables {
		create := fmt.Sprintf(table, idType)
		_, createErr := db.pool.ExecContext(ctx, create)
		if createErr != nil { // PostgreSQL fails one of two replicas that create a table at the same moment
			_, createErr = db.pool.ExecContext(ctx, create)
		}
		err = cmp.Or(err, createErr)
	}
	if err != nil {
		db.close()
		return nil, fmt.Errorf("--database: %w", err)
	}
	return db, nil
}

func (db *database) close() { _ = db.pool.Close() } // every commit is on the disk already
