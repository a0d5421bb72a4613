package registration

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/models"
)

// ResendInvitation mails an owner another link, or returns one to hand over. The result has no invitation while the mail is under way.
func (s *Service) ResendInvitation(ctx context.Context, i *models.Invitation) (r Result, err error) {
	if i.Mode != models.ByMail {
		if _, err := s.DB.VisibleTenant(ctx, i.TenantID); err != nil {
			return r, err
		}
		r.Invitation, r.Token, err = s.Links.NewOwnerLink(ctx, i.ID)
		return r, err
	}
	if i.StatusAt(time.Now()) != models.InvitationPending {
		return r, models.ErrSettled
	}
	if r.Journey, err = s.mailAgain(ctx, i.ID, i.Path, i.Email); err != nil {
		return r, err
	}
	answered := func(i *models.Invitation) bool { return i != nil && (i.SentAt != nil || i.MailError != "") }
	now := journey.Watch(ctx, s.Journeys, i.ID, journey.ClaimTimeout, answered)
	if !answered(now) {
		return r, nil
	}
	if now.SentAt == nil {
		return r, fault.New(fault.Validation, mail.ErrRejected.Reason, "%s", now.MailError)
	}
	r.Invitation = now
	return r, nil
}

// RevokeInvitation ends an owner's links, for the tenant at the path by. A mailed invitation takes its tenant along, and its journey is returned.
func (s *Service) RevokeInvitation(ctx context.Context, i *models.Invitation, by models.Path) (*models.Journey, error) {
	if i.Mode != models.ByMail {
		return nil, s.Links.RevokeOwnerLinks(ctx, i)
	}
	if i.Status == models.InvitationPending {
		if err := s.Tenancy.CheckRemover(ctx, i.Path, by); err != nil {
			return nil, err
		}
	}
	return s.UndoInvite(ctx, i.ID, false)
}

// UndoInvite revokes a mailed invitation, and waits for its registration to be undone. With force, that goes on without a service that does not answer.
func (s *Service) UndoInvite(ctx context.Context, id models.JourneyID, force bool) (*models.Journey, error) {
	j, err := s.decideAfter(ctx, id, models.Revoke, "", func() error { return s.DB.Force(ctx, id, force) })
	if err != nil {
		return nil, err
	}
	j = s.Journeys.Await(ctx, j, journey.SettleTimeout)
	return j, journey.Outcome(j)
}
