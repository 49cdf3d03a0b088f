package sqlstore_test

import (
	"context"
	"database/sql"
	"log"
	"os"

	"github.com/chargewire/chargewire/evcs/roaming"
	"github.com/chargewire/chargewire/evcs/roaming/sqlstore"
)

func Example() {
	ctx := context.Background()

	db, err := sql.Open("pgx", os.Getenv("DATABASE_URL")) // import _ "github.com/jackc/pgx/v5/stdlib"
	if err != nil {
		log.Fatal(err)
	}
	db.SetMaxOpenConns(16)
	db.SetMaxIdleConns(16)
	store, err := sqlstore.New(ctx, db, sqlstore.Config{Dialect: sqlstore.PostgreSQL})
	if err != nil {
		log.Fatal(err)
	}

	if _, err := roaming.NewTracker(roaming.TrackerConfig{Store: store}); err != nil {
		log.Fatal(err)
	}
}
