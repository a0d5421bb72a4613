package imports

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/provision"
	"github.com/tenantry/tenantry/models"
)

const (
	// tries is how often a row's registration is begun while a database is down.
	tries = 5
	// mailWait is how long a row waits for the journey that mails its owner, so that an import does not flood Temporal with those.
	mailWait = time.Second
)

var (
	errOvertaken = errors.New("another worker has moved the row on")
	// errDatabaseDown says that a row has been delayed by one of several databases, which is no reason to hold up the other rows.
	errDatabaseDown  = errors.New("the row's database is down")
	errParentPending = errors.New("the parent's row is still pending")
)

// settle makes one row's tenant, and saves the outcome. The row stays pending if a part is down, or if its parent's row is pending.
func (s *Service) settle(ctx context.Context, row *models.ImportRow, steps Steps) error {
	in, err := journey.Open[input](s.KMS, row.Input)
	if err != nil {
		return err
	}
	parent, err := s.parentOf(ctx, row, in)
	if errors.Is(err, errParentPending) {
		return nil
	}
	if err != nil {
		return s.fail(ctx, row, err)
	}
	j, err := s.register(ctx, row, in, parent, steps)
	if refusal := fault.As(err); refusal != nil && refusal.Reason == models.ErrWorkloadDown.Reason && s.Workloads.Several() {
		return cmp.Or(s.delay(ctx, row, refusal), errDatabaseDown)
	}
	// A hook has had all its retries already, so only another part's outage is worth a further try.
	for try := 1; try < tries && fault.Is(err, fault.Unavailable) && fault.As(err).Reason != provision.Unavailable; try++ {
		time.Sleep(time.Duration(try) * time.Second)
		j, err = s.register(ctx, row, in, parent, steps)
	}
	switch {
	case err == nil:
		return s.created(ctx, row, in, j, steps)
	case fault.As(err) == nil:
		return err
	case j != nil && j.Status == models.Orphaned: // It holds the slug, so the row must come back to it.
		return s.delay(ctx, row, cmp.Or(j.Failure, fault.As(err)))
	case fault.Is(err, fault.Unavailable):
		return s.delay(ctx, row, fault.As(err))
	}
	return s.refused(ctx, row, in, parent, err)
}

// parentOf finds a row's parent by its id, so that a stranger who has taken the parent's slug never gets the child.
func (s *Service) parentOf(ctx context.Context, row *models.ImportRow, in input) (parent *models.Tenant, err error) {
	switch {
	case in.Parent == "":
		return nil, nil
	case row.Level > 0:
		above, err := s.DB.RowBySlug(ctx, row.ImportID, in.Parent)
		if err != nil {
			return nil, err
		}
		if above.Status == models.RowPending {
			return nil, errParentPending
		}
		if above.Status == models.RowFailed {
			return nil, fault.Invalid("parent", "Its parent %s, on line %d, was not imported.", above.Slug, above.Line)
		}
		in.ParentID = above.TenantID
		fallthrough
	case in.ParentID != "":
		parent, err = s.DB.VisibleTenant(ctx, in.ParentID)
	default: // Release cd5481d stored only the slug.
		parent, err = s.DB.TenantBySlug(ctx, in.Parent)
	}
	if fault.Is(err, fault.NotFound) {
		return nil, fault.Invalid("parent", "Its parent %s has been deleted.", in.Parent)
	}
	return parent, err
}

// register returns the row's registration once that has ended, and why it did not happen. It begins one unless an earlier one has completed.
func (s *Service) register(ctx context.Context, row *models.ImportRow, in input, parent *models.Tenant, steps Steps) (*models.Journey, error) {
	if row.JourneyID != "" {
		earlier, err := s.endEarlier(ctx, row.JourneyID)
		if err != nil {
			return nil, err
		}
		if earlier.Status != models.Compensated {
			return earlier, journey.Outcome(earlier)
		}
	}
	j, err := s.begin(ctx, row, in, parent)
	if err != nil {
		return nil, err
	}
	if steps.Register(ctx, j) {
		return j, nil
	}
	if j, err = s.await(ctx, j); err != nil {
		return nil, err
	}
	return j, journey.Outcome(j)
}

// endEarlier waits for an earlier registration of a row. One that could not be undone, and so holds the slug, is retried.
func (s *Service) endEarlier(ctx context.Context, id models.JourneyID) (*models.Journey, error) {
	j, err := s.DB.ReopenJourney(ctx, id, false)
	if fault.Is(err, fault.Conflict) { // It is not orphaned.
		j, err = models.Get[models.Journey](ctx, s.DB, id)
	}
	if err != nil {
		return nil, err
	}
	return s.await(ctx, j)
}

// await waits for a registration's end. The sweep leaves these to the import, so it also starts a workflow that is missing.
func (s *Service) await(ctx context.Context, j *models.Journey) (*models.Journey, error) {
	for j.Open() {
		if err := s.Journeys.Restart(ctx, j); err != nil {
			return nil, err
		}
		j = s.Journeys.Await(ctx, j, journey.AnswerTimeout)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return j, nil
}

func (s *Service) begin(ctx context.Context, row *models.ImportRow, in input, parent *models.Tenant) (*models.Journey, error) {
	j, err := journey.ForTenant(ctx, s.KMS, models.KindRegister, row.Slug, parent, journey.NewTenant{
		Type: journey.DefaultTenantType, Name: in.Name, OwnerEmail: in.OwnerEmail, OwnerName: in.OwnerName, Suspended: in.Suspended, Schema: in.Schema,
		Database: in.Database, Plan: in.Plan, Imported: true,
	})
	if err != nil {
		return nil, err
	}
	if err := s.Tenancy.CheckRoom(ctx, j.Path, license.Register); err != nil {
		return nil, err
	}
	j.Claimed = true
	err = s.DB.Tx(ctx, func(ctx context.Context) error {
		ours, err := s.DB.BeginRow(ctx, row, j.ID)
		if err != nil {
			return err
		}
		if !ours {
			return errOvertaken
		}
		return s.DB.Create(ctx, j)
	})
	if err != nil {
		return nil, err
	}
	row.JourneyID = j.ID
	return j, nil
}

// finishBegun waits for a row's registration, and settles the row if that has made its tenant.
func (s *Service) finishBegun(ctx context.Context, row *models.ImportRow, steps Steps) error {
	j, err := models.Get[models.Journey](ctx, s.DB, row.JourneyID)
	if err != nil {
		return err
	}
	if j, err = s.await(ctx, j); err != nil || j.Status != models.Completed {
		return err
	}
	in, err := journey.Open[input](s.KMS, row.Input)
	if err != nil {
		return err
	}
	return s.created(ctx, row, in, j, steps)
}

// created settles a row whose tenant is made. A mail to its owner that does not leave at once becomes a journey of its own.
func (s *Service) created(ctx context.Context, row *models.ImportRow, in input, j *models.Journey, steps Steps) error {
	row.Status, row.Message, row.TenantID = models.RowCreated, "", j.TenantID
	invitation := journey.AccountMail{Email: in.OwnerEmail, Purpose: models.LinkUserInvite}
	if !in.MailOwner || steps.Mail(ctx, j.TenantID, invitation) {
		return s.save(ctx, row)
	}
	var mail *models.Journey
	err := s.DB.Tx(ctx, func(ctx context.Context) (err error) {
		t := &models.Tenant{ID: j.TenantID, Slug: j.Label, Path: j.Path}
		mail, err = s.Journeys.QueueMail(ctx, s.KMS, t, invitation)
		if err != nil {
			return err
		}
		row.MailID = mail.ID
		return s.save(ctx, row)
	})
	if err != nil {
		return err
	}
	s.Journeys.Await(ctx, mail, mailWait)
	return nil
}

// refused fails a row, unless its very tenant has been made since the file was judged, as when a file is sent twice.
func (s *Service) refused(ctx context.Context, row *models.ImportRow, in input, parent *models.Tenant, cause error) error {
	t, err := s.settledTenant(ctx, row.Slug)
	if err != nil {
		return err
	}
	if t == nil || !t.Visible() {
		return s.fail(ctx, row, cause)
	}
	owner, err := s.KMS.OpenEmail(t.OwnerEmail)
	if err != nil {
		return err
	}
	var parentID models.TenantID
	if parent != nil {
		parentID = parent.ID
	}
	if !owner.Same(in.OwnerEmail) || t.ParentID != parentID || in.Schema != "" && in.Schema != t.Schema() || in.Database != "" && in.Database != t.Database {
		return s.fail(ctx, row, cause)
	}
	row.Status, row.Message, row.TenantID = models.RowExists, "", t.ID
	return s.save(ctx, row)
}

// settledTenant returns the tenant that has a slug, or nil. It waits for one that is being registered.
func (s *Service) settledTenant(ctx context.Context, slug string) (*models.Tenant, error) {
	for {
		found, err := s.DB.TenantsBySlug(ctx, []string{slug})
		if len(found) == 0 {
			return nil, err
		}
		if found[0].Phase != models.PhaseRegistering {
			return &found[0], nil
		}
		time.Sleep(200 * time.Millisecond)
	}
}

// fail settles a row with a refusal. Any other error is returned, so that the row is tried again.
func (s *Service) fail(ctx context.Context, row *models.ImportRow, cause error) error {
	if fault.As(cause) == nil {
		return cause
	}
	row.Status, row.Message = models.RowFailed, cause.Error()
	return s.save(ctx, row)
}

// delay leaves a row pending, and notes why.
func (s *Service) delay(ctx context.Context, row *models.ImportRow, cause *fault.Error) error {
	row.Message = cause.Message
	return s.save(ctx, row)
}

func (s *Service) save(ctx context.Context, row *models.ImportRow) error {
	ours, err := s.DB.SaveRow(ctx, row)
	if err == nil && !ours {
		return errOvertaken
	}
	return err
}
