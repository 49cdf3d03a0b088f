//go:build mattn

package databases

import (
	"path/filepath"
	"testing"

	_ "github.com/mattn/go-sqlite3"

	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

// This driver needs a C compiler and a minute to build, so it has a build tag.
func TestMattnSQLite(t *testing.T) {
	dsn := "file:" + filepath.ToSlash(filepath.Join(t.TempDir(), "test.db")) + "?_sync=OFF"
	s := server{sqlstore.SQLite, "sqlite3", dsn, []string{"&_journal_mode=WAL&_txlock=immediate"}}
	t.Run("Contract", s.contract)
	t.Run("OneCallerFailsAlone", s.oneCallerFailsAlone)
}
