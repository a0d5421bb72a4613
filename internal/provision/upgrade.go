package provision

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/models"
)

const (
	// tooManyFailures in one round pause a rollout.
	tooManyFailures = 10
	longestPause    = 30 * time.Second
)

var errRoundOver = errors.New("the rollout has been paused, or resumed anew")

// RollOut upgrades tenants for as long as a rollout is running, and returns it. All of its progress is in rows.
func (s *Service) RollOut(ctx context.Context, id models.JourneyID) (*models.Rollout, error) {
	for {
		r, err := models.Get[models.Rollout](ctx, s.db, id)
		if err != nil || r.Status != models.RolloutRunning {
			return r, err
		}
		service, err := s.service(r.ServiceID)
		if err != nil {
			return nil, err
		}
		if err := s.db.Update(ctx, &models.Journey{ID: id}, "waiting_for"); err != nil {
			return nil, err
		}
		if err := s.db.EndDelay(ctx, id, r.Reason); err != nil {
			return nil, err
		}
		if err := (round{s, r, service}).run(ctx); err != nil && !errors.Is(err, errRoundOver) {
			return nil, err
		}
	}
}

// round is one pass over the tenants that are behind.
type round struct {
	*Service
	rollout *models.Rollout
	service *product.Service
}

func (r round) first() bool { return r.rollout.Round == 0 && r.rollout.Done == 0 }

func (r round) run(ctx context.Context) error {
	if r.first() {
		down, err := r.databasesDown(ctx)
		if err != nil {
			return err
		}
		oldest, err := r.db.OldestBehind(ctx, r.rollout, down...)
		if err != nil {
			return err
		}
		if len(oldest) > 0 {
			return r.upgrade(ctx, oldest[0])
		}
	}
	for _, failed := range []bool{false, true} {
		if err := r.each(ctx, failed); err != nil {
			return err
		}
	}
	if err := r.end(ctx); err != nil {
		return err
	}
	return r.awaitDatabases(ctx)
}

// end completes or pauses the rollout, unless some tenants have not been tried.
func (r round) end(ctx context.Context) error {
	return r.judge(ctx, func(ctx context.Context, now *models.Rollout, failures []models.RolloutFailure) error {
		switch tally, err := r.db.Tally(ctx, now); {
		case err != nil || tally.Behind > int64(len(failures)): // More have come meanwhile, or their database is down.
			return err
		case tally.Behind > 0:
			return r.move(ctx, now, models.RolloutPaused, "Only tenants that have failed are left.")
		}
		return r.move(ctx, now, models.RolloutCompleted, "")
	})
}

// each upgrades the tenants that have, or have not, failed before. After an error it begins no more, and lets the open posts finish.
func (r round) each(ctx context.Context, failed bool) error {
	group, going := errgroup.WithContext(ctx)
	group.SetLimit(r.cfg.RolloutConcurrency)
	pace := rate.NewLimiter(rate.Limit(r.cfg.RolloutPerSecond), r.cfg.RolloutConcurrency)
	for after := models.TenantID(""); going.Err() == nil; {
		ids, err := r.next(ctx, failed, after)
		if len(ids) == 0 {
			if err := group.Wait(); err != nil {
				return err
			}
			return err
		}
		for i := 0; i < len(ids) && going.Err() == nil; i++ {
			time.Sleep(pace.Reserve().Delay())
			after = ids[i]
			group.Go(func() error { return r.upgrade(ctx, ids[i]) })
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func (r round) next(ctx context.Context, failed bool, after models.TenantID) ([]models.TenantID, error) {
	down, err := r.databasesDown(ctx)
	if err != nil {
		return nil, err
	}
	return r.db.NextBehind(ctx, r.rollout, failed, after, down)
}

// upgrade asks until the service says yes or no, or the time is up. A tenant's failure is recorded, and is no error.
// One whose database has gone down is left for a later pass, so that it keeps no place from the others.
func (r round) upgrade(ctx context.Context, id models.TenantID) (err error) {
	deadline, delay := time.Now().Add(r.cfg.ProvisionTimeout), ""
	defer func() {
		if endErr := r.db.EndDelay(ctx, r.rollout.ID, delay); err == nil {
			err = endErr
		}
	}()
	for pause := time.Second; ; pause = min(2*pause, longestPause) {
		if err := r.goesOn(ctx); err != nil {
			return err
		}
		err := r.attempt(ctx, id, deadline)
		failure := fault.As(err)
		switch {
		case err == nil || errors.Is(err, ErrLeaving):
			return nil
		case failure == nil || ctx.Err() != nil:
			return err
		}
		if failure.Kind == fault.Unavailable && r.databaseIsDown(ctx, id) {
			return nil
		}
		wait := cmp.Or(failure.RetryAfter, pause)
		if failure.Kind != fault.Unavailable || time.Now().Add(wait+time.Second/2).After(deadline) {
			return r.fail(ctx, id, failure)
		}
		if delay, err = r.noteDelay(ctx, id, failure, deadline); err != nil {
			return err
		}
		if err := r.sleep(ctx, wait); err != nil {
			return err
		}
	}
}

// noteDelay shows a tenant's last answer, which would otherwise stay unseen until its time is up.
func (r round) noteDelay(ctx context.Context, id models.TenantID, failure *fault.Error, deadline time.Time) (string, error) {
	t, err := models.Optional(models.Get[models.Tenant](ctx, r.db, id))
	if t == nil {
		return "", err
	}
	delay := fmt.Sprintf("%s It is asked again for %s until %s.", failure.Message, t.Slug, deadline.UTC().Format("15:04:05 MST"))
	return delay, r.db.NoteDelay(ctx, r.rollout.ID, delay)
}

func (r round) attempt(ctx context.Context, id models.TenantID, deadline time.Time) error {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	return r.raise(ctx, id, r.service, r.rollout.Version, func(ctx context.Context) error {
		if err := r.db.Touch(ctx, id); err != nil {
			return err
		}
		return r.db.CountDone(ctx, r.rollout.ID)
	})
}

func (r round) goesOn(ctx context.Context) error {
	now, err := models.Get[models.Rollout](ctx, r.db, r.rollout.ID)
	if err == nil && (now.Status != models.RolloutRunning || now.Round != r.rollout.Round) {
		return errRoundOver
	}
	return err
}

// sleep ends early with the round, so that a long Retry-After does not hold up a resumption.
func (r round) sleep(ctx context.Context, wait time.Duration) (err error) {
	for end := time.Now().Add(wait); err == nil && time.Now().Before(end); err = r.goesOn(ctx) {
		time.Sleep(min(time.Until(end), time.Second))
	}
	return err
}

func (r round) fail(ctx context.Context, id models.TenantID, failure *fault.Error) error {
	err := r.db.Put(ctx, &models.RolloutFailure{RolloutID: r.rollout.ID, TenantID: id, Round: r.rollout.Round, Message: failure.Message})
	if err != nil && !models.IsDangling(err) {
		return err
	}
	return r.judge(ctx, func(ctx context.Context, now *models.Rollout, failures []models.RolloutFailure) error {
		switch {
		case r.first():
			return r.move(ctx, now, models.RolloutPaused, "The first tenant failed.")
		case len(failures) >= tooManyFailures:
			return r.move(ctx, now, models.RolloutPaused, fmt.Sprintf("%d tenants have failed.", len(failures)))
		}
		return nil
	})
}

// judge shows fn the locked rollout and this round's failures, unless the round is over.
func (r round) judge(ctx context.Context, fn func(context.Context, *models.Rollout, []models.RolloutFailure) error) error {
	return r.change(ctx, r.rollout.ID, func(ctx context.Context, now *models.Rollout, _ bool) error {
		failures, err := r.db.Failures(ctx, now)
		if err != nil {
			return err
		}
		if err := r.goesOn(ctx); err != nil {
			return err
		}
		return fn(ctx, now, slices.DeleteFunc(failures, func(f models.RolloutFailure) bool { return f.Round != now.Round }))
	})
}
