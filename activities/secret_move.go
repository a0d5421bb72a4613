package activities

import (
	"context"

	"go.temporal.io/sdk/activity"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/models"
)

// SwitchBackend selects the proven backend, together with the checkpoint that says so.
func (a *Activities) SwitchBackend(ctx context.Context, c Checkpoint) error {
	return a.checkpoint(ctx, c, func(ctx context.Context, j *models.Journey) error {
		in, err := journey.Open[journey.SecretMove](a.KMS, j.Input)
		if err != nil {
			return err
		}
		backend := in.SecretBackend
		backend.ID = models.BackendID(j.ID)
		if first, err := a.DB.Ensure(ctx, &backend); !first {
			return err
		}
		return a.DB.ChangeSettings(ctx, func(ctx context.Context, settings *models.Settings) error {
			if err := in.IfMatch.Check(patch.VersionOf(settings.BackendID)); err != nil {
				return err
			}
			settings.BackendID = backend.ID
			return a.DB.Audit(ctx, models.Event{Action: "secret_backend.changed", Target: string(backend.Type)})
		})
	})
}

// MoveSecrets moves every secret to the selected backend. Those that cannot move stay where they are.
func (a *Activities) MoveSecrets(ctx context.Context, _ Ticket) error {
	snapshot, err := a.State.Fresh(ctx)
	if err != nil {
		return err
	}
	outside, err := a.DB.SecretsOutside(ctx, snapshot.Backend.ID)
	if err != nil {
		return err
	}
	if len(outside) > 0 && !snapshot.Backend.Type.Writable() {
		return fault.New(fault.Conflict, "secrets_not_moved", "The backend is read-only, so %d saved secrets stay where they are.", len(outside))
	}
	if left := a.Secrets.Move(ctx, outside, func() { activity.RecordHeartbeat(ctx) }); left > 0 {
		return fault.New(fault.Unavailable, "secrets_not_moved",
			"%d secrets could not be moved, and are read from where they are. Select the backend again to retry.", left)
	}
	return nil
}
