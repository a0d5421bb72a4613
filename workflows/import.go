package workflows

import (
	"context"

	"go.temporal.io/sdk/workflow"

	"github.com/tenantry/tenantry/activities"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/models"
)

// importing is an activity that works on an import for as long as it has its turn.
type importing func(context.Context, activities.Ticket) (models.ImportState, error)

// Import registers a file's tenants, parents first.
func (w *Workflows) Import(ctx workflow.Context, id models.JourneyID) error {
	return w.journey(ctx, id, (*run).importTenants)
}

func (r *run) importTenants(ctx workflow.Context) error {
	return r.runImport(ctx, step{"register", "Register each row's tenant"}, r.ImportRows)
}

// runImport has one activity do all the rows, which say how far it has come. While the import is queued or paused, it waits to be woken.
func (r *run) runImport(ctx workflow.Context, s step, activity importing) error {
	index := r.beginStep(ctx, s.id)
	wakes := workflow.GetSignalChannel(ctx, journey.WakeSignal)
	for {
		drain(wakes)
		r.progress.WaitingFor = ""
		workflow.SetCurrentDetails(ctx, "")
		var state models.ImportState
		if err := workflow.ExecuteActivity(s.remote(ctx, longWork(ctx)), activity, r.ticket).Get(ctx, &state); err != nil {
			return err // The row stays open, so the sweep starts the journey again.
		}
		r.progress.WaitingFor = state.WaitingFor()
		if r.progress.WaitingFor == "" {
			r.endStep(ctx, index, nil)
			if state == models.ImportCancelled {
				r.note(ctx, "cancelled")
			}
			return r.record(ctx, models.Completed, nil)
		}
		if state == models.ImportPaused {
			r.tellOperators(ctx, r.WarnOfImport)
		}
		workflow.SetCurrentDetails(ctx, waitDetails[r.progress.WaitingFor])
		wakes.Receive(ctx, nil)
		if info := workflow.GetInfo(ctx); info.GetCurrentHistoryLength() >= longestHistory {
			return workflow.NewContinueAsNewError(ctx, info.WorkflowType.Name, r.ticket.Journey)
		}
	}
}
