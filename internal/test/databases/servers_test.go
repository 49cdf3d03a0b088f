package databases

import (
	"database/sql"
	"net/url"
	"path/filepath"
	"testing"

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

var servers = map[string]func(testing.TB) server{
	// The plain DSN has no busy timeout and no write-ahead log, which is the hardest case for replicas.
	"SQLite": func(tb testing.TB) server {
		dsn := "file:" + filepath.ToSlash(filepath.Join(tb.TempDir(), "test.db")) + "?_pragma=synchronous(OFF)"
		return server{sqlstore.SQLite, "sqlite", dsn, []string{"&_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_txlock=immediate"}}
	},
	"PostgreSQL": func(tb testing.TB) server {
		dsn := testserver.StartPostgres(tb, "fsync=off", "deadlock_timeout=200ms")
		return server{sqlstore.PostgreSQL, "pgx", dsn, []string{"&default_transaction_isolation=serializable", "&default_query_exec_mode=simple_protocol"}}
	},
	"MariaDB": func(tb testing.TB) server {
		address, err := url.Parse(testserver.StartMariaDB(tb, "innodb-flush-log-at-trx-commit=0", "character-set-server=utf8mb4"))
		require.NoError(tb, err)
		config := mysql.NewConfig()
		config.Net, config.Addr, config.User, config.DBName = "tcp", address.Host, address.User.Username(), address.Path[1:]
		config.Passwd, _ = address.User.Password()
		return server{sqlstore.MySQL, "mysql", config.FormatDSN(), []string{"?interpolateParams=true&clientFoundRows=true&sql_mode=''"}}
	},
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
