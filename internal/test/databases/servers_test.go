package databases

import (
	"database/sql"
	"net/url"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	"github.com/chargewire/chargewire/internal/test/testserver"
)

// A server is a running database. Each test uses a table of its own.
type server struct {
	dialect     sqlstore.Dialect
	driver, dsn string
	options     []string // other ways in which users connect, to append to dsn
}

// The pools have no limit, and over a hundred callers may each take a connection.
var servers = map[string]func(testing.TB) server{
	// The plain DSN has no busy timeout and no write-ahead log, which is the
	// hardest case for replicas.
	"SQLite": func(tb testing.TB) server {
		dsn := "file:" + filepath.ToSlash(filepath.Join(tb.TempDir(), "test.db")) + "?_pragma=synchronous(OFF)"
		return server{sqlstore.SQLite, "sqlite", dsn, []string{"&_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_txlock=immediate"}}
	},
	"PostgreSQL": func(tb testing.TB) server {
		dsn := testserver.StartPostgres(tb, "fsync=off", "deadlock_timeout=200ms", "max_connections=500")
		return server{sqlstore.PostgreSQL, "pgx", dsn, []string{"&default_transaction_isolation=serializable", "&default_query_exec_mode=simple_protocol"}}
	},
	"MariaDB": func(tb testing.TB) server {
		dsn := startMariaDB(tb, "innodb-flush-log-at-trx-commit=0", "character-set-server=utf8mb4", "max-connections=500")
		return server{sqlstore.MySQL, "mysql", dsn, []string{"?interpolateParams=true&clientFoundRows=true&sql_mode=''"}}
	},
}

// durableServers wait for the disk at each commit, and are set up as the manual advises.
var durableServers = map[string]func(testing.TB) server{
	"SQLite": func(tb testing.TB) server {
		const options = "?_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"
		return server{sqlstore.SQLite, "sqlite", "file:" + filepath.ToSlash(filepath.Join(tb.TempDir(), "test.db")) + options, nil}
	},
	"PostgreSQL": func(tb testing.TB) server {
		return server{sqlstore.PostgreSQL, "pgx", testserver.StartPostgres(tb, "shared_buffers=512MB"), nil}
	},
	"MariaDB": func(tb testing.TB) server {
		dsn := startMariaDB(tb, "innodb-buffer-pool-size=512M", "loose-innodb-log-file-size=512M")
		return server{sqlstore.MySQL, "mysql", dsn + "?interpolateParams=true", nil}
	},
}

func startMariaDB(tb testing.TB, settings ...string) (dsn string) {
	address, err := url.Parse(testserver.StartMariaDB(tb, settings...))
	require.NoError(tb, err)
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.DBName = "tcp", address.Host, address.User.Username(), address.Path[1:]
	config.Passwd, _ = address.User.Password()
	return config.FormatDSN()
}

var loopback = regexp.MustCompile(`127\.0\.0\.1:\d+`)

// behindProxy returns the server as it is reached through a new proxy. SQLite has no network.
func (s server) behindProxy(tb testing.TB, delay time.Duration) (server, *testserver.Proxy) {
	if s.dialect == sqlstore.SQLite {
		tb.Skip("SQLite has no round trips")
	}
	proxy := testserver.StartProxy(tb, loopback.FindString(s.dsn), delay)
	s.dsn = loopback.ReplaceAllString(s.dsn, proxy.Addr)
	return s, proxy
}

func (s server) with(option string) server {
	s.dsn += option
	return s
}

// open returns a new pool of connections, as a replica has.
func (s server) open(tb testing.TB) *sql.DB {
	db, err := sql.Open(s.driver, s.dsn)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })
	db.SetMaxIdleConns(8)
	return db
}

func (s server) store(tb testing.TB, table string) *sqlstore.Store {
	store, err := sqlstore.New(tb.Context(), s.open(tb), sqlstore.Config{Dialect: s.dialect, Table: table})
	require.NoError(tb, err)
	return store
}

func execute(tb testing.TB, db *sql.DB, statements ...string) {
	for _, statement := range statements {
		_, err := db.ExecContext(tb.Context(), statement)
		require.NoError(tb, err, statement)
	}
}
