package users

import (
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

// ErrInvalidCredentials is the one answer for an unknown user and a wrong password.
var ErrInvalidCredentials = fault.New(fault.Unauthorized, "invalid_credentials", "The email or the password is wrong.")

// WithPassword gives a user who is not stored yet the password that they have chosen.
func WithPassword(u *models.User, hash models.PasswordHash) {
	u.Credentials, u.UsedAt = []models.Credential{models.NewCredential(models.Password, hash)}, new(models.Now())
}

// SetPassword gives a locked user a new password, and ends what the old one opened, but for some sessions.
// The new one rests on whatever the old one did.
func (s *Service) SetPassword(ctx context.Context, u *models.User, hash models.PasswordHash, keep ...models.LoginID) error {
	return s.setPassword(ctx, u, hash, u.Credential(models.Password).Origin, keep...)
}

// ResetPassword is SetPassword for somebody who has shown only that they read the user's mail.
func (s *Service) ResetPassword(ctx context.Context, t *models.Tenant, u *models.User, hash models.PasswordHash) error {
	had := u.Passkeys
	if err := s.endPasskeys(ctx, u, onPassword); err != nil {
		return err
	}
	if u.Passkeys < had {
		if err := s.notifyWithinBudget(ctx, t, u, models.PasskeyRemoved); err != nil {
			return err
		}
	}
	if u.EmailByProvider {
		return s.setPassword(ctx, u, hash, models.FromProvidersEmail)
	}
	return s.setPassword(ctx, u, hash, "")
}

func (s *Service) setPassword(ctx context.Context, u *models.User, hash models.PasswordHash, origin models.CredentialOrigin, keep ...models.LoginID) error {
	if err := s.DB.RemoveCredentials(ctx, u, models.Password, models.NewAuthenticator); err != nil {
		return err
	}
	password := models.NewCredential(models.Password, hash)
	password.Origin = origin
	if err := s.DB.AddCredentials(ctx, u, password); err != nil {
		return err
	}
	if err := s.MarkUsed(ctx, u); err != nil {
		return err
	}
	if err := s.DB.EndUserLinks(ctx, u); err != nil {
		return err
	}
	return s.DB.EndSessions(ctx, u, keep...)
}

// endProvidersPassword ends a locked user's password, and what it opened, if it came through an address that a provider gave.
func (s *Service) endProvidersPassword(ctx context.Context, u *models.User) error {
	if u.Credential(models.Password).Origin != models.FromProvidersEmail {
		return nil
	}
	if err := s.DB.RemoveCredentials(ctx, u, models.Password, models.NewAuthenticator); err != nil {
		return err
	}
	if err := s.endPasskeys(ctx, u, onPassword); err != nil {
		return err
	}
	if err := s.DB.EndUserLinks(ctx, u); err != nil {
		return err
	}
	if err := s.DB.EndSessions(ctx, u); err != nil {
		return err
	}
	return s.DB.Audit(ctx, Event("user.password_removed", u))
}

// MarkUsed records that a locked user's person has signed in, or chosen a password.
func (s *Service) MarkUsed(ctx context.Context, u *models.User) error {
	if u.UsedAt != nil {
		return nil
	}
	u.UsedAt, u.MailError = new(models.Now()), ""
	return s.DB.Update(ctx, u, "used_at", "mail_error")
}

// RestoreOperator clears whatever could keep a locked operator out or let another in, and sets their password.
func (s *Service) RestoreOperator(ctx context.Context, u *models.User, hash models.PasswordHash) error {
	u.Disabled = false
	if err := s.DB.Update(ctx, u, "disabled"); err != nil {
		return err
	}
	if err := s.removeSecondFactors(ctx, u); err != nil {
		return err
	}
	if err := s.CutProviders(ctx, u); err != nil {
		return err
	}
	return s.setPassword(ctx, u, hash, "")
}

// LockUnchanged holds a user whose password was checked as they stood in was. That takes long enough for a reset to come in between.
func (s *Service) LockUnchanged(ctx context.Context, was *models.User) (*models.User, error) {
	u, err := models.Lock[models.User](ctx, s.DB, was.ID)
	if err != nil {
		return nil, fault.Hide(err, ErrInvalidCredentials)
	}
	if u.Disabled || u.Credential(models.Password).ID != was.Credential(models.Password).ID {
		return nil, ErrInvalidCredentials
	}
	return u, nil
}
