package models

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/tenantry/tenantry/internal/kms"
)

// IdentityProvider is a tenant's own OpenID Connect or SAML provider.
type IdentityProvider struct {
	ID          string
	TenantID    TenantID
	DisplayName string
	Protocol    Protocol
	// Issuer is what its people's identities are tied to. Anybody can claim a SAML entity id, so there it is made of the provider's own id.
	Issuer    string
	ClientID  string
	SecretRef SecretRef
	Scopes    []string     `gorm:"serializer:json"`
	Claims    ClaimMapping `gorm:"serializer:json"`
	Enabled   bool
	// Required turns local passwords off while the provider is enabled.
	Required  bool
	CreatedAt time.Time
	// AllowedEmailDomains, if any, admit only people with a trusted address in one of them.
	AllowedEmailDomains []string `gorm:"serializer:json"`
	TrustEmail          bool
	KnownUsersOnly      bool
	CACert              string `gorm:"column:ca_cert"`
	GroupsClaim         string
	GroupRoles          map[string][]Role `gorm:"serializer:json"`
	// InventedRoles is the part of GroupRoles that is older than the built-in auditors.
	InventedRoles map[string][]Role `gorm:"serializer:json"`
	SAML          SAMLSettings      `gorm:"embedded;embeddedPrefix:saml_"`
}

// IsSAML reports whether the provider speaks SAML.
func (p *IdentityProvider) IsSAML() bool { return p.Protocol == SAML }

// Groups returns the name of the claim that lists a person's groups.
func (p *IdentityProvider) Groups() string { return cmp.Or(p.GroupsClaim, "groups") }

// SignInMethods are a tenant's enabled providers, and whether local passwords are on. For the application tenant they always are.
type SignInMethods struct {
	Providers []IdentityProvider
	Passwords bool
}

// SignInMethods returns how people can sign in to a tenant.
func (db *DB) SignInMethods(ctx context.Context, t *Tenant) (SignInMethods, error) {
	return signInMethods(db.conn(ctx), t)
}

// HoldSignInMethods is SignInMethods that also keeps the providers as they are until the transaction ends.
func (db *DB) HoldSignInMethods(ctx context.Context, t *Tenant) (SignInMethods, error) {
	return signInMethods(db.conn(ctx).Clauses(clause.Locking{Strength: clause.LockingStrengthShare}), t)
}

func signInMethods(q *gorm.DB, t *Tenant) (SignInMethods, error) {
	providers, err := all[IdentityProvider](q.Where("tenant_id = ?", t.ID).Order("created_at"))
	providers = slices.DeleteFunc(providers, func(p IdentityProvider) bool { return !p.Enabled })
	required := slices.ContainsFunc(providers, func(p IdentityProvider) bool { return p.Required })
	return SignInMethods{Providers: providers, Passwords: t.System || !required}, err
}

func (IdentityProvider) noun() string { return "identity provider" }

// ClaimMapping names the ID token's claims, or the assertion's attributes, that describe a person.
type ClaimMapping struct {
	Subject     string `json:"subject"`
	Email       string `json:"email"`
	DisplayName string `json:"displayName"`
}

// FederatedIdentity ties an issuer and subject to a user.
type FederatedIdentity struct {
	TenantID TenantID `gorm:"primaryKey"`
	Issuer   string   `gorm:"primaryKey"`
	// Subject is a keyed hash, because some providers use the email as subject.
	Subject string `gorm:"primaryKey"`
	UserID  UserID
	// Claim is the one that the subject was read from.
	Claim string
	// OnTrust is set if the tie was made by an email that nothing but the provider's trustEmail vouched for.
	OnTrust bool
	// ByProvidersEmail is set if the tie was made by an address that another provider had given the user.
	ByProvidersEmail bool
}

func (FederatedIdentity) noun() string { return "federated identity" }

// FindIdentity returns the stored tie of an identity, whose subject may be stored in other forms too.
func (db *DB) FindIdentity(ctx context.Context, id FederatedIdentity, forms ...string) (*FederatedIdentity, error) {
	return one[FederatedIdentity](db.conn(ctx).Where("tenant_id = ? AND issuer = ? AND subject IN ?", id.TenantID, id.Issuer, append(forms, id.Subject)))
}

// Unlink cuts a user's ties to every provider.
func (db *DB) Unlink(ctx context.Context, id UserID) error {
	return db.conn(ctx).Where("user_id = ?", id).Delete(&FederatedIdentity{}).Error
}

// ID names the identity to an admin. It leaves the subject out, whose stored form changes with the root key.
func (id FederatedIdentity) ID() string {
	return string(kms.DigestOf(id.Issuer + " " + string(id.UserID)))[:32]
}

// Identities returns a user's ties to providers.
func (db *DB) Identities(ctx context.Context, user UserID) ([]FederatedIdentity, error) {
	return all[FederatedIdentity](db.conn(ctx).Where("user_id = ?", user).Order("issuer"))
}

// HasLinkedAdmin reports whether one of a tenant's enabled admins has signed in through a provider.
func (db *DB) HasLinkedAdmin(ctx context.Context, t *Tenant, idp *IdentityProvider) (bool, error) {
	return exists[User](db.withRole(ctx, t.ID, t.AdminRole()).Where("EXISTS (SELECT 1 FROM federated_identities WHERE user_id = users.id AND issuer = ?)", idp.Issuer))
}

// CountLinked counts the users who have signed in through a provider's issuer.
func (db *DB) CountLinked(ctx context.Context, idp *IdentityProvider) (n int64, err error) {
	err = db.conn(ctx).Model(&FederatedIdentity{}).Where("tenant_id = ? AND issuer = ?", idp.TenantID, idp.Issuer).Count(&n).Error
	return n, err
}

// HasAdminWhoCanSignIn reports whether one of a tenant's enabled admins has a credential for a method that is on.
func (db *DB) HasAdminWhoCanSignIn(ctx context.Context, t *Tenant) (bool, error) {
	methods, err := db.SignInMethods(ctx, t)
	if err != nil {
		return false, err
	}
	issuers := []string{""}
	for _, idp := range methods.Providers {
		issuers = append(issuers, idp.Issuer)
	}
	return exists[User](db.withRole(ctx, t.ID, t.AdminRole()).Where(`(? AND EXISTS (SELECT 1 FROM credentials WHERE user_id = users.id AND kind = ?)
		OR EXISTS (SELECT 1 FROM federated_identities WHERE user_id = users.id AND issuer IN ?))`, methods.Passwords, Password, issuers))
}

// HoldProvider returns a provider, and keeps it as it is until the transaction ends.
func (db *DB) HoldProvider(ctx context.Context, id string) (*IdentityProvider, error) {
	return one[IdentityProvider](db.conn(ctx).Clauses(clause.Locking{Strength: clause.LockingStrengthShare}).Where("id = ?", id))
}

// UnlinkTrusted cuts the ties to a provider that rest on its trustEmail alone, with their passkeys. Providers of one issuer share ties.
func (db *DB) UnlinkTrusted(ctx context.Context, idp *IdentityProvider) error {
	const trusted = "user_id IN (SELECT user_id FROM federated_identities WHERE tenant_id = ? AND issuer = ? AND on_trust)"
	if err := db.conn(ctx).Where("issuer = ? AND "+trusted, idp.Issuer, idp.TenantID, idp.Issuer).Delete(&Passkey{}).Error; err != nil {
		return err
	}
	return db.conn(ctx).Where("tenant_id = ? AND issuer = ? AND on_trust", idp.TenantID, idp.Issuer).Delete(&FederatedIdentity{}).Error
}

// ProviderNames returns, for each of some users, the names of the enabled providers that they are tied to.
func (db *DB) ProviderNames(ctx context.Context, users []User) (map[UserID][]string, error) {
	ids := []UserID{""} // SQL has no empty list.
	for _, u := range users {
		ids = append(ids, u.ID)
	}
	var ties []struct {
		UserID      UserID
		DisplayName string
	}
	err := db.conn(ctx).Raw(`SELECT DISTINCT f.user_id, p.display_name FROM federated_identities f
		JOIN identity_providers p ON p.tenant_id = f.tenant_id AND p.issuer = f.issuer WHERE f.user_id IN ? AND p.enabled ORDER BY 2`, ids).Scan(&ties).Error
	names := map[UserID][]string{}
	for _, tie := range ties {
		names[tie.UserID] = append(names[tie.UserID], tie.DisplayName)
	}
	return names, err
}
