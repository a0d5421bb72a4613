package imports

import (
	"context"
	"errors"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/models"
)

const (
	// atOnce rows keep the database busy, and bound what the product's hooks are asked.
	atOnce = 16
	// tooManyDelays in one round pause an import.
	tooManyDelays = 10
)

// Steps are what an import does itself, since a workflow would cost more than the work. Each tries once, and reports whether it has succeeded.
type Steps struct {
	// Register takes each step of a new registration.
	Register func(context.Context, *models.Journey) bool
	// Mail sends a new tenant's owner their link.
	Mail func(context.Context, models.TenantID, journey.AccountMail) bool
}

// Run works on an import of tenants for as long as it has its turn, and returns the state that it is left in.
func (s *Service) Run(ctx context.Context, id models.JourneyID, steps Steps) (models.ImportState, error) {
	j, err := s.journey(ctx, id)
	if err != nil {
		return "", err
	}
	ctx = models.WithActor(ctx, j.Actor)
	for {
		state, err := s.TakeTurn(ctx, id)
		if err != nil {
			return "", err
		}
		if state != models.ImportRunning {
			s.WakeSoon(ctx)
			return state, s.windDown(ctx, id, state, steps)
		}
		r := &round{Service: s, id: id, steps: steps}
		if err := r.run(ctx); err != nil && !errors.Is(err, ErrStopped) {
			return "", err
		}
	}
}

// windDown finishes the registrations that a worker which died has left open, and cancels the other rows if the import is cancelled.
func (s *Service) windDown(ctx context.Context, id models.JourneyID, state models.ImportState, steps Steps) error {
	rows, err := s.DB.BegunRows(ctx, id)
	if err != nil {
		return err
	}
	for i := range rows {
		if err := s.finishBegun(ctx, &rows[i], steps); err != nil {
			return err
		}
	}
	if state != models.ImportCancelled {
		return nil
	}
	return s.DB.CancelRows(ctx, id)
}

// round is one pass over an import's pending rows. It tries each once.
type round struct {
	*Service
	id    models.JourneyID
	steps Steps

	begun bool
	// delays counts the rows that have met a part that is down for the first time.
	delays  atomic.Int64
	stopped atomic.Bool
}

// run goes a level at a time, so that each parent is there before its children.
func (r *round) run(ctx context.Context) error {
	for level := -1; ; {
		next, err := models.Optional(r.DB.FirstPendingRow(ctx, r.id, level))
		if err != nil {
			return err
		}
		if next == nil {
			return r.end(ctx)
		}
		level = next.Level
		if err := r.level(ctx, level); err != nil {
			return err
		}
	}
}

func (r *round) end(ctx context.Context) error {
	left, err := models.Optional(r.DB.FirstPendingRow(ctx, r.id, -1))
	if err != nil {
		return err
	}
	if left == nil {
		return r.Complete(ctx, r.id)
	}
	return r.PauseBecause(ctx, r.id, "Only rows that could not be finished are left. "+describe(left))
}

// level lets the rows that are under way finish when the import is stopped.
func (r *round) level(ctx context.Context, level int) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	feedErr := r.feed(ctx, group, level)
	if err := group.Wait(); err != nil {
		return err
	}
	if feedErr == nil && r.stopped.Load() {
		return ErrStopped
	}
	return feedErr
}

func (r *round) feed(ctx context.Context, group *errgroup.Group, level int) error {
	for after := 0; !r.stopped.Load(); {
		rows, err := r.DB.PendingRows(ctx, r.id, level, after)
		if len(rows) == 0 {
			return err
		}
		for i := range rows {
			row := &rows[i]
			after = row.Line
			// The first new row goes alone, so that a hook that is down leaves one registration to undo.
			if !r.begun && row.JourneyID == "" {
				err = r.try(ctx, row, 1)
			} else {
				group.Go(func() error { return r.try(ctx, row, tooManyDelays) })
			}
			if err != nil {
				return err
			}
			r.begun = true
		}
	}
	return nil
}

// try works on a row unless the import has been stopped, and pauses the import if that makes so many delays.
func (r *round) try(ctx context.Context, row *models.ImportRow, tooMany int64) error {
	if r.stopped.Load() {
		return nil
	}
	err := r.CheckRunning(ctx, r.id)
	if errors.Is(err, ErrStopped) {
		r.stopped.Store(true)
		return nil
	}
	if err != nil {
		return err
	}
	delayedBefore := row.Message != ""
	err = r.settle(ctx, row, r.steps)
	if errors.Is(err, errDatabaseDown) {
		return nil
	}
	if err != nil {
		return err
	}
	// Rows that were delayed before do not count, or they would keep the rows behind them from ever being tried.
	if row.Status != models.RowPending || row.Message == "" || delayedBefore || r.delays.Add(1) < tooMany {
		return nil
	}
	return r.PauseBecause(ctx, r.id, describe(row))
}
