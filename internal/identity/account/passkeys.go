package account

import (
	"context"
	"encoding/json"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/keys"
	"github.com/tenantry/tenantry/internal/identity/passkeys"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// adding ties the challenge of a new passkey to the session that gave the proof, and to the password as it was.
func adding(p *tokens.Principal, u *models.User) passkeys.Asked {
	return passkeys.Asked{"add", string(p.Session.ID), u.Credential(models.Password).ID}
}

// BeginPasskey takes the caller's proof, and returns the options with which their browser makes a passkey.
func (s *Service) BeginPasskey(ctx context.Context, p *tokens.Principal, proof Proof) (json.RawMessage, error) {
	methods, err := s.DB.SignInMethods(ctx, p.Tenant)
	if err != nil {
		return nil, err
	}
	if !s.Passkeys.Offered(p.Tenant, methods) {
		return nil, passkeys.ErrOff
	}
	u, err := s.checkProof(ctx, p, proof)
	if err != nil {
		return nil, err
	}
	return s.Passkeys.Offer(ctx, p.Tenant, u, adding(p, u))
}

// AddPasskey stores the passkey that the caller's browser has made, and mails them.
func (s *Service) AddPasskey(ctx context.Context, p *tokens.Principal, name string, answer []byte) (added *models.Passkey, err error) {
	if name, err = text.Name("name", name); err != nil {
		return nil, err
	}
	err = s.Users.Change(ctx, models.UserID(p.Subject), "user.passkey_added", func(ctx context.Context, u *models.User) error {
		basis, err := s.basisOf(ctx, p, u)
		if err != nil {
			return err
		}
		if added, err = s.Passkeys.Add(ctx, p.Tenant, u, adding(p, u), passkeys.New{Name: name, Answer: answer, Basis: basis}); err != nil {
			return err
		}
		return s.Users.Notify(ctx, p.Tenant, u, models.PasskeyAdded)
	})
	return added, err
}

// RemovePasskey takes one of the caller's passkeys away. Where a second factor is required, that takes a session which has shown one.
func (s *Service) RemovePasskey(ctx context.Context, p *tokens.Principal, id models.PasskeyID) error {
	if p.Tenant.RequireSecondFactor && !p.Session.HasTwoFactors() {
		return fault.New(fault.Forbidden, "second_factor_required", "This session began without a second factor. Sign in again, and repeat this.")
	}
	return s.Users.RemovePasskey(ctx, p.Tenant, models.UserID(p.Subject), id)
}

// basisOf returns the password or the provider that a locked caller's new passkey depends on, and will end with.
// It locks the tenant's sign-in methods, so that a provider cannot be removed meanwhile and leave the passkey behind.
func (s *Service) basisOf(ctx context.Context, p *tokens.Principal, u *models.User) (basis models.PasskeyBasis, err error) {
	methods, err := s.DB.HoldSignInMethods(ctx, p.Tenant)
	if err != nil {
		return basis, err
	}
	if !methods.Passwords {
		return basis, passkeys.ErrOff
	}
	session, err := models.Get[models.Session](ctx, s.DB, p.Session.ID)
	if err == nil {
		_, err = s.Sessions.StillGood(ctx, p.Tenant, session)
	}
	if err != nil {
		return basis, fault.Hide(err, keys.ErrInvalidToken)
	}
	if session.PasskeyID != "" { // Or a thief's passkey could make one that outlives it.
		parent, err := models.Get[models.Passkey](ctx, s.DB, session.PasskeyID)
		if err != nil {
			return basis, err
		}
		return parent.PasskeyBasis, nil
	}
	password := u.Credential(models.Password)
	basis.OnPassword = password.ID != "" && (!session.HasTwoFactors() || password.Origin == models.FromProvidersEmail)
	if !session.By(models.ByProvider) {
		return basis, nil
	}
	for _, idp := range methods.Providers {
		if idp.ID == session.ProviderID {
			basis.ProviderID, basis.Issuer = idp.ID, idp.Issuer
			return basis, nil
		}
	}
	return basis, errNoProof // The session is too old to name its provider.
}
