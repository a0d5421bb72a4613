package activities

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/tenantry/tenantry/internal/journey"
)

// unusedFor spares a secret between its saving and the storing of the setting that refers to it.
const unusedFor = time.Hour

// Sweep gives every open journey and delivery a workflow, which survives the loss of Temporal's data.
// It also abandons the journeys whose API process died before any worker claimed them.
func (a *Activities) Sweep(ctx context.Context) error {
	open, err := a.DB.OpenJourneys(ctx)
	if err != nil {
		return err
	}
	pending, err := a.DB.StartedDeliveries(ctx)
	if err != nil || len(open)+len(pending) == 0 {
		return err
	}
	running, err := a.Journeys.Running(ctx)
	if err != nil {
		return err
	}
	now, err := a.DB.Clock(ctx)
	if err != nil {
		return err
	}
	for _, j := range open {
		switch {
		case !j.Claimed && now.Sub(j.CreatedAt) > journey.AnswerTimeout:
			err = errors.Join(err, a.DB.AbandonJourney(ctx, j.ID))
		case j.Claimed && !running[j.WorkflowID()]:
			err = errors.Join(err, a.Journeys.Restart(ctx, &j))
		}
	}
	outdated, invitesErr := a.DB.OutdatedInvites(ctx)
	changed, trialsErr := a.DB.ChangedTrials(ctx)
	for _, j := range append(outdated, changed...) {
		err = errors.Join(err, a.Journeys.Wake(ctx, &j))
	}

	for _, d := range pending {
		if !running[d.WorkflowID()] {
			err = errors.Join(err, a.Journeys.StartDelivery(ctx, &d))
		}
	}
	return errors.Join(err, invitesErr, trialsErr)
}

// CleanUp removes expired codes, sign-ins, tokens and links, and the secrets that nothing refers to.
// It goes by the database's clock, as Sweep and Forget do, so that a worker whose own is ahead removes nothing early.
func (a *Activities) CleanUp(ctx context.Context) error {
	now, err := a.DB.Clock(ctx)
	if err != nil {
		return err
	}
	if err := a.DB.EndExpiredSessions(ctx, now); err != nil {
		return err
	}
	if err := a.DB.DeleteExpired(ctx, now); err != nil {
		return err
	}
	if err := a.DB.HastenNotices(ctx, now); err != nil {
		return err
	}
	if err := a.DB.RecountExpiredKeys(ctx, now); err != nil {
		return err
	}
	unused, err := a.DB.UnusedSecrets(ctx, now.Add(-unusedFor))
	if err != nil {
		return err
	}
	if err := a.Secrets.Remove(ctx, unused); err != nil {
		slog.WarnContext(ctx, "unused secrets stay until their backend is back", "error", err)
	}
	return nil
}

// Forget removes the records that are older than the configuration keeps.
func (a *Activities) Forget(ctx context.Context) error {
	now, err := a.DB.Clock(ctx)
	if err != nil {
		return err
	}
	return a.DB.Forget(ctx, now, a.Config.Retention)
}
