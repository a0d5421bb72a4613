package federation

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	gooidc "github.com/coreos/go-oidc/v3/oidc"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/secrets"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Edit is a change to a provider. An empty claim stays as it is.
type Edit struct {
	DisplayName, Issuer, ClientID, CACert      *string
	Scopes, AllowedEmailDomains                *[]string
	Enabled, Required, TrustEmail, CreateUsers *bool
	GroupsClaim                                string
	GroupRoles                                 *map[string][]string
	Claims                                     models.ClaimMapping
	Secret                                     string
	SecretRef                                  models.SecretRef
	// Protocol is chosen once. It may be empty.
	Protocol models.Protocol
	SAML     SAMLEdit
}

// Prepare returns a tenant's new provider for Add. It contacts nobody, but to read a SAML provider's metadataUrl.
func (s *Service) Prepare(ctx context.Context, t *models.Tenant, edit Edit) (*models.IdentityProvider, error) {
	idp := &models.IdentityProvider{
		ID: models.NewID[string](), TenantID: t.ID, Protocol: models.OIDC, Scopes: []string{"openid", "email", "profile"},
		Claims: models.ClaimMapping{Subject: "sub", Email: "email", DisplayName: "name"},
	}
	if err := s.state.Permit(ctx, t.ID, license.CreateIDP); err != nil {
		return idp, err
	}
	if edit.Protocol == models.SAML {
		makeSAML(idp)
	}
	if err := s.apply(ctx, t, idp, edit); err != nil || !idp.IsSAML() {
		return idp, err
	}
	return idp, s.makeKey(idp)
}

// Add stores a prepared provider.
func (s *Service) Add(ctx context.Context, idp *models.IdentityProvider) error {
	return s.db.Change(ctx, event("idp.created", idp), func(ctx context.Context) error {
		if err := limits.Room[models.IdentityProvider](ctx, s.db, idp.TenantID, s.cfg.Limits.Providers, "identity providers"); err != nil {
			return err
		}
		if err := s.db.Create(ctx, idp); err != nil {
			return err
		}
		return s.takeEffect(ctx, idp)
	})
}

// Change checks an edit, and saves it. It contacts nobody, but to read a metadataUrl that the edit names.
func (s *Service) Change(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider, edit Edit) error {
	loaded := idp.SAML.Metadata
	if err := s.apply(ctx, t, idp, edit); err != nil {
		return err
	}
	// Every column is written, so that a race cannot pair one request's issuer with another's secret.
	return s.change(ctx, "idp.updated", idp, func(ctx context.Context, t *models.Tenant) error {
		was, err := models.Lock[models.IdentityProvider](ctx, s.db, idp.ID)
		if err != nil {
			return err
		}
		if idp.SAML.Metadata == loaded {
			keepNewerMetadata(was.SAML, &idp.SAML)
		}
		if err := s.noteReplacement(ctx, t, was, idp); err != nil {
			return err
		}
		if err := s.db.KeepFormerName(ctx, s.kms, was.Named(), idp.Named()); err != nil {
			return err
		}
		if err := s.db.Update(ctx, idp, "*"); err != nil {
			return err
		}
		if err := s.endWhatChangeTakes(ctx, t, was, idp); err != nil {
			return err
		}
		return s.takeEffect(ctx, idp)
	})
}

// change audits a change to a provider. It holds the tenant's people, whose roles the change may end.
func (s *Service) change(ctx context.Context, action models.Action, idp *models.IdentityProvider, fn func(context.Context, *models.Tenant) error) error {
	return s.users.Holding(ctx, idp.TenantID, func(ctx context.Context, t *models.Tenant) error {
		return s.db.Change(ctx, event(action, idp), func(ctx context.Context) error { return fn(ctx, t) })
	})
}

// takeEffect ends the sessions that began with a password, if the provider is now required.
func (s *Service) takeEffect(ctx context.Context, idp *models.IdentityProvider) error {
	if !idp.Enabled || !idp.Required {
		return nil
	}
	if err := s.db.EndPasswordSessions(ctx, idp.TenantID); err != nil {
		return err
	}
	return s.db.Touch(ctx, idp.TenantID)
}

// Remove deletes a provider, and ends the sessions and roles that came through it.
func (s *Service) Remove(ctx context.Context, idp *models.IdentityProvider) error {
	return s.change(ctx, "idp.deleted", idp, func(ctx context.Context, t *models.Tenant) error {
		if err := s.db.KeepLastName(ctx, s.kms, idp.Named()); err != nil {
			return err
		}
		if err := s.db.Delete(ctx, idp); err != nil {
			return err
		}
		if err := s.endAll(ctx, t, idp); err != nil {
			return err
		}
		return s.announceLostRoles(ctx, idp)
	})
}

// apply checks an edit and applies it. It needs the license only for enabling, so that a provider can be repaired under any license.
func (s *Service) apply(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider, edit Edit) (err error) {
	was := *idp
	if edit.Protocol != "" && edit.Protocol != idp.Protocol {
		return fault.Invalid("protocol", "protocol must be oidc or saml, and cannot be changed. Add another provider instead.")
	}
	patch.Set(&idp.DisplayName, edit.DisplayName)
	patch.Set(&idp.Enabled, edit.Enabled)
	patch.Set(&idp.Required, edit.Required)
	idp.Claims = models.ClaimMapping{
		Subject: cmp.Or(edit.Claims.Subject, was.Claims.Subject), Email: cmp.Or(edit.Claims.Email, was.Claims.Email),
		DisplayName: cmp.Or(edit.Claims.DisplayName, was.Claims.DisplayName),
	}
	if !idp.IsSAML() {
		if err := s.applyOIDC(idp, edit); err != nil {
			return err
		}
	}
	if idp.DisplayName, err = text.Name("displayName", idp.DisplayName); err != nil {
		return err
	}
	if idp.Required && t.System {
		return fault.Invalid("required", "The application tenant always keeps its local sign-in, so its provider cannot be required.")
	}
	if err := applyAdmission(t, idp, edit); err != nil {
		return err
	}
	if idp.Enabled && !was.Enabled {
		if err := s.state.Permit(ctx, t.ID, license.EnableIDP); err != nil {
			return err
		}
	}
	// What reaches another system comes last, when all else has passed.
	if idp.IsSAML() {
		return s.applySAML(ctx, t, idp, edit)
	}
	idp.SecretRef, err = s.secrets.Bind(ctx, secrets.Binding{
		Tenant: t.ID, Field: "clientSecret", Value: edit.Secret, Ref: edit.SecretRef, ByOperator: models.ActorOf(ctx).Operator,
		// With or without its final slash, an issuer is discovered at the same URL.
		Destination: strings.TrimSuffix(idp.Issuer, "/"), Current: was.SecretRef, CurrentDestination: strings.TrimSuffix(was.Issuer, "/"),
	})
	return err
}

// applyOIDC tidies and checks the settings of OpenID Connect.
// An issuer that is not new passes as it is, so that a provider can be disabled after the guard has changed.
func (s *Service) applyOIDC(idp *models.IdentityProvider, edit Edit) (err error) {
	if field := edit.SAML.firstSet(); field != "" {
		return fault.Invalid(field, "%s is only for a provider whose protocol is saml.", field)
	}
	was := *idp
	patch.Set(&idp.Issuer, edit.Issuer)
	patch.Set(&idp.ClientID, edit.ClientID)
	patch.Set(&idp.Scopes, edit.Scopes)
	if idp.Issuer = strings.TrimSpace(idp.Issuer); idp.Issuer != was.Issuer || was.Issuer == "" {
		if err := limits.Text("issuer", idp.Issuer, limits.MaxURL); err != nil {
			return err
		}
		if !text.IsBaseURL(idp.Issuer) {
			return fault.Invalid("issuer", "issuer must be an https URL with no query, such as https://login.example.com.")
		}
		if err := s.guard.CheckURL("issuer", idp.Issuer); err != nil {
			return err
		}
	}
	if idp.ClientID, err = text.Name("clientId", idp.ClientID); err != nil {
		return err
	}
	if err := limits.List("scopes", idp.Scopes, was.Scopes, limits.MaxWord); err != nil {
		return err
	}
	if !slices.Contains(idp.Scopes, gooidc.ScopeOpenID) {
		idp.Scopes = append([]string{gooidc.ScopeOpenID}, idp.Scopes...)
	}
	return nil
}

const maxCACert = 32 << 10

// applyAdmission applies the settings that say who is let in, and as what.
func applyAdmission(t *models.Tenant, idp *models.IdentityProvider, edit Edit) error {
	patch.Set(&idp.TrustEmail, edit.TrustEmail)
	patch.Set(&idp.CACert, edit.CACert)
	idp.GroupsClaim = cmp.Or(edit.GroupsClaim, idp.GroupsClaim)
	if edit.CreateUsers != nil {
		idp.KnownUsersOnly = !*edit.CreateUsers
	}
	if edit.AllowedEmailDomains != nil {
		if err := limits.List("allowedEmailDomains", *edit.AllowedEmailDomains, nil, limits.MaxWord); err != nil {
			return err
		}
	}
	if err := patch.Checked(&idp.AllowedEmailDomains, edit.AllowedEmailDomains, "allowedEmailDomains", text.EmailDomains); err != nil {
		return err
	}
	if idp.TrustEmail && len(idp.AllowedEmailDomains) == 0 {
		return fault.Invalid("trustEmail", "trustEmail needs allowedEmailDomains, or anyone at the provider could claim any address.")
	}
	if _, err := text.CertPool(idp.CACert); idp.CACert != "" && (err != nil || len(idp.CACert) > maxCACert) {
		return fault.Invalid("caCert", "caCert must be PEM certificates, of at most 32 KiB.")
	}
	if edit.GroupRoles == nil {
		return nil
	}
	if err := limits.List("groupRoles", slices.Collect(maps.Keys(*edit.GroupRoles)), nil, limits.MaxWord); err != nil {
		return err
	}
	idp.GroupRoles = map[string][]models.Role{}
	for group, names := range *edit.GroupRoles {
		roles, err := users.CheckRoles(t, names, idp.InventedRoles[group]...)
		if slices.ContainsFunc(names, func(name string) bool { return models.Role(name).IsPlatform() }) {
			return fault.Invalid("groupRoles", "No group can give a platform role.")
		} else if err != nil {
			return fault.As(err).On("groupRoles")
		}
		idp.GroupRoles[group] = roles
	}
	idp.ForgetUnmapped()
	return limits.List("groupRoles", slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Values(idp.GroupRoles))...)))), nil, limits.MaxWord)
}

func event(action models.Action, idp *models.IdentityProvider) models.Event {
	details := models.Details{"issuer": idp.Issuer, "enabled": strconv.FormatBool(idp.Enabled), "required": strconv.FormatBool(idp.Required)}
	if m := idp.SAML.Metadata; m != nil {
		var fingerprints []string
		for _, c := range m.Certificates {
			fingerprints = append(fingerprints, c.Fingerprint())
		}
		details["idpEntityId"], details["certificates"] = m.EntityID, strings.Join(fingerprints, " ")
	}
	return models.Event{Action: action, TenantID: idp.TenantID, Target: idp.ID, Details: details}
}
