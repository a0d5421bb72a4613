package links

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/passwords"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/internal/plans"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// ErrDead is the one answer for a link that is unknown, used or expired.
var ErrDead = fault.New(fault.NotFound, "link_invalid", "This link is unknown, used or expired. Ask for a new one.")

// ShortTTL is the life of a link that its owner is waiting for.
const ShortTTL = time.Hour

// Service makes and spends links.
type Service struct {
	Config     *config.Config
	DB         *models.DB
	KMS        *kms.KMS
	State      *state.Watcher
	Journeys   *journey.Runner
	MailBudget *mail.Budget
	Users      *users.Service
	Passwords  *passwords.Service
	Plans      *plans.Service
}

// Holder is a live link that sets a password, and whose it is.
type Holder struct {
	Link   *models.Link
	User   *models.User
	Tenant *models.Tenant
}

// Live returns the link of a token unless it has expired. It spends nothing.
func (s *Service) Live(ctx context.Context, token string) (*models.Link, error) {
	link, err := models.Get[models.Link](ctx, s.DB, kms.DigestOf(text.Compact(token)))
	if err == nil && !time.Now().Before(link.ExpiresAt) {
		return nil, ErrDead
	}
	return link, deadIfMissing(err)
}

// HolderOf returns whose password a token would set. It spends nothing.
func (s *Service) HolderOf(ctx context.Context, token string) (Holder, error) {
	h, err := s.holderOf(ctx, token)
	if err == nil && h.Link.Purpose == models.LinkNewEmail {
		return h, ErrDead
	}
	return h, err
}

// HolderOfNewEmail returns whose email a token would change. It spends nothing.
func (s *Service) HolderOfNewEmail(ctx context.Context, token string) (Holder, error) {
	h, err := s.holderOf(ctx, token)
	if err == nil && h.Link.Purpose != models.LinkNewEmail {
		return h, ErrDead
	}
	return h, err
}

func (s *Service) holderOf(ctx context.Context, token string) (h Holder, err error) {
	if h.Link, err = s.Live(ctx, token); err != nil {
		return h, err
	}
	if h.User, err = models.Get[models.User](ctx, s.DB, h.Link.UserID); err != nil {
		return h, deadIfMissing(err)
	}
	if h.Tenant, err = s.DB.VisibleTenant(ctx, h.User.TenantID); err != nil {
		return h, deadIfMissing(err)
	}
	good, err := s.stillGood(ctx, h.Tenant, h.User, h.Link.Purpose)
	switch {
	case err != nil:
		return h, err
	case !good:
		return h, ErrDead
	case h.Tenant.Suspended:
		return h, fault.New(fault.Forbidden, "tenant_not_active", "This tenant is suspended. The link works again once it is resumed.")
	}
	return h, nil
}

// stillGood reports whether a user may have a link of a purpose. It is asked when one is mailed, and again when it is used.
func (s *Service) stillGood(ctx context.Context, t *models.Tenant, u *models.User, purpose models.LinkPurpose) (bool, error) {
	switch {
	case u.Disabled:
		return purpose == models.LinkRecovery, nil
	case purpose.IsInvitation():
		return !u.InUse(), nil
	case purpose == models.LinkReset:
		return s.mayReset(ctx, t, u)
	}
	return true, nil
}

func deadIfMissing(err error) error {
	if fault.Is(err, fault.NotFound) {
		return ErrDead
	}
	return err
}

// New stores a link that sets a user's password, and returns its token and expiry.
func (s *Service) New(ctx context.Context, u *models.User, purpose models.LinkPurpose) (token string, expiry time.Time, err error) {
	expiry = models.Now().Add(s.Config.Onboarding.InviteTTL)
	if purpose == models.LinkReset || purpose == models.LinkRecovery {
		expiry = models.Now().Add(ShortTTL)
	}
	event := models.Event{Action: "user.link_issued", TenantID: u.TenantID, Target: string(u.ID), Details: models.Details{"purpose": string(purpose)}}
	err = s.DB.Change(ctx, event, func(ctx context.Context) error {
		// The link is for the user as they were judged: whatever has ended their links since would have ended this one.
		now, err := models.Lock[models.User](ctx, s.DB, u.ID)
		if err != nil {
			return err
		}
		if now.LinksEndedAt != nil && (u.LinksEndedAt == nil || now.LinksEndedAt.After(*u.LinksEndedAt)) {
			return fault.New(fault.Conflict, "user_changed", "The user has just been changed. Look at them, and try again.")
		}
		if err := s.DB.SetMailError(ctx, now, ""); err != nil { // This link takes the place of one that was refused.
			return err
		}
		token, err = s.DB.NewLink(ctx, models.Link{Purpose: purpose, UserID: u.ID, ExpiresAt: expiry})
		return err
	})
	return token, expiry, err
}

// StillWanted reports whether a link that was asked for at some time is to be mailed now.
// Whatever has ended the user's links meanwhile has ended this one too.
func (s *Service) StillWanted(ctx context.Context, t *models.Tenant, u *models.User, purpose models.LinkPurpose, asked time.Time) (bool, error) {
	for _, ended := range []*time.Time{u.LinksEndedAt, t.RestoredAt} {
		if ended != nil && asked.Before(*ended) {
			return false, nil
		}
	}
	return s.stillGood(ctx, t, u, purpose)
}
