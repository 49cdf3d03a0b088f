package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
)

// The commands here work on the database itself, so there is no HTTP route to
// protect.

type listCommand struct{ databaseFlag }

// Run prints the orders that were set aside (the dead letters), oldest first.
func (c *listCommand) Run(ctx context.Context, out io.Writer) error {
	return c.withSetAside(ctx, func(_ database, jobs []*rivertype.JobRow) error {
		for _, job := range jobs {
			line := struct {
				Job      int64           `json:"job"`
				SetAside *time.Time      `json:"set_aside"`
				Reason   string          `json:"reason"`
				Order    json.RawMessage `json:"order"`
			}{Job: job.ID, SetAside: job.FinalizedAt, Order: job.EncodedArgs}
			if n := len(job.Errors); n > 0 {
				line.Reason = strings.TrimPrefix(job.Errors[n-1].Error, "JobCancelError: ")
			}
			if err := json.NewEncoder(out).Encode(line); err != nil {
				return err
			}
		}
		return nil
	})
}

type resendCommand struct {
	databaseFlag
	All  bool    `env:"-" help:"Retry all the orders that were set aside."`
	Jobs []int64 `arg:"" optional:"" name:"job" help:"The jobs' numbers, as list prints them."`
}

// Run queues the jobs again, or none if one of them is not set aside. A running
// relay delivers them.
func (c *resendCommand) Run(ctx context.Context, out io.Writer) error {
	if c.All == (len(c.Jobs) > 0) {
		return errors.New("give either job numbers or --all")
	}
	return c.withSetAside(ctx, func(db database, jobs []*rivertype.JobRow) error {
		var ids []int64
		for _, job := range jobs {
			if c.All || slices.Contains(c.Jobs, job.ID) {
				ids = append(ids, job.ID)
			}
		}
		for _, id := range c.Jobs {
			if !slices.Contains(ids, id) {
				return fmt.Errorf("job %d is not set aside", id)
			}
		}
		for _, id := range ids {
			if _, err := db.JobRetry(ctx, id); err != nil {
				return fmt.Errorf("job %d: %w", id, err)
			}
			fmt.Fprintln(out, "queued job", id)
		}
		return nil
	})
}

// withSetAside opens the database of a relay, and gives f the jobs that were set aside.
func (d databaseFlag) withSetAside(ctx context.Context, f func(database, []*rivertype.JobRow) error) error {
	if _, err := os.Stat(d.Database); err != nil && !isURL(d.Database) {
		return err // SQLite would make an empty file
	}
	db, err := openDatabase(ctx, d.Database, &river.Config{})
	if err != nil {
		return err
	}
	defer db.close()

	var jobs []*rivertype.JobRow
	query := river.NewJobListParams().Kinds(order{}.Kind(), forward{}.Kind()).States(rivertype.JobStateCancelled, rivertype.JobStateDiscarded).
		OrderBy(river.JobListOrderByID, river.SortOrderAsc).First(1000)
	for {
		page, err := db.JobList(ctx, query)
		if err != nil {
			return err
		}
		if len(page.Jobs) == 0 {
			return f(db, jobs)
		}
		jobs, query = append(jobs, page.Jobs...), query.After(page.LastCursor)
	}
}
