package models

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
)

// JourneyID identifies a journey, and its invitation or signup.
type JourneyID string

// JourneyKind is also the type of the journey's workflow.
type JourneyKind string

// The journeys.
const (
	KindBootstrap   JourneyKind = "bootstrap"
	KindLicense     JourneyKind = "license-activation"
	KindRegister    JourneyKind = "register"
	KindInvite      JourneyKind = "invite"
	KindSignup      JourneyKind = "signup"
	KindPurge       JourneyKind = "purge"
	KindSecretMove  JourneyKind = "secret-move"
	KindAccountMail JourneyKind = "account-mail"
	KindImport      JourneyKind = "import"
	KindUserImport  JourneyKind = "user-import"
	KindRotation    JourneyKind = "root-key-rotation"
	KindRollout     JourneyKind = "rollout"
	KindTrial       JourneyKind = "trial"
)

// JourneyStatus says whether a journey has ended, and how.
type JourneyStatus string

// The statuses.
const (
	InFlight  JourneyStatus = "IN_FLIGHT"
	Completed JourneyStatus = "COMPLETED"
	// Compensated means that it did not happen and holds nothing.
	Compensated JourneyStatus = "COMPENSATED"
	// Orphaned means that it could not be finished or undone, and waits for a retry.
	Orphaned JourneyStatus = "ORPHANED"
)

// WaitingFor names what an open journey waits for.
type WaitingFor string

// What journeys wait for.
const (
	ForRedemption   WaitingFor = "owner-redemption"
	ForConfirmation WaitingFor = "email-confirmation"
	ForApproval     WaitingFor = "approval"
	ForSecretMove   WaitingFor = "secrets-to-move"
	ForResumption   WaitingFor = "resumption"
	ForOtherImports WaitingFor = "other-imports"
	ForPlanEnd      WaitingFor = "end-of-plan"
)

// StepID names a step of a journey.
type StepID string

// Step is one entry of a journey's timeline.
type Step struct {
	ID          StepID     `json:"id"`
	StartedAt   time.Time  `json:"startedAt"`
	CompletedAt *time.Time `json:"completedAt,omitempty"`
	Error       string     `json:"error,omitempty"`
	// Skipped is true if the journey was forced to go on without the step's service.
	Skipped bool `json:"skipped,omitempty"`
	// LastAnswer is what the service of an open step last said. It is filled when the timeline is read, and never stored.
	LastAnswer string `json:"-"`
	// Import is set if an import's workflow took the step, and not the journey's own.
	Import JourneyID `json:"import,omitempty"`
}

// Journey is the row that a workflow begins as, and that outlives it.
type Journey struct {
	ID   JourneyID
	Kind JourneyKind
	// Label makes the workflow's id readable. It is a slug or a backend type, never personal.
	Label    string
	Status   JourneyStatus
	Claimed  bool `gorm:"column:is_claimed"`
	TenantID TenantID
	Path     Path
	Actor    Actor `gorm:"serializer:json"`
	// Input holds what must stay out of the workflow's history. It is dropped when no longer needed.
	Input       kms.Sealed
	WaitingFor  WaitingFor
	Steps       []Step       `gorm:"serializer:json"`
	Failure     *fault.Error `gorm:"serializer:json"`
	CreatedAt   time.Time
	UpdatedAt   time.Time
	CompletedAt *time.Time
}

func (Journey) noun() string { return "journey" }

// Open reports whether the journey has not ended.
func (j *Journey) Open() bool { return j.Status == InFlight }

// Answered reports whether the caller who started the journey has their answer: it has ended, or waits.
func (j *Journey) Answered() bool { return !j.Open() || j.WaitingFor != "" }

// WorkflowID derives the workflow's id from the row, such as "invite-acme-<id>".
func (j *Journey) WorkflowID() string {
	if j.Label == "" {
		return string(j.Kind) + "-" + string(j.ID)
	}
	return string(j.Kind) + "-" + j.Label + "-" + string(j.ID)
}

// LastWorkflowID is the id of the workflow that took the last step. An imported tenant may never have had one of its own.
func (j *Journey) LastWorkflowID() string {
	if n := len(j.Steps); n > 0 && j.Steps[n-1].Import != "" {
		j = &Journey{ID: j.Steps[n-1].Import, Kind: KindImport}
	}
	return j.WorkflowID()
}

// ClaimJourney marks an open journey as a worker's, and returns it whether or not it is open.
func (db *DB) ClaimJourney(ctx context.Context, id JourneyID, kind JourneyKind) (*Journey, error) {
	var j Journey
	found, err := affected(db.conn(ctx).Raw(
		"UPDATE journeys SET is_claimed = (is_claimed OR status = 'IN_FLIGHT') WHERE id = ? AND kind = ? RETURNING "+columns[Journey](), id, kind).Scan(&j))
	if err == nil && !found {
		return nil, fault.Missing(j.noun())
	}
	return &j, err
}

// ErrNoWorker is the failure of a journey or a decision that no worker took up in time.
var ErrNoWorker = fault.New(fault.Unavailable, "workflow_engine_unavailable",
	"Temporal or its workers did not answer, so nothing was done. Try again; the operator's `doctor` command shows which is down.")

// AbandonJourney ends a journey that no worker has claimed. Of this and ClaimJourney, one wins.
func (db *DB) AbandonJourney(ctx context.Context, id JourneyID) error {
	return db.Tx(ctx, func(ctx context.Context) error {
		j, err := Lock[Journey](ctx, db, id)
		if err != nil || j.Claimed || !j.Open() {
			return err
		}
		j.Failure = ErrNoWorker
		return db.EndJourney(ctx, j, Compensated)
	})
}

// ErrSettled refuses a decision that lost a race, or came after the end.
var ErrSettled = fault.New(fault.Conflict, "already_settled", "This has been decided already, or has expired. Look at its current state.")

// EndJourney records the outcome of a locked journey.
func (db *DB) EndJourney(ctx context.Context, j *Journey, status JourneyStatus) error {
	j.Status, j.WaitingFor, j.CompletedAt = status, "", new(Now())
	if status != Orphaned {
		j.Input = ""
	}
	if err := db.Update(ctx, j, "status", "waiting_for", "completed_at", "input", "steps", "failure"); err != nil {
		return err
	}
	if status != Compensated {
		return nil
	}
	if j.Kind == KindSignup {
		err := db.conn(ctx).Model(&Signup{}).Where("id = ? AND status IN ?", j.ID, openSignups).Update("status", SignupFailed).Error
		if err != nil {
			return err
		}
	}
	if j.Failure == nil {
		return nil
	}
	// It did not happen, so the same Idempotency-Key may try again.
	return db.conn(ctx).Where("resource_id = ?", j.ID).Delete(&IdempotencyKey{}).Error
}

// ReopenJourney puts an orphaned journey back in flight.
func (db *DB) ReopenJourney(ctx context.Context, id JourneyID, force bool) (j *Journey, err error) {
	err = db.Tx(ctx, func(ctx context.Context) error {
		if j, err = Lock[Journey](ctx, db, id); err != nil {
			return err
		}
		if j.Status != Orphaned {
			return fault.New(fault.Conflict, "journey_not_orphaned", "Only an ORPHANED journey can be retried.")
		}
		// A registration keeps its failure, which is what sends its workflow straight to the undoing.
		if j.Status, j.CompletedAt = InFlight, nil; j.Kind == KindPurge {
			j.Failure = nil
		}
		if err := db.Update(ctx, j, "status", "completed_at", "failure"); err != nil {
			return err
		}
		if err := db.Force(ctx, id, force); err != nil {
			return err
		}
		return db.Audit(ctx, Event{Action: "journey.retried", TenantID: j.TenantID, Path: j.Path, Target: string(j.ID)})
	})
	return j, err
}

// JourneyFilter selects journeys.
type JourneyFilter struct {
	Within   Path
	Kind     JourneyKind
	Status   JourneyStatus
	TenantID TenantID
}

// Journeys returns a page of journeys.
func (db *DB) Journeys(ctx context.Context, f JourneyFilter, page Page) (journeys List[Journey], err error) {
	q := where(where(where(within(db.conn(ctx), f.Within), "kind", f.Kind), "status", f.Status), "tenant_id", f.TenantID)
	if page.Search, err = db.searchIn(ctx, f.Within, page.Search); err != nil {
		return journeys, err
	}
	return list[Journey](q.Omit("input"), page, newestFirst)
}

// OpenJourneys returns enough of each open journey to find or start its workflow.
// It leaves out the registrations that an import is seeing to.
func (db *DB) OpenJourneys(ctx context.Context) ([]Journey, error) {
	return all[Journey](db.conn(ctx).Select("id", "kind", "label", "is_claimed", "created_at").Where(`status = 'IN_FLIGHT' AND id NOT IN (
		SELECT journey_id FROM import_rows WHERE status = 'PENDING' AND journey_id <> ''
		AND import_id IN (SELECT id FROM journeys WHERE status = 'IN_FLIGHT' AND kind = 'import'))`))
}

// WaitsUntil returns when a journey stops waiting for a person or a plan's end, or nil.
func (db *DB) WaitsUntil(ctx context.Context, j *Journey) (*time.Time, error) {
	table := map[WaitingFor]string{ForRedemption: "invitations", ForConfirmation: "signups", ForApproval: "signups", ForPlanEnd: "trials"}[j.WaitingFor]
	if table == "" {
		return nil, nil
	}
	var until []time.Time
	if err := db.conn(ctx).Table(table).Where("id = ?", j.ID).Pluck("expires_at", &until).Error; len(until) == 0 {
		return nil, err
	}
	return &until[0], nil
}

// IsBeingPurged reports whether a purge of a tenant has begun, and not ended.
func (db *DB) IsBeingPurged(ctx context.Context, id TenantID) (bool, error) {
	return exists[Journey](db.conn(ctx).Where("tenant_id = ? AND kind = 'purge' AND status IN ('IN_FLIGHT', 'ORPHANED')", id))
}

// OutdatedInvites returns the open invites whose invitation has been settled.
func (db *DB) OutdatedInvites(ctx context.Context) ([]Journey, error) {
	return all[Journey](db.conn(ctx).Where(`status = 'IN_FLIGHT' AND kind = 'invite'
		AND (SELECT status FROM invitations WHERE invitations.id = journeys.id) <> 'PENDING'`))
}

// JourneyCount is the number of journeys of one kind and status.
type JourneyCount struct {
	Kind   JourneyKind
	Status JourneyStatus
	Count  int64
}

// CountJourneys counts the journeys by kind and status.
func (db *DB) CountJourneys(ctx context.Context) (counts []JourneyCount, err error) {
	err = db.conn(ctx).Raw("SELECT kind, status, COUNT(*) AS count FROM journeys GROUP BY kind, status").Scan(&counts).Error
	return counts, err
}
