package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"

	"github.com/tenantry/tenantry/activities"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/models"
)

// turn is how often one of the workers does the housekeeping. As a workflow, that would bury the journeys and be billed.
const turn = 30 * time.Second

// keepUp starts deliveries, rollouts and imports, and does the housekeeping, until ctx ends or a worker fails.
func keepUp(ctx context.Context, temporal client.Client, a *activities.Activities, fatal <-chan error) error {
	var loops sync.WaitGroup
	ctx, stop := context.WithCancel(ctx)
	defer loops.Wait()
	defer stop()
	repeat := func(chore func() time.Duration) {
		loops.Go(func() {
			for ctx.Err() == nil {
				select {
				case <-ctx.Done():
				case <-time.After(chore()):
				}
			}
		})
	}
	pause := time.Second
	repeat(func() time.Duration {
		pause = min(2*pause, time.Second)
		attempt(ctx, func(ctx context.Context) error {
			started, err := a.StartDeliveries(ctx)
			if started {
				pause = 50 * time.Millisecond // More may be waiting for their turn.
			}
			return err
		})
		return pause
	})
	repeat(func() time.Duration {
		attempt(ctx, a.StartRollouts)
		// Finding that no tenant is behind reads them all, so the pause grows with their number.
		counters, _ := a.DB.Counters(ctx)
		return 5*time.Second + time.Duration(counters[models.TotalTenants]/10000)*time.Second
	})
	repeat(func() time.Duration { attempt(ctx, a.Imports.Wake); return 5 * time.Second })
	repeat(func() time.Duration { attempt(ctx, a.ReadMetadata); return 5 * time.Second })
	repeat(func() time.Duration { attempt(ctx, a.WarnOfCertificates); return 5 * time.Second })
	first := true // A start may follow a restore, so the sweep should not wait for its turn.
	repeat(func() time.Duration {
		if ours, _ := a.DB.TakeTurn(ctx, models.ChoresTurn, turn); ours || first {
			first = false
			// If Temporal loses its data, the namespace is lost with it.
			attempt(ctx, func(ctx context.Context) error { return Prepare(ctx, temporal, a.Config.Temporal) })
			for _, chore := range []func(context.Context) error{a.Sweep, a.CleanUp, a.WarnOfExpiry, a.Forget} {
				attempt(ctx, chore)
			}
		}
		return turn / 6
	})
	select {
	case <-ctx.Done():
		return nil
	case err := <-fatal:
		return err
	}
}

func attempt(ctx context.Context, chore func(context.Context) error) {
	limited, cancel := context.WithTimeout(ctx, turn)
	defer cancel()
	if err := chore(limited); err != nil && ctx.Err() == nil {
		slog.WarnContext(ctx, "a chore of the worker failed, and will be tried again", "error", err)
	}
}

// Prepare makes the namespace unless it is there, and removes the housekeeping schedule that release 0458aa6 left in Temporal.
func Prepare(ctx context.Context, c client.Client, cfg config.Temporal) error {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	if err := journey.EnsureNamespace(ctx, c, cfg.Namespace); err != nil {
		return err
	}
	for {
		err := c.ScheduleClient().GetHandle(ctx, journey.HousekeepingWorkflow+"-"+cfg.TaskQueue).Delete(ctx)
		if _, none := errors.AsType[*serviceerror.NotFound](err); none {
			return nil
		}
		if _, denied := errors.AsType[*serviceerror.PermissionDenied](err); denied {
			return fmt.Errorf("grant these credentials write access to the namespace %q: %w", cfg.Namespace, err)
		}
		// A new namespace takes some seconds to reach every part of the cluster.
		if _, early := errors.AsType[*serviceerror.NamespaceNotFound](err); !early {
			return err
		}
		time.Sleep(250 * time.Millisecond)
	}
}
