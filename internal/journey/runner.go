package journey

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/models"
)

const (
	// ClaimTimeout is how long a journey or a decision waits for a worker.
	ClaimTimeout = 4 * time.Second
	// AnswerTimeout is how long a caller waits before the answer is "under way".
	AnswerTimeout = 10 * time.Second
	// SettleTimeout is what remains of that once a decision has been taken up.
	SettleTimeout = AnswerTimeout - ClaimTimeout
	// taskTimeout is how soon the work of a killed worker goes to another.
	taskTimeout = 5 * time.Second
	// A caller who waits reads the journey's row at pauses that grow from the shortest to the longest.
	shortestPause, longestPause = 30 * time.Millisecond, 200 * time.Millisecond
)

// Runner starts and follows workflows.
type Runner struct {
	db       *models.DB
	Temporal client.Client
	queue    string
	waiters  waiters
	places   *limits.Share
	// HasWorker is true while this process runs a worker.
	HasWorker atomic.Bool
}

// NewRunner returns a runner for a task queue.
func NewRunner(db *models.DB, temporal client.Client, queue string) *Runner {
	return &Runner{db: db, Temporal: temporal, queue: queue, places: limits.NewShare(allPlaces, lanePlaces, laneWaiting)}
}

func (r *Runner) options(id, summary string) client.StartWorkflowOptions {
	return client.StartWorkflowOptions{
		ID: id, TaskQueue: r.queue, StaticSummary: summary, WorkflowTaskTimeout: taskTimeout,
		WorkflowIDConflictPolicy: enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING,
	}
}

// Start starts a stored journey's workflow unless it is running. A worker in this process gets it at once.
func (r *Runner) Start(ctx context.Context, j *models.Journey) error {
	options := r.options(j.WorkflowID(), summary(j))
	options.EnableEagerStart, options.StaticDetails = true, details(j.Kind)
	_, err := r.Temporal.ExecuteWorkflow(ctx, options, string(j.Kind), j.ID)
	return err
}

// Restart starts an open journey that seems to have no workflow. If somebody had cancelled or terminated the workflow, the restart is audited.
func (r *Runner) Restart(ctx context.Context, j *models.Journey) error {
	last, _ := r.Temporal.DescribeWorkflowExecution(ctx, j.WorkflowID(), "")
	status := last.GetWorkflowExecutionInfo().GetStatus()
	j, err := models.Get[models.Journey](ctx, r.db, j.ID) // It may have ended since the lists were read.
	if err != nil || !j.Open() || status == enums.WORKFLOW_EXECUTION_STATUS_RUNNING {
		return err
	}
	if err := r.Start(ctx, j); err != nil {
		return err
	}
	if status != enums.WORKFLOW_EXECUTION_STATUS_CANCELED && status != enums.WORKFLOW_EXECUTION_STATUS_TERMINATED {
		return nil
	}
	return r.db.Audit(ctx, models.Event{
		Action: "journey.restarted", TenantID: j.TenantID, Path: j.Path, Target: string(j.ID), Details: models.Details{"after": status.String(), "note": details(j.Kind)},
	})
}

// StartSoon starts a journey that is claimed already, without waiting. If that fails, the sweep starts it.
func (r *Runner) StartSoon(ctx context.Context, j *models.Journey) { go soon(ctx, j, r.Start) }

// StartAgainSoon is StartSoon for a journey that has just been reopened.
// Its last workflow may have recorded its end and still be closing, and a start would only find that one.
func (r *Runner) StartAgainSoon(ctx context.Context, j *models.Journey) {
	go soon(ctx, j, func(ctx context.Context, j *models.Journey) error {
		for ctx.Err() == nil {
			last, _ := r.Temporal.DescribeWorkflowExecution(ctx, j.WorkflowID(), "")
			if last.GetWorkflowExecutionInfo().GetStatus() != enums.WORKFLOW_EXECUTION_STATUS_RUNNING {
				break
			}
			time.Sleep(shortestPause)
		}
		return r.Start(ctx, j)
	})
}

// WakeSoon is Wake without waiting, for a journey that the sweep wakes if this fails.
func (r *Runner) WakeSoon(ctx context.Context, j *models.Journey) { go soon(ctx, j, r.Wake) }

func soon(ctx context.Context, j *models.Journey, call func(context.Context, *models.Journey) error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), ClaimTimeout)
	defer cancel()
	logFailure(ctx, call(ctx, j))
}

// QueueMail stores a journey that mails one of a tenant's people, and starts it once ctx's transaction has committed.
// It is stored as claimed, so it is never abandoned: if Temporal is down, the sweep starts it later.
func (r *Runner) QueueMail(ctx context.Context, keys *kms.KMS, t *models.Tenant, in AccountMail) (j *models.Journey, err error) {
	j = New(ctx, models.KindAccountMail, t.Slug)
	j.TenantID, j.Path, j.Claimed = t.ID, t.Path, true
	if j.Input, err = Seal(keys, in); err != nil {
		return nil, err
	}
	if err = r.db.Create(ctx, j); err == nil {
		r.db.AfterCommit(ctx, func() { r.StartSoon(ctx, j) })
	}
	return j, err
}

// DeliveryQueue returns the task queue of webhook posts. It is their own, so that endpoints that hang delay no journey.
func DeliveryQueue(queue string) string { return queue + "-webhooks" }

// MailQueue returns the task queue of mails, and of a tenant's other steps that wait on a server. A slow one then delays no decision.
func MailQueue(queue string) string { return queue + "-mail" }

// HookQueue returns the task queue of posts to the product's services and of other long work, so that it delays nothing else.
func HookQueue(queue string) string { return queue + "-hooks" }

// StartDelivery starts the workflow of a webhook delivery unless it is running.
func (r *Runner) StartDelivery(ctx context.Context, d *models.Delivery) error {
	options := r.options(d.WorkflowID(), "Deliver "+string(d.EventType))
	options.StaticDetails = restarts + "To end it, disable the webhook: `PUT /webhooks/{id}`."
	_, err := r.Temporal.ExecuteWorkflow(ctx, options, WebhookWorkflow, d.ID)
	return err
}

// Wake makes a journey's workflow read its rows again, and starts it if Temporal has lost it.
func (r *Runner) Wake(ctx context.Context, j *models.Journey) error {
	options := r.options(j.WorkflowID(), summary(j))
	options.StaticDetails = details(j.Kind)
	_, err := r.Temporal.SignalWithStartWorkflow(ctx, j.WorkflowID(), WakeSignal, nil, options, string(j.Kind), j.ID)
	return err
}

// Run starts a stored journey and waits until it has ended or has begun to wait.
// If that takes too long, it returns the journey as it is. A journey that did not happen is an error.
func (r *Runner) Run(ctx context.Context, j *models.Journey) (*models.Journey, error) {
	// A caller who hangs up must not leave a row that is neither claimed nor abandoned.
	ctx = context.WithoutCancel(ctx)
	began := time.Now()
	woken, stop := r.waiters.add(j.ID)
	defer stop()
	var startErr error
	pause := shortestPause
	if j.Open() && !j.Claimed {
		starting, cancel := context.WithDeadline(ctx, began.Add(ClaimTimeout))
		startErr = r.Start(starting, j)
		cancel()
		logFailure(ctx, startErr)
		if startErr == nil && r.HasWorker.Load() {
			pause = longestPause // It runs here and will wake us, so polling would only slow it down.
		}
	}
	patience := ClaimTimeout
	r.poll(ctx, woken, pause, began.Add(AnswerTimeout), func(ctx context.Context) (bool, error) {
		// As with a decision, a task that a worker took with it as it ended is worth a second wait.
		if !j.Claimed && startErr == nil && patience == ClaimTimeout && time.Since(began) >= patience && r.taskIsOut(ctx, j) {
			patience += ClaimTimeout
		}
		if !j.Claimed && (startErr != nil || time.Since(began) >= patience) {
			if err := r.db.AbandonJourney(ctx, j.ID); err != nil {
				return false, err
			}
		}
		latest, err := models.Get[models.Journey](ctx, r.db, j.ID)
		if err == nil {
			j = latest
		}
		return j.Answered(), err
	})
	r.db.NoteChange() // The worker may be another process.
	return j, Outcome(j)
}

// Outcome returns why a journey did not happen, or nil.
func Outcome(j *models.Journey) error {
	switch {
	case j.Status == models.Orphaned:
		var cause string
		if len(j.Steps) > 0 {
			cause = j.Steps[len(j.Steps)-1].Error
		}
		return fault.New(fault.Internal, "journey_orphaned",
			"The journey %s failed and could not be undone. The operator can retry it once the cause is mended. %s", j.ID, cause)
	case j.Status == models.Compensated && j.Failure != nil:
		return j.Failure
	}
	return nil
}

// Await waits until a journey has ended or the time is up, and returns it as it was last seen.
func (r *Runner) Await(ctx context.Context, j *models.Journey, timeout time.Duration) *models.Journey {
	if latest := Watch(ctx, r, j.ID, timeout, func(j *models.Journey) bool { return !j.Open() }); latest != nil {
		return latest
	}
	return j
}

// Watch reads one of a journey's rows until it satisfies done or the time is up.
// It returns the row as it was last seen, or nil if it never was.
func Watch[T models.Row](ctx context.Context, r *Runner, id models.JourneyID, timeout time.Duration, done func(*T) bool) (last *T) {
	r.until(ctx, id, timeout, func(ctx context.Context) (bool, error) {
		row, err := models.Get[T](ctx, r.db, id)
		if err != nil {
			return false, err
		}
		last = row
		return done(row), nil
	})
	return last
}

// Nudge wakes a journey whose outcome the API has written, and gives it a moment to end. If that fails, the sweep wakes it.
func (r *Runner) Nudge(ctx context.Context, id models.JourneyID) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	j, err := models.Get[models.Journey](ctx, r.db, id)
	if err == nil {
		err = r.Wake(ctx, j)
	}
	logFailure(ctx, err)
	if err == nil {
		r.Await(ctx, j, time.Second)
	}
}

// until checks a condition on a journey's rows until it holds or the time is up.
func (r *Runner) until(ctx context.Context, id models.JourneyID, timeout time.Duration, done func(context.Context) (bool, error)) {
	woken, stop := r.waiters.add(id)
	defer stop()
	r.Notify(id)
	r.poll(ctx, woken, shortestPause, time.Now().Add(timeout), done)
	r.db.NoteChange()
}

// poll calls done until it holds or the deadline passes. It ignores errors: a database that is away says nothing about the journey.
func (r *Runner) poll(ctx context.Context, woken <-chan struct{}, pause time.Duration, deadline time.Time, done func(context.Context) (bool, error)) {
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	for ; ; pause = min(pause*3/2, longestPause) {
		select {
		case <-ctx.Done():
			return
		case <-woken:
		case <-time.After(pause):
		}
		if ok, err := done(ctx); ok && err == nil {
			return
		}
	}
}

func logFailure(ctx context.Context, err error) {
	if err != nil {
		slog.WarnContext(ctx, "Temporal did not take a request", "error", err)
	}
}
