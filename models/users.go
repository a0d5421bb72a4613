package models

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/text"
)

// UserID identifies a person within the deployment.
type UserID string

// User is a person in one tenant.
type User struct {
	ID       UserID
	TenantID TenantID
	// Email and EmailHash are empty for a federated person without a verified address.
	Email     kms.Sealed
	EmailHash *string
	// EmailByProvider is set if the address rests on a provider's word alone.
	EmailByProvider bool
	// MailError says why the mail server refused their latest invitation or password reset, if it did.
	MailError   string
	DisplayName string
	Locale      text.Locale
	// ExternalID is the product's own id for the person, or empty.
	ExternalID string
	Disabled   bool
	// DisabledBy is the service or the directory that has disabled the user. It is empty if anybody else has.
	DisabledBy ServiceID
	// UsedAt is when the person first signed in or chose a password. Until then the account is only an invitation.
	UsedAt *time.Time
	// Revision rises with each change of the user's roles.
	Revision int
	// NewEmail awaits confirmation by the link of the journey NewEmailBy.
	NewEmail   kms.Sealed
	NewEmailBy JourneyID
	// LinksEndedAt is when the user's links last ended. A link that was asked for before then is never made.
	LinksEndedAt *time.Time
	CreatedAt    time.Time

	// Credentials and Grants are rows of their own, which are read with the user.
	// AddCredentials, RemoveCredentials and SetGrants change them.
	Credentials []Credential `gorm:"->;serializer:json"`
	Grants      []RoleGrant  `gorm:"->;serializer:json"`
	// Passkeys counts theirs, whichever host each was made for.
	Passkeys int `gorm:"->"`
}

// userRelations reads a user's credentials, grants and passkeys in the same statement as the user.
const userRelations = `,
	(SELECT json_agg(json_build_object('id', c.id, 'user_id', c.user_id, 'kind', c.kind, 'secret', c.secret, 'last_step', c.last_step, 'origin', c.origin))
		FROM credentials c WHERE c.user_id = users.id) AS credentials,
	(SELECT json_agg(json_build_object('user_id', g.user_id, 'tenant_id', g.tenant_id, 'role', g.role, 'meaning', g.meaning,
		'source', g.source, 'source_id', g.source_id, 'group_name', g.group_name, 'since', g.since, 'waiting_since', g.waiting_since,
		'source_name', CASE WHEN g.source = 'group' THEN (SELECT name FROM user_groups WHERE id = g.source_id) END))
		FROM role_grants g WHERE g.user_id = users.id) AS grants,
	(SELECT COUNT(*) FROM passkeys p WHERE p.user_id = users.id) AS passkeys`

func (User) noun() string { return "user" }

// InUse reports whether the account is somebody's. Until then it is only an invitation.
func (u *User) InUse() bool { return u.UsedAt != nil || u.HasPassword() }

// CreateUser inserts a user with their credentials and grants. Call it in a transaction.
func (db *DB) CreateUser(ctx context.Context, u *User) error {
	if err := db.Create(ctx, u); err != nil {
		return err
	}
	return db.createRelations(ctx, u)
}

// EnsureUser is CreateUser unless the user exists, and reports whether it made them.
func (db *DB) EnsureUser(ctx context.Context, u *User) (bool, error) {
	if made, err := db.Ensure(ctx, u); !made {
		return false, err
	}
	return true, db.createRelations(ctx, u)
}

func (db *DB) createRelations(ctx context.Context, u *User) error {
	for i := range u.Credentials {
		u.Credentials[i].UserID = u.ID
	}
	if len(u.Credentials) > 0 {
		if err := db.conn(ctx).Create(u.Credentials).Error; err != nil {
			return err
		}
	}
	for i := range u.Grants {
		u.Grants[i].UserID, u.Grants[i].TenantID = u.ID, u.TenantID
	}
	if len(u.Grants) == 0 {
		return nil
	}
	return db.conn(ctx).Create(u.Grants).Error
}

// UserByEmail finds a tenant's user by the keyed hash of their address.
func (db *DB) UserByEmail(ctx context.Context, tenant TenantID, hashes []string) (*User, error) {
	return one[User](db.conn(ctx).Where("tenant_id = ? AND email_hash IN ?", tenant, hashes))
}

// AccountsOfEmail returns some of the enabled users that an address has in customers' tenants, those who have signed in first.
func (db *DB) AccountsOfEmail(ctx context.Context, hashes []string, most int) ([]User, error) {
	const isCustomer = "EXISTS (SELECT 1 FROM tenants t WHERE t.id = users.tenant_id AND NOT t.system AND t." + isVisible + ")"
	return all[User](db.conn(ctx).Where("email_hash IN ? AND NOT disabled AND "+isCustomer, hashes).Order("used_at IS NULL, created_at").Limit(most))
}
