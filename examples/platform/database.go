package main

import (
	"context"
	"fmt"

	_ "github.com/go-sql-driver/mysql" // the driver "mysql"
	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	_ "modernc.org/sqlite"             // the driver "sqlite", which needs no C compiler

	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
	"github.com/chargewire/chargewire/examples/service"
)

// A database holds the SDK's store, and the platform's own tables.
type database struct{ *service.Database }

func openDatabase(ctx context.Context, address string) (*database, error) {
	db, err := service.Open(ctx, address)
	if err != nil {
		return nil, fmt.Errorf("--database: %w", err)
	}
	idType := "TEXT"
	if db.Dialect == sqlstore.MySQL {
		idType = "VARBINARY(128)" // MySQL's text types ignore case
	}
	for _, table := range tables {
		create := fmt.Sprintf(table, idType)
		_, err := db.Pool.ExecContext(ctx, create)
		if err != nil {
			// PostgreSQL fails one of two replicas that create a table at the same moment.
			_, err = db.Pool.ExecContext(ctx, create)
		}
		if err != nil {
			db.Close()
			return nil, fmt.Errorf("--database: %w", err)
		}
	}
	return &database{db}, nil
}
