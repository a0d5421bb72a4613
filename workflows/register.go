package workflows

import (
	"go.temporal.io/sdk/workflow"

	"github.com/tenantry/tenantry/activities"
	"github.com/tenantry/tenantry/models"
)

var (
	reserve                   = step{activities.StepReserve, "Reserve the slug and the quota; create the authorization server, the subdomain and the owner"}
	createSubdomain           = step{activities.StepSubdomain, "Create the subdomain"}
	createOwner               = step{activities.StepOwner, "Create the owner"}
	createAuthorizationServer = step{activities.StepAuthorizationServer, "Create the authorization server"}
	dropSchema                = step{"drop-schema", "Drop the schema, unless a service still uses it"}
	activate                  = step{activities.StepActivate, "Make the tenant active"}
)

// Register creates a tenant directly. It is active at once.
func (w *Workflows) Register(ctx workflow.Context, id models.JourneyID) error {
	return w.journey(ctx, id, (*run).register)
}

func (r *run) register(ctx workflow.Context) error {
	err := r.provision(ctx)
	if err == nil {
		err = r.finish(ctx, activate, r.Publish)
	}
	if err != nil {
		return r.undo(ctx, err)
	}
	return nil
}

// provision is the one registration that every tenant journey ends in. The tenant stays hidden until it is published.
func (r *run) provision(ctx workflow.Context) error {
	var made activities.Reserved
	reserved := workflow.ExecuteLocalActivity(reserve.local(ctx, localStep), r.Reserve, r.ticket)
	if err := r.end(ctx, r.begin(ctx, reserve), reserved.Get(ctx, &made)); err != nil {
		return err
	}
	r.reserved = true
	steps := []started{r.start(ctx, briefStep, step{activities.StepSchema, "Create the schema"}, r.CreateSchema)}
	if made.Furnished {
		for _, s := range []step{createAuthorizationServer, createSubdomain, createOwner} {
			_ = r.end(ctx, r.begin(ctx, s), nil)
		}
	} else { // The first release's Reserve left these to do.
		steps = append(steps,
			r.start(ctx, localStep, createAuthorizationServer, r.CreateAuthorizationServer),
			r.start(ctx, localStep, createSubdomain, r.CreateSubdomain),
			r.start(ctx, localStep, createOwner, r.CreateOwner))
	}
	if err := r.await(ctx, steps...); err != nil {
		return err
	}
	return r.askServices(ctx, "provision", made.Hooks, r.Provision)
}

// undo takes back whatever provision did. A nil cause is an ordinary end, such as an expiry.
// If a service does not let go or the schema cannot be dropped, the journey is orphaned: it keeps its slug and quota until it is retried.
func (r *run) undo(ctx workflow.Context, cause error) error {
	r.leave(ctx)
	var reserved bool
	err := workflow.ExecuteLocalActivity(step{summary: "Give the registration up"}.local(ctx, localStep),
		r.BeginUndo, r.checkpoint("", cause)).Get(ctx, &reserved)
	if err != nil {
		return err
	}
	if reserved || r.reserved {
		options := slowStep
		if cause == nil {
			options = patientStep
		}
		if err := r.dismantle(ctx, options); err != nil {
			return r.fail(ctx, models.Orphaned, err)
		}
	}
	if err := r.commit(ctx, step{"release", "Free the slug and the quota"}, r.Release, models.Compensated, cause); err != nil {
		return r.fail(ctx, models.Orphaned, err)
	}
	return cause
}
