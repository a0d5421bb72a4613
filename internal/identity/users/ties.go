package users

import (
	"context"
	"slices"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

// promote ends whatever a provider has given a locked user, who has just gained a platform role.
// One who is left with no way in can be invited again.
func (s *Service) promote(ctx context.Context, u *models.User) error {
	if err := s.CutProviders(ctx, u); err != nil {
		return err
	}
	if err := s.endProvidersPassword(ctx, u); err != nil {
		return err
	}
	if u.EmailByProvider {
		if err := s.DB.EndUserLinks(ctx, u); err != nil {
			return err
		}
	}
	if u.HasPassword() {
		return nil
	}
	u.UsedAt = nil
	return s.DB.Update(ctx, u, "used_at")
}

// CutProviders ends a locked user's ties to every provider, with their roles and passkeys, and their sessions if they had one.
// An email is only a claim, and no claim may lead to a platform role.
func (s *Service) CutProviders(ctx context.Context, u *models.User) error {
	if err := s.endPasskeys(ctx, u, func(p models.Passkey) bool { return p.Issuer != "" }); err != nil {
		return err
	}
	identities, err := s.DB.Identities(ctx, u.ID)
	if len(identities) == 0 {
		return err
	}
	if err := s.DB.EndSessions(ctx, u); err != nil {
		return err
	}
	others := slices.DeleteFunc(slices.Clone(u.Grants), func(g models.RoleGrant) bool { return g.Source == models.FromProvider })
	if err := s.DB.SetGrants(ctx, u, others); err != nil {
		return err
	}
	return s.DB.Change(ctx, Event("user.unlinked", u), func(ctx context.Context) error { return s.DB.Unlink(ctx, u.ID) })
}

// Unlink cuts one of a user's ties to a provider, and ends the sessions and roles that came of it.
func (s *Service) Unlink(ctx context.Context, u *models.User, identityID string) error {
	return s.DB.Tx(ctx, func(ctx context.Context) error {
		u, err := models.Lock[models.User](ctx, s.DB, u.ID)
		if err != nil {
			return err
		}
		identities, err := s.DB.Identities(ctx, u.ID)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(identities, func(id models.FederatedIdentity) bool { return id.ID() == identityID })
		if i < 0 {
			return fault.Missing("federated identity")
		}
		return s.cutTie(ctx, u, &identities[i])
	})
}

// cutTiesByEmail ends a locked user's ties that came of an address which a provider gave, but for the one to an issuer.
func (s *Service) cutTiesByEmail(ctx context.Context, u *models.User, keptIssuer string) error {
	ties, err := s.DB.Identities(ctx, u.ID)
	for i := 0; i < len(ties) && err == nil; i++ {
		if ties[i].ByProvidersEmail && ties[i].Issuer != keptIssuer {
			err = s.cutTie(ctx, u, &ties[i])
		}
	}
	return err
}

// cutTie is Unlink for a locked user.
func (s *Service) cutTie(ctx context.Context, u *models.User, tie *models.FederatedIdentity) error {
	providers, err := models.AllOwned[models.IdentityProvider](ctx, s.DB, u.TenantID)
	if err != nil {
		return err
	}
	had, kept := u.Roles(), slices.Clone(u.Grants)
	for _, idp := range providers {
		if idp.Issuer != tie.Issuer {
			continue
		}
		if err := s.DB.EndProviderSessions(ctx, &idp, u.ID); err != nil {
			return err
		}
		kept = slices.DeleteFunc(kept, func(g models.RoleGrant) bool { return g.SourceID == idp.ID })
	}
	if err := s.DB.SetGrants(ctx, u, kept); err != nil {
		return err
	}
	if err := s.Seats.Free(ctx, u); err != nil {
		return err
	}
	if err := s.auditLoss(ctx, u, had); err != nil {
		return err
	}
	return s.removeTie(ctx, tie)
}

// removeTie deletes a tie, and the passkeys that it has vouched for.
func (s *Service) removeTie(ctx context.Context, tie *models.FederatedIdentity) error {
	u, err := models.Lock[models.User](ctx, s.DB, tie.UserID)
	if err != nil {
		return err
	}
	if err := s.endPasskeys(ctx, u, func(p models.Passkey) bool { return p.Issuer == tie.Issuer }); err != nil {
		return err
	}
	return s.DB.Remove(ctx, linkEvent("user.unlinked", *tie), tie)
}

func linkEvent(action models.Action, id models.FederatedIdentity) models.Event {
	return models.Event{Action: action, TenantID: id.TenantID, Target: string(id.UserID), Details: models.Details{"issuer": id.Issuer}}
}
