package users

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/messages"
	"github.com/tenantry/tenantry/models"
)

// Notify mails a user, at the address that they have now, what somebody is doing to their account.
// Beyond the notice's budget it fails, so that nobody can use that up and then act in silence.
func (s *Service) Notify(ctx context.Context, t *models.Tenant, u *models.User, notice models.AccountNotice) error {
	to, err := s.KMS.OpenEmail(u.Email)
	if err != nil || to == "" {
		return err
	}
	settings, err := s.DB.Settings(ctx)
	if err != nil || settings.Policy.Email == nil {
		return err
	}
	if err := s.MailBudget.SpendNotice(ctx, t.Path, notice, u.ID == t.OwnerID, to); err != nil {
		return err
	}
	locale := u.Locale
	if u.TenantID != t.ID { // A customer's language is not the operator's.
		locale = cmp.Or(locale, messages.English)
	}
	_, err = s.Journeys.QueueMail(ctx, s.KMS, t, journey.AccountMail{Email: to, Notice: notice, Locale: locale})
	return err
}

// notifyWithinBudget is Notify for a change that must go on, since it may stop a thief, or is somebody's way in.
func (s *Service) notifyWithinBudget(ctx context.Context, t *models.Tenant, u *models.User, notice models.AccountNotice) error {
	err := s.Notify(ctx, t, u, notice)
	if fault.Is(err, fault.RateLimited) {
		slog.WarnContext(ctx, "a notice is left out", "notice", notice, "user", u.ID, "reason", err)
		return nil
	}
	return err
}

// TellOwner mails a tenant's owner, if it has one, of a change that lets somebody else into its accounts. It does so even if they made it.
func (s *Service) TellOwner(ctx context.Context, t *models.Tenant, notice models.AccountNotice) error {
	owner, err := models.Optional(models.Owned[models.User](ctx, s.DB, t.ID, t.OwnerID))
	if owner == nil {
		return err
	}
	return s.Notify(ctx, t, owner, notice)
}

// notifyOwner is notifyWithinBudget for a user who owns their tenant, unless they act themselves or have never used the account.
func (s *Service) notifyOwner(ctx context.Context, t *models.Tenant, u *models.User, notice models.AccountNotice) error {
	if u.ID != t.OwnerID || !u.InUse() || models.ActorOf(ctx).ID == string(u.ID) {
		return nil
	}
	return s.notifyWithinBudget(ctx, t, u, notice)
}

// notifyOfEdit tells a user what an admin's edit has taken from them.
func (s *Service) notifyOfEdit(ctx context.Context, t *models.Tenant, was, u *models.User) error {
	if lostSecondFactor(was, u) {
		if err := s.Notify(ctx, t, was, models.SecondFactorRemoved); err != nil {
			return err
		}
	}
	switch {
	case u.Disabled && !was.Disabled:
		return s.notifyOwner(ctx, t, was, models.OwnerDisabled)
	case was.Has(t.AdminRole()) && !u.Has(t.AdminRole()):
		return s.notifyOwner(ctx, t, was, models.OwnerDemoted)
	}
	return nil
}
