package sessions

import (
	"context"
	"encoding/json"

	"github.com/tenantry/tenantry/internal/identity/authenticators"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/models"
)

// PassSecondFactor spends a TOTP or recovery code on a sign-in, and audits a failure. NewCodes then has any that the person was given.
func (s *Service) PassSecondFactor(ctx context.Context, t *models.Tenant, login *models.Login, code string) error {
	limit := s.Authenticators.Limit(login.UserID)
	if err := s.DB.Hit(ctx, limit); err != nil {
		return s.Refuse(ctx, t, login.UserID, err)
	}
	err := s.withUser(models.As(ctx, string(login.UserID), t.ID), login, func(ctx context.Context, u *models.User) error {
		if err := s.DB.HoldLogin(ctx, login); err != nil {
			return err
		}
		given, err := s.spendCode(ctx, login, u, code)
		if err != nil {
			return err
		}
		if given.Codes != nil {
			encoded, err := json.Marshal(given)
			if err != nil {
				return err
			}
			login.RecoveryCodes = s.KMS.Seal(kms.ForRecovery, string(encoded))
		}
		if err := s.DB.Delete(ctx, &models.RateLimit{ID: limit.Key}); err != nil {
			return err
		}
		login.Methods, login.AuthenticatedAt = append(login.Methods, models.ByCode), new(models.Now())
		return s.advance(ctx, t, login, u)
	})
	return s.Refuse(ctx, t, login.UserID, err)
}

// RecoveryCodes are those that a person gets during a sign-in: their first, or new ones once they have used the last.
type RecoveryCodes struct {
	Codes  []string `json:"codes"`
	UsedUp bool     `json:"usedUp"`
}

// NewCodes returns the recovery codes that a sign-in has given its person. Mostly there are none.
func (s *Service) NewCodes(login *models.Login) (given RecoveryCodes, err error) {
	encoded, err := s.KMS.Open(kms.ForRecovery, login.RecoveryCodes)
	if encoded == "" {
		return given, err
	}
	err = json.Unmarshal([]byte(encoded), &given)
	return given, err
}

func (s *Service) spendCode(ctx context.Context, login *models.Login, u *models.User, code string) (given RecoveryCodes, err error) {
	if !u.HasSecondFactor() {
		return s.enrol(ctx, login, u, code)
	}
	had := u.RecoveryCodesLeft()
	if err := s.Authenticators.Spend(ctx, u, code); err != nil || had == 0 || u.RecoveryCodesLeft() > 0 {
		return given, err
	}
	if given.Codes, err = s.Authenticators.NewRecoveryCodes(ctx, u); err != nil {
		return given, err
	}
	given.UsedUp = true
	return given, s.DB.Audit(ctx, users.Event("user.recovery_codes_replaced", u))
}

// enrol turns on the sign-in's new authenticator, unless its user has added a passkey since that was offered.
func (s *Service) enrol(ctx context.Context, login *models.Login, u *models.User, code string) (given RecoveryCodes, err error) {
	passkeys, err := s.DB.Passkeys(ctx, u.ID)
	if err != nil {
		return given, err
	}
	if n := len(passkeys); n > 0 && passkeys[n-1].CreatedAt.After(login.ExpiresAt.Add(-LoginTTL)) {
		return given, authenticators.ErrInvalidCode
	}
	if given.Codes, err = s.Authenticators.TurnOn(ctx, u, login.NewAuthenticator, code); err != nil {
		return given, err
	}
	return given, s.DB.Audit(ctx, users.Event("user.totp_enabled", u))
}
