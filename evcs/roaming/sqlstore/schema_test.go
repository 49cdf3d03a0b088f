package sqlstore_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

// The tests that need a driver are in internal/test/databases, which is a module of its own.

// The files testdata/version1.* stand for databases that are in use. Never change
// them: a new version gets files of its own.
func TestSchemaIsVersion1(t *testing.T) {
	for _, dialect := range []sqlstore.Dialect{sqlstore.SQLite, sqlstore.PostgreSQL, sqlstore.MySQL} {
		want, err := os.ReadFile("testdata/version1." + string(dialect) + ".sql")
		require.NoError(t, err)
		got, err := sqlstore.Schema(sqlstore.Config{Dialect: dialect})
		require.NoError(t, err)
		assert.Equal(t, strings.ReplaceAll(string(want), "\r\n", "\n"), got)
	}
}

func TestBadConfigIsRefused(t *testing.T) {
	for want, config := range map[string]sqlstore.Config{
		`Dialect is "", and must be "sqlite", "postgresql" or "mysql"`: {},
		`Dialect is "oracle"`: {Dialect: "oracle"},
		`Table "a; b" must`:   {Dialect: sqlstore.MySQL, Table: "a; b"},
		`Table "Records"`:     {Dialect: sqlstore.MySQL, Table: "Records"},
		`the database is nil`: {Dialect: sqlstore.SQLite},
	} {
		_, err := sqlstore.New(t.Context(), nil, config)
		assert.ErrorContains(t, err, want)
	}
}
