package users

import (
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Entry is what a directory says of a user. What it leaves empty stays as it is.
type Entry struct {
	Directory models.DirectoryID
	Email     text.Email
	Name      *string
	Active    *bool
}

// AddFromDirectory makes a user with the default roles and no invitation. The caller holds the tenant's people.
func (s *Service) AddFromDirectory(ctx context.Context, room seats.Room, t *models.Tenant, e Entry) (*models.User, error) {
	u := s.New(t.ID, e.Email, "", s.DefaultRoles(t.ID)...)
	e.applyTo(u)
	if err := s.Add(ctx, u); err != nil {
		return nil, err
	}
	return u, room.TakeOrWait(ctx, u)
}

// applyTo sets the name, and whether the user is disabled. A directory lifts only its own disable, and takes over nobody else's.
func (e Entry) applyTo(u *models.User) {
	patch.Set(&u.DisplayName, e.Name)
	switch {
	case e.Active == nil:
	case !*e.Active && !u.Disabled:
		u.Disabled, u.DisabledBy = true, e.Directory.Disabler()
	case *e.Active && u.DisabledBy == e.Directory.Disabler():
		u.Disabled, u.DisabledBy = false, ""
	}
}

// Switches reports whether the entry would disable or enable a user.
func (e Entry) Switches(u models.User) bool {
	was := u.Disabled
	e.applyTo(&u)
	return u.Disabled != was
}

// FollowDirectory changes a locked user as their directory says, even the owner or the last admin. The caller holds the tenant's people.
func (s *Service) FollowDirectory(ctx context.Context, room seats.Room, t *models.Tenant, u *models.User, e Entry) error {
	return s.reportingLossOf(ctx, t, u, func() error {
		was := *u
		e.applyTo(u)
		if err := s.DB.KeepFormerName(ctx, s.KMS, was.Named(), u.Named()); err != nil {
			return err
		}
		if err := s.DB.Update(ctx, u, "display_name", "disabled", "disabled_by"); err != nil {
			return err
		}
		stopped := u.Disabled && !was.Disabled
		if stopped {
			if err := s.endWhatRestedOn(ctx, &was, u); err != nil {
				return err
			}
			if err := s.notifyOwner(ctx, t, &was, models.OwnerDisabled); err != nil {
				return err
			}
		}
		// Directories rename leavers as they disable them, and no budget of mails may hold that up.
		// An address that cannot be told stays, or disabling and enabling would hand an account over in silence.
		leaves := e.Active != nil && !*e.Active
		if err := s.followDirectoryEmail(ctx, t, u, e.Email); err != nil && (!leaves || !fault.Is(err, fault.RateLimited)) {
			return err
		}
		if u.Disabled != was.Disabled {
			if err := room.Keep(ctx, was); err != nil {
				return err
			}
			if err := room.TakeOrWait(ctx, u); err != nil {
				return err
			}
		}
		if err := s.DB.Audit(ctx, Event("user.updated", u)); err != nil || !stopped {
			return err
		}
		return s.DB.Audit(ctx, Event("user.disabled", u))
	})
}

// RemoveForDirectory deletes a locked user, even the owner or the last admin. The caller holds the tenant's people.
func (s *Service) RemoveForDirectory(ctx context.Context, t *models.Tenant, u *models.User) error {
	return s.reportingLossOf(ctx, t, u, func() error {
		if err := s.notifyOwner(ctx, t, u, models.OwnerRemoved); err != nil {
			return err
		}
		return s.Change(ctx, u.ID, "user.deleted", s.erase)
	})
}

func (s *Service) reportingLossOf(ctx context.Context, t *models.Tenant, u *models.User, change func() error) error {
	if u.ID != t.OwnerID && !u.Has(models.TenantAdmin) {
		return change()
	}
	return s.ReportingLostAdmins(ctx, t, change)
}

func (s *Service) followDirectoryEmail(ctx context.Context, t *models.Tenant, u *models.User, email text.Email) error {
	if email == "" {
		return nil
	}
	if u.ID == t.OwnerID {
		return s.proposeToOwner(ctx, t, u, email)
	}
	return s.changeEmailOf(ctx, t, u, string(email))
}

// proposeToOwner has the link that confirms an address mailed to the one that the owner has now.
// Any admin can add a directory, so reading mail at the new address proves nothing.
func (s *Service) proposeToOwner(ctx context.Context, t *models.Tenant, u *models.User, email text.Email) error {
	old, err := s.KMS.OpenEmail(u.Email)
	if err != nil {
		return err
	}
	if old.Same(email) {
		u.NewEmail, u.NewEmailBy = "", "" // The directory has taken an earlier address back.
		return s.DB.Update(ctx, u, "new_email", "new_email_by")
	}
	if err := s.claimEmail(ctx, u, email); err != nil {
		return err
	}
	settings, err := s.DB.Settings(ctx)
	if err != nil || settings.Policy.Email == nil || u.Disabled {
		return err
	}
	if err := s.MailBudget.SpendNotice(ctx, t.Path, models.EmailProposed, true, old); err != nil {
		return err
	}
	j, err := s.Journeys.QueueMail(ctx, s.KMS, t, journey.AccountMail{Email: old, Notice: models.EmailProposed, UserID: u.ID})
	if err != nil {
		return err
	}
	u.NewEmail, u.NewEmailBy = s.KMS.SealEmail(email), j.ID
	if err := s.DB.Update(ctx, u, "new_email", "new_email_by"); err != nil {
		return err
	}
	return s.DB.Audit(ctx, Event("user.email_requested", u))
}
