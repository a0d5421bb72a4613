package federation

import (
	"context"
	"slices"

	"github.com/tenantry/tenantry/models"
)

// endWhatChangeTakes ends the sessions, passkeys, roles and ties that a provider's old settings gave, and its new ones would not.
// The new ones are stored already, since they decide who counts as an admin who can sign in.
func (s *Service) endWhatChangeTakes(ctx context.Context, t *models.Tenant, was, is *models.IdentityProvider) error {
	if is.Enabled {
		if err := s.users.KeepingAdmins(ctx, t, func() error { return s.endUnmapped(ctx, was, is) }); err != nil {
			return err
		}
	}
	if !admitsAllOf(is, was) {
		if err := s.endAll(ctx, t, was); err != nil {
			return err
		}
	}
	if was.TrustEmail && !is.TrustEmail {
		if err := s.db.UnlinkTrusted(ctx, was); err != nil {
			return err
		}
	}
	return s.announceLostRoles(ctx, was)
}

// announceLostRoles audits the first batch of the users who have lost roles, and leaves the rest to the workers.
// In most tenants one batch is all, so their events never wait behind those of a large tenant.
func (s *Service) announceLostRoles(ctx context.Context, idp *models.IdentityProvider) error {
	_, err := s.users.AnnounceLostRoles(ctx, idp.TenantID)
	return err
}

// endAll ends everybody's sessions, passkeys and roles that came through a provider.
// That may cost a tenant its last admin: a provider that has been broken into must never be kept.
func (s *Service) endAll(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider) error {
	if err := s.db.EndProviderSessions(ctx, idp, ""); err != nil {
		return err
	}
	if err := s.db.EndProviderPasskeys(ctx, idp); err != nil {
		return err
	}
	return s.users.TellingOwner(ctx, t, func() error { return s.db.EndProviderGrants(ctx, idp) })
}

// endUnmapped ends the roles that groups no longer give.
func (s *Service) endUnmapped(ctx context.Context, was, is *models.IdentityProvider) error {
	if is.Groups() != was.Groups() {
		return s.db.EndProviderGrants(ctx, was)
	}
	unmapped := map[models.Role][]string{}
	for group, roles := range was.GroupRoles {
		for _, role := range roles {
			if !slices.Contains(is.GroupRoles[group], role) {
				unmapped[role] = append(unmapped[role], group)
			}
		}
	}
	for role, groups := range unmapped {
		if err := s.db.EndGroupGrants(ctx, was, role, groups); err != nil {
			return err
		}
	}
	return nil
}

// admitsAllOf reports whether a provider's new settings let in everyone whom its old ones did.
func admitsAllOf(is, was *models.IdentityProvider) bool {
	now, before := is.AllowedEmailDomains, was.AllowedEmailDomains
	narrowed := len(now) > 0 && (len(before) == 0 || slices.ContainsFunc(before, func(domain string) bool { return !slices.Contains(now, domain) }))
	return is.Enabled && samePeople(is, was) && !narrowed && (is.TrustEmail || !was.TrustEmail)
}

// samePeople reports whether a subject means the same person under two settings of a provider.
func samePeople(a, b *models.IdentityProvider) bool {
	return a.Issuer == b.Issuer && a.ClientID == b.ClientID && a.Claims.Subject == b.Claims.Subject && a.SAML.Replacements == b.SAML.Replacements
}
