package service

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

// A Database is a pool of connections, and the SDK's store on it.
type Database struct {
	Pool    *sql.DB
	Store   *sqlstore.Store
	Dialect sqlstore.Dialect
}

// Open opens an SQLite file, or a postgres:// or mysql:// URL. The program
// imports the drivers: modernc.org/sqlite, github.com/jackc/pgx/v5/stdlib and
// github.com/go-sql-driver/mysql.
func Open(ctx context.Context, address string) (*Database, error) {
	s, err := parseSource(address)
	if err != nil {
		return nil, err
	}
	pool, err := sql.Open(s.driver, s.name)
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(s.connections)
	pool.SetMaxIdleConns(s.connections)
	store, err := sqlstore.New(ctx, pool, sqlstore.Config{Dialect: s.dialect})
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	return &Database{pool, store, s.dialect}, nil
}

// A source is an address as its driver wants it.
type source struct {
	driver, name string
	dialect      sqlstore.Dialect
	connections  int
}

// connectionString matches other tools' ways to name a database. Taken as a path,
// one would give each replica an empty database, with a password in its name.
var connectionString = regexp.MustCompile(`^(jdbc:|\w+=.*[ ;]\w+=)`)

func parseSource(address string) (source, error) {
	switch u, _ := url.Parse(address); { // its error would show the password
	case address != "" && !strings.Contains(address, "://") && !connectionString.MatchString(address):
		// With synchronous(FULL), a commit is on the disk before it is acknowledged.
		const options = "?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=fullfsync(ON)&_txlock=immediate"
		path, err := filepath.Abs(address)
		return source{"sqlite", "file:" + url.PathEscape(filepath.ToSlash(path)) + options, sqlstore.SQLite, 1}, err
	case u != nil && u.Scheme == "mysql":
		password, _ := u.User.Password()
		name := fmt.Sprintf("%s:%s@tcp(%s)/%s?interpolateParams=true&%s",
			u.User.Username(), password, u.Host, url.PathEscape(strings.TrimPrefix(u.Path, "/")), u.Query().Encode())
		return source{"mysql", name, sqlstore.MySQL, 16}, nil
	case u != nil && (u.Scheme == "postgres" || u.Scheme == "postgresql"):
		return source{"pgx", address, sqlstore.PostgreSQL, 16}, nil
	}
	return source{}, errors.New("it must be a file's path, or a valid postgres:// or mysql:// URL")
}

// Close closes the pool. Every commit is on the disk already.
func (db *Database) Close() { _ = db.Pool.Close() }

// Health answers 200 if the store can be read, and 503 otherwise.
func (db *Database) Health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 5*time.Second)
	defer cancel()
	if _, err := db.Store.Get(ctx, roaming.RecordID{Kind: "health"}); err != nil {
		if r.Context().Err() == nil {
			slog.Error("a health check failed", "error", err)
		}
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}
