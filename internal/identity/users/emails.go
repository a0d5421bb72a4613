package users

import (
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

var errUserExists = fault.New(fault.Conflict, "user_exists", "This tenant has a user with this email already.").On("email")

// claimEmail refuses another user's address. The unique index would miss one that is hashed under another root key.
func (s *Service) claimEmail(ctx context.Context, u *models.User, email text.Email) error {
	if err := s.holdEmail(ctx, u.TenantID, email); err != nil {
		return err
	}
	holder, err := models.Optional(s.DB.UserByEmail(ctx, u.TenantID, s.KMS.EmailHashes(email)))
	if holder != nil && holder.ID != u.ID {
		return errUserExists
	}
	return err
}

func (s *Service) holdEmail(ctx context.Context, tenant models.TenantID, email text.Email) error {
	return s.DB.LockName(ctx, "email:"+s.KMS.LastingHash("", string(tenant), email.Key()))
}

// HoldEmailAcrossKeys keeps others from claiming an address until the transaction ends. With one root key the unique index does that.
func (s *Service) HoldEmailAcrossKeys(ctx context.Context, tenant models.TenantID, email text.Email) error {
	if len(s.KMS.EmailHashes(email)) == 1 {
		return nil
	}
	return s.holdEmail(ctx, tenant, email)
}

// ReplaceEmail gives a locked user the address that they have asked for, and tells the old one.
func (s *Service) ReplaceEmail(ctx context.Context, t *models.Tenant, u *models.User, email text.Email, byProvider bool) error {
	old, err := s.KMS.OpenEmail(u.Email)
	if err != nil {
		return err
	}
	if !old.Same(email) {
		if err := s.notifyWithinBudget(ctx, t, u, models.EmailChanged); err != nil {
			return err
		}
	}
	return s.setEmail(ctx, u, email, byProvider)
}

// setEmail gives a locked user another address. Their links went to the old one, and so they end.
func (s *Service) setEmail(ctx context.Context, u *models.User, email text.Email, byProvider bool) error {
	if err := s.claimEmail(ctx, u, email); err != nil {
		return err
	}
	named := u.Named()
	u.Email, u.EmailHash, u.EmailByProvider = s.KMS.SealEmail(email), new(s.KMS.HashEmail(email)), byProvider
	u.MailError = ""
	if err := s.DB.KeepFormerName(ctx, s.KMS, named, u.Named()); err != nil {
		return err
	}
	if err := s.DB.Update(ctx, u, "email", "email_hash", "email_by_provider", "mail_error"); err != nil {
		return err
	}
	if err := s.DB.FollowOwnerEmail(ctx, u); err != nil {
		return err
	}
	if err := s.DB.EndUserLinks(ctx, u); err != nil {
		return err
	}
	return s.DB.Audit(ctx, Event("user.email_changed", u))
}

// changeEmailOf is an admin's change. Whoever sets an address can reset the password, so it must lead to no more than they have.
func (s *Service) changeEmailOf(ctx context.Context, t *models.Tenant, u *models.User, given string) error {
	email, err := text.ParseEmail("email", given)
	if err != nil {
		return err
	}
	old, err := s.KMS.OpenEmail(u.Email)
	if err != nil || old == email {
		return err
	}
	switch actor := models.ActorOf(ctx); {
	case actor.ID == string(u.ID):
		return fault.Invalid("email", "Change your own email with your password, at /me/email.")
	case u.ID == t.OwnerID && actor.TenantID == t.ID:
		return fault.New(fault.Forbidden, "owner_required", "The owner's email is changed by the owner, or from above the tenant.").On("email")
	}
	if old.Same(email) {
		return s.setEmail(ctx, u, email, false)
	}
	if err := s.Notify(ctx, t, u, models.EmailChanged); err != nil {
		return err
	}
	if err := s.setEmail(ctx, u, email, false); err != nil { // Every transaction locks an address before it locks the seats.
		return err
	}
	return s.endWhatEmailOpened(ctx, u, "")
}

// endWhatEmailOpened ends a locked user's ways in that came through an address which a provider gave, but for the tie to an issuer.
// Their authenticator stays, or a change of the address would take a second factor away.
func (s *Service) endWhatEmailOpened(ctx context.Context, u *models.User, keptIssuer string) error {
	if err := s.endProvidersPassword(ctx, u); err != nil {
		return err
	}
	return s.cutTiesByEmail(ctx, u, keptIssuer)
}

// followEmail gives a locked user the address that their provider now names, if that is free, and reports whether it did.
func (s *Service) followEmail(ctx context.Context, t *models.Tenant, u *models.User, p Person) (bool, error) {
	if free, err := s.emailIsFree(ctx, p); !free || err != nil {
		return false, err
	}
	notify := s.Notify
	if u.EmailByProvider { // Whoever reads that inbox must not be able to hold on to the account.
		notify = s.notifyWithinBudget
	}
	if err := notify(ctx, t, u, models.EmailChanged); fault.Is(err, fault.RateLimited) {
		return false, nil // The address stays until a later sign-in, when its holder can be told.
	} else if err != nil {
		return false, err
	}
	if err := s.setEmail(ctx, u, p.Email, true); err != nil {
		return false, err
	}
	return true, s.endWhatEmailOpened(ctx, u, p.Identity.Issuer)
}
