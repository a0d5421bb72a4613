package provision

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/models"
)

var errCompleted = fault.New(fault.Conflict, "rollout_completed", "This rollout has completed.")

// Reconcile makes the rollouts match the tenants and the product file, and returns the journeys that have work to do.
// Every worker calls it again and again, which also catches up a tenant that an old replica has registered.
func (s *Service) Reconcile(ctx context.Context) (due []*models.Journey, err error) {
	for _, id := range s.cfg.Product.Provisioned() {
		err = errors.Join(err, s.db.Tx(ctx, func(ctx context.Context) error {
			rollouts, err := s.lockRollouts(ctx, id)
			if err != nil {
				return err
			}
			if version := s.cfg.Product.Service(id).Version; len(rollouts) == 0 || rollouts[0].Version < version {
				rollouts = append([]models.Rollout{{ServiceID: id, Version: version}}, rollouts...)
			}
			for i := range rollouts {
				r := &rollouts[i]
				was := r.Status
				if err := s.reconcile(ctx, r, &rollouts[0]); err != nil {
					return err
				}
				if r.Status == models.RolloutRunning || r.Status != was {
					j, err := models.Get[models.Journey](ctx, s.db, r.ID)
					if err != nil {
						return err
					}
					due = append(due, j)
				}
			}
			return nil
		}))
	}
	return due, err
}

func (s *Service) lockRollouts(ctx context.Context, id models.ServiceID) ([]models.Rollout, error) {
	if err := s.db.LockName(ctx, "rollouts:"+string(id)); err != nil {
		return nil, err
	}
	return s.db.RolloutsOf(ctx, id)
}

func (s *Service) reconcile(ctx context.Context, r, newest *models.Rollout) error {
	if r == newest && r.Status == models.RolloutRunning || r != newest && r.Status == models.RolloutCompleted {
		return nil
	}
	behind, err := s.db.OldestBehind(ctx, r)
	switch {
	case err != nil || len(behind) == 0 && r.ID == "":
		return err
	case len(behind) == 0:
		return s.move(ctx, r, models.RolloutCompleted, "")
	case r != newest:
		return s.move(ctx, r, models.RolloutPaused, fmt.Sprintf("The rollout of version %d has taken over.", newest.Version))
	case r.ID == "":
		return s.create(ctx, r)
	case r.Status == models.RolloutCompleted:
		return s.move(ctx, r, models.RolloutRunning, "")
	}
	return nil
}

func (s *Service) create(ctx context.Context, r *models.Rollout) error {
	j := journey.New(ctx, models.KindRollout, fmt.Sprintf("%s-v%d", r.ServiceID, r.Version))
	j.Claimed, r.ID, r.Status = true, j.ID, models.RolloutRunning
	j.Steps = []models.Step{{ID: models.StepID("provision:" + r.ServiceID), StartedAt: models.Now()}}
	if err := s.db.Create(ctx, j); err != nil {
		return err
	}
	return s.db.Add(ctx, rolloutEvent("rollout.started", r), r)
}

var rolloutActions = map[models.RolloutStatus]models.Action{
	models.RolloutRunning: "rollout.resumed", models.RolloutPaused: "rollout.paused", models.RolloutCompleted: "rollout.completed",
}

// move gives a locked rollout a status, and its journey the one that goes with it.
func (s *Service) move(ctx context.Context, r *models.Rollout, status models.RolloutStatus, reason string) error {
	if r.Status == status {
		return nil
	}
	j, err := models.Lock[models.Journey](ctx, s.db, r.ID)
	if err != nil {
		return err
	}
	r.Status, r.Reason = status, reason
	switch status {
	case models.RolloutRunning:
		r.Round++
		j.Status, j.CompletedAt, j.Steps[0].CompletedAt = models.InFlight, nil, nil
	case models.RolloutPaused:
		j.WaitingFor = models.ForResumption
	case models.RolloutCompleted:
		j.Status, j.WaitingFor, j.CompletedAt, j.Steps[0].CompletedAt = models.Completed, "", new(models.Now()), new(models.Now())
	}
	if err := s.db.Update(ctx, j, "status", "waiting_for", "completed_at", "steps"); err != nil {
		return err
	}
	return s.db.Change(ctx, rolloutEvent(rolloutActions[status], r), func(ctx context.Context) error {
		return s.db.Update(ctx, r, "status", "reason", "round")
	})
}

func rolloutEvent(action models.Action, r *models.Rollout) models.Event {
	return models.Event{Action: action, Target: string(r.ID), Details: models.Details{
		"service": string(r.ServiceID), "version": strconv.FormatInt(int64(r.Version), 10),
	}}
}

// change runs fn on a rollout, while it holds all those of its service.
func (s *Service) change(ctx context.Context, id models.JourneyID, fn func(ctx context.Context, r *models.Rollout, newest bool) error) error {
	return s.db.Tx(ctx, func(ctx context.Context) error {
		r, err := models.Get[models.Rollout](ctx, s.db, id)
		if err != nil {
			return err
		}
		rollouts, err := s.lockRollouts(ctx, r.ServiceID)
		if err != nil {
			return err
		}
		for i := range rollouts {
			if rollouts[i].ID == id {
				return fn(ctx, &rollouts[i], i == 0)
			}
		}
		return fault.Missing("rollout")
	})
}

// Pause stops a rollout once its open posts are answered.
func (s *Service) Pause(ctx context.Context, id models.JourneyID) error {
	return s.change(ctx, id, func(ctx context.Context, r *models.Rollout, _ bool) error {
		if r.Status == models.RolloutCompleted {
			return errCompleted
		}
		return s.move(ctx, r, models.RolloutPaused, "")
	})
}

// Resume sets a paused rollout going. It tries the failed tenants again, after the others.
func (s *Service) Resume(ctx context.Context, id models.JourneyID) error {
	return s.change(ctx, id, func(ctx context.Context, r *models.Rollout, newest bool) error {
		switch {
		case r.Status == models.RolloutCompleted:
			return errCompleted
		case !newest:
			return fault.New(fault.Conflict, "rollout_superseded", "The rollout of a higher version has taken over. Resume that one.")
		}
		return s.move(ctx, r, models.RolloutRunning, "")
	})
}

// Progress is how far a rollout has come.
type Progress struct {
	models.Tally
	Failures []models.RolloutFailure
}

// Progress returns a rollout with the tenants that it has yet to upgrade.
func (s *Service) Progress(ctx context.Context, id models.JourneyID) (p Progress, err error) {
	r, err := models.Get[models.Rollout](ctx, s.db, id)
	if err != nil {
		return p, err
	}
	if p.Rollout = *r; r.Status == models.RolloutCompleted {
		return p, nil
	}
	if p.Tally, err = s.db.Tally(ctx, r); err == nil {
		p.Failures, err = s.db.Failures(ctx, r)
	}
	return p, err
}
