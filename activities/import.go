package activities

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/models"
)

// quickMail is how long an import waits for the mail server to take an owner's mail.
const quickMail = 5 * time.Second

// ImportRows registers the rows of an import that are left, for as long as it has its turn.
func (a *Activities) ImportRows(ctx context.Context, t Ticket) (models.ImportState, error) {
	ctx, stop := heartbeat(ctx)
	defer stop()
	run := &importRun{Activities: a, id: t.Journey}
	return a.Imports.Run(ctx, t.Journey, imports.Steps{Register: run.register, Mail: run.mailOwner})
}

// importRun takes the steps of one import, for one turn.
type importRun struct {
	*Activities
	id models.JourneyID
	// mailFailed is set once the mail server has been down or slow. The other owners' mails are then left to workflows, which can wait.
	mailFailed atomic.Bool
}

func (i *importRun) register(ctx context.Context, j *models.Journey) bool {
	r := registration{Activities: i.Activities, by: i.id, at: Checkpoint{Ticket: Ticket{j.ID, j.TenantID, j.Label}}}
	err := r.complete(ctx)
	if err != nil {
		r.handOver(ctx, err)
	}
	return err == nil
}

func (i *importRun) mailOwner(ctx context.Context, id models.TenantID, in journey.AccountMail) bool {
	if i.mailFailed.Load() {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, quickMail)
	defer cancel()
	tenant, err := i.DB.VisibleTenant(ctx, id)
	if err != nil {
		return false
	}
	request := &models.Journey{Actor: models.ActorOf(ctx), CreatedAt: models.Now()}
	err = i.mailPasswordLink(ctx, request, tenant, in)
	if err != nil && !fault.Is(err, fault.Validation) { // An address that is refused says nothing of the server.
		i.mailFailed.Store(true)
	}
	return err == nil
}

// WarnOfImport mails the operators, once, that an import has paused by itself.
func (a *Activities) WarnOfImport(ctx context.Context, t Ticket) error {
	i, err := models.Get[models.Import](ctx, a.DB, t.Journey)
	if err != nil || i.State != models.ImportPaused || i.Reason == "" {
		return err
	}
	key := fmt.Sprintf("import:%s:%d", i.ID, i.UpdatedAt.UnixMicro())
	return a.mailAdmins(ctx, key, a.Config.ApplicationTenantID(), mail.ImportPaused(i))
}

// registration is the register workflow where nothing goes wrong. Retrying and undoing are left to the workflow itself.
type registration struct {
	*Activities
	by models.JourneyID
	at Checkpoint
}

func (r *registration) complete(ctx context.Context) error {
	var made Reserved
	err := r.step(ctx, StepReserve, StepTimeout, func(ctx context.Context) (err error) {
		made, err = r.Reserve(ctx, r.at.Ticket)
		return err
	})
	if err != nil {
		return err
	}
	if err := r.step(ctx, StepSchema, StepTimeout, func(ctx context.Context) error { return r.CreateSchema(ctx, r.at.Ticket) }); err != nil {
		return err
	}
	r.note(StepAuthorizationServer, StepSubdomain, StepOwner)
	if made.Hooks != nil {
		for _, service := range made.Hooks.Services {
			call := Call{r.at.Ticket, service}
			ask := func(ctx context.Context) error { return r.Provision(ctx, call) }
			if err := r.step(ctx, call.Step("provision"), made.Hooks.Timeout, ask); err != nil {
				return err
			}
		}
	}
	return r.step(ctx, StepActivate, StepTimeout, func(ctx context.Context) error {
		return r.Publish(ctx, Checkpoint{Ticket: r.at.Ticket, Progress: r.at.Progress, Status: models.Completed})
	})
}

// note adds steps that are over to the timeline.
func (r *registration) note(ids ...models.StepID) {
	for _, id := range ids {
		now := time.Now().UTC()
		r.at.Steps = append(r.at.Steps, models.Step{ID: id, StartedAt: now, CompletedAt: &now, Import: r.by})
	}
}

// step notes a step before it takes it, since the last one commits the timeline.
func (r *registration) step(ctx context.Context, id models.StepID, timeout time.Duration, take func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	r.note(id)
	err := take(ctx)
	r.at.Steps[len(r.at.Steps)-1].CompletedAt = new(time.Now().UTC())
	return err
}

// handOver readies a registration whose last step has failed for its workflow.
func (r *registration) handOver(ctx context.Context, cause error) {
	refusal := fault.As(cause)
	if refusal == nil {
		slog.WarnContext(ctx, "an imported row is left to its workflow", "tenant", r.at.Label, "error", cause)
		refusal = ErrStepFailed
	}
	r.at.Steps[len(r.at.Steps)-1].Error = refusal.Message

	tidying, cancel := context.WithTimeout(context.WithoutCancel(ctx), StepTimeout)
	defer cancel()
	err := r.Record(tidying, r.at)
	// If this worker was frozen, another may have undone the registration before the schema was made.
	if len(r.at.Steps) > 1 && errors.Is(r.checkPublished(tidying, r.at.Tenant), errUndone) {
		_, err = r.DropSchema(tidying, r.at.Ticket)
	}
	if err != nil {
		slog.WarnContext(ctx, "cannot tidy up after an imported row", "tenant", r.at.Label, "error", err)
	}
	select {
	case <-ctx.Done():
	case <-time.After(refusal.RetryAfter):
	}
}
