package tokens

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/keys"
	"github.com/tenantry/tenantry/models"
)

// AccessClaims is the content of an access token.
type AccessClaims struct {
	jwt.RegisteredClaims
	ClientID models.ClientID `json:"client_id"`
	TenantID models.TenantID `json:"tenant_id"`
	Roles    []models.Role   `json:"roles"`
	Scope    string          `json:"scope"`
	// ExternalID is the product's own id for the person, if it has given one.
	ExternalID string `json:"external_id,omitempty"`
	// SessionID is empty in a token that stands for a client.
	SessionID models.LoginID `json:"sid,omitempty"`
	// Act is set in an exchanged token.
	Act *Act `json:"act,omitempty"`
	// Source is the jti of the token that this one was exchanged for.
	Source string `json:"src,omitempty"`
	// Revision is that of the user or the client, when the token was issued.
	Revision int `json:"rev,omitempty"`
	// ClientRevision is that of the client through which the token was exchanged.
	ClientRevision int `json:"crev,omitempty"`
}

// Act names the operator behind an exchanged token.
type Act struct {
	Subject  string          `json:"sub"`
	TenantID models.TenantID `json:"tenant_id"`
}

// Principal is the bearer of a verified token. Its roles are those that the token names and its holder still has.
type Principal struct {
	AccessClaims
	// Tenant is the tenant that it acts in, and Signer the one that it belongs to.
	Tenant, Signer *models.Tenant
	// Session is nil in a token that stands for a client.
	Session *models.Session
	key     models.SigningKey
	// auditor is set if the user or client has the built-in role, and not only an invented one of its name.
	auditor bool
}

// Has reports whether the principal holds a role.
func (p *Principal) Has(role models.Role) bool { return slices.Contains(p.Roles, role) }

// IsOperator reports whether the principal may touch the deployment and every tenant.
func (p *Principal) IsOperator() bool { return p.Has(models.PlatformAdmin) }

// IsAuditor reports whether the principal may read the audit log of its tenant and of those below it, whatever else it may.
func (p *Principal) IsAuditor() bool { return p.auditor && p.Has(p.Signer.AuditorRole()) }

// IsPerson reports whether the principal is a user, acting as themselves.
func (p *Principal) IsPerson() bool { return p.SessionID != "" && p.Act == nil }

// Actor returns the principal as the audit log names it.
func (p *Principal) Actor(ctx context.Context) models.Actor {
	actor := models.ActorOf(models.As(ctx, p.Subject, p.Signer.ID))
	actor.Operator = p.IsOperator()
	if p.Act != nil {
		actor.ActingAs = p.Tenant.ID
	}
	return actor
}

// Verify returns the bearer of an access token. The caller checks the audience.
func (s *Service) Verify(ctx context.Context, token string) (*Principal, error) {
	p, err := s.principals.Get(ctx, token, func() (*Principal, error) { return s.verify(ctx, token) })
	if now := time.Now(); fault.As(err) != nil || err == nil && (!now.Before(p.ExpiresAt.Time) || !p.key.Live(now)) {
		return nil, keys.ErrInvalidToken
	}
	return p, err
}

func (s *Service) verify(ctx context.Context, token string) (_ *Principal, err error) {
	p := new(Principal)
	if p.Signer, p.key, err = s.Keys.Parse(ctx, token, keys.AccessToken, &p.AccessClaims, jwt.WithExpirationRequired()); err != nil {
		return nil, err
	}
	revoked, err := s.DB.AnyRevoked(ctx, p.ID, p.Source)
	if err != nil {
		return nil, err
	}
	if revoked {
		return nil, keys.ErrInvalidToken
	}
	held, err := s.heldRoles(ctx, p)
	if err != nil {
		return nil, err
	}
	p.Tenant = p.Signer
	if p.Act != nil {
		// The only token that one issuer signs for another tenant: an operator's, as a tenant admin.
		if !p.Signer.System || !slices.Contains(held, models.PlatformAdmin) || p.TenantID == p.Signer.ID {
			return nil, keys.ErrInvalidToken
		}
		if p.Tenant, err = s.DB.VisibleTenant(ctx, p.TenantID); err != nil {
			return nil, err
		}
		client, err := s.Clients.Get(ctx, p.Signer, p.ClientID)
		if err != nil {
			return nil, err
		}
		if client.Revision != p.ClientRevision {
			return nil, keys.ErrInvalidToken
		}
		held = []models.Role{models.TenantAdmin}
	}
	if p.TenantID != p.Tenant.ID || p.Tenant.Suspended || !p.Signer.Active() {
		return nil, keys.ErrInvalidToken
	}
	if restored := p.Tenant.RestoredAt; p.IssuedAt == nil || restored != nil && p.IssuedAt.Before(*restored) {
		return nil, keys.ErrInvalidToken
	}
	// The scope ends in the roles, so it loses those that have ended too.
	granted := strings.Fields(strings.TrimSuffix(p.Scope, strings.Join(models.Strings(p.Roles), " ")))
	p.Roles = slices.DeleteFunc(p.Roles, func(r models.Role) bool {
		return !slices.Contains(held, r) || r.IsPlatform() && !p.Signer.System || r == models.TenantAdmin && p.Tenant.System
	})
	p.Scope = strings.Join(slices.Concat(granted, models.Strings(p.Roles)), " ")
	return p, nil
}

// heldRoles returns the roles that the token's user or client has had ever since, in the tenant that signed it. It notes whether they are an auditor.
func (s *Service) heldRoles(ctx context.Context, p *Principal) (_ []models.Role, err error) {
	if p.SessionID == "" {
		client, err := s.Clients.Get(ctx, p.Signer, models.ClientID(p.Subject))
		if err != nil {
			return nil, err
		}
		if client.Public() || client.Revision != p.Revision {
			return nil, keys.ErrInvalidToken
		}
		p.auditor = client.IsAuditor(p.Signer)
		return client.Roles, nil
	}
	if p.Session, err = models.Owned[models.Session](ctx, s.DB, p.Signer.ID, p.SessionID); err != nil {
		return nil, err
	}
	u, err := s.Sessions.StillGood(ctx, p.Signer, p.Session)
	if err != nil {
		return nil, err
	}
	if string(u.ID) != p.Subject {
		return nil, keys.ErrInvalidToken
	}
	p.auditor = u.IsAuditor(p.Signer)
	return u.RolesSince(p.Revision), nil
}
