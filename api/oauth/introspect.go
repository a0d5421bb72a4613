package oauth

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/apikeys"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// introspection is the answer of RFC 7662. The zero value says that a token is not active, and nothing else.
type introspection struct {
	Active    bool       `json:"active"`
	TokenType string     `json:"token_type,omitempty"`
	Name      string     `json:"name,omitempty"`
	Email     text.Email `json:"email,omitempty"`
	// ClientID and Scope replace the claims of these names, so that they can be left out for an API key, which has neither.
	ClientID *models.ClientID `json:"client_id,omitempty"`
	Scope    *string          `json:"scope,omitempty"`
	*tokens.AccessClaims
}

// activeToken returns the answer for a token that works.
func activeToken(claims *tokens.AccessClaims) introspection {
	return introspection{Active: true, ClientID: &claims.ClientID, Scope: &claims.Scope, AccessClaims: claims}
}

// Introspect tells a client about its own tenant's tokens, and a platform client about every tenant's tokens and API keys. It tells an auditor nothing.
func (s *server) Introspect(ctx context.Context, r *op.Request[op.IntrospectionRequest]) (_ *op.Response, err error) {
	asker := s.cachedClient(ctx, r.Data.ClientCredentials)
	if asker == nil {
		if asker, err = s.authenticate(ctx, r.Data.ClientCredentials, false); err != nil {
			return nil, err
		}
	}
	if asker.Public() {
		return nil, op.NewStatusError(oidc.ErrInvalidClient().WithDescription("A public client cannot introspect."), http.StatusUnauthorized)
	}
	if asker.IsAuditor(providerOf(ctx).tenant) && !slices.ContainsFunc(asker.Roles, doesMoreThanAudit) {
		return op.NewResponse(introspection{}), nil
	}
	inspect := s.inspectRefreshToken
	if apikeys.IsKey(r.Data.Token) {
		inspect = s.inspectAPIKey
	} else if strings.Contains(r.Data.Token, ".") {
		inspect = s.inspectAccessToken
	}
	answer, err := inspect(ctx, asker, r.Data.Token)
	if refusal := fault.As(err); refusal != nil && refusal.Kind != fault.Unavailable {
		return op.NewResponse(introspection{}), nil
	}
	return op.NewResponse(answer), protocolError(err)
}

func doesMoreThanAudit(r models.Role) bool { return r.IsOwn() && !r.IsAuditor() }

// seesEveryTenant reports whether a client has a platform role. Introspect has already turned away one that is only an auditor.
func seesEveryTenant(c *models.Client) bool {
	return slices.ContainsFunc(c.Roles, models.Role.IsPlatform)
}

func (s *server) inspectAccessToken(ctx context.Context, asker *models.Client, token string) (introspection, error) {
	p, err := s.Identity.Tokens.Verify(ctx, token)
	if err != nil || p.Signer.ID != asker.TenantID && p.Tenant.ID != asker.TenantID && !seesEveryTenant(asker) {
		return introspection{}, err
	}
	answer := activeToken(&p.AccessClaims)
	answer.TokenType = oidc.BearerToken
	return answer, nil
}

// inspectRefreshToken tells the token's own client what a refresh would, and spends nothing. Its sid is that of the ID tokens.
func (s *server) inspectRefreshToken(ctx context.Context, asker *models.Client, token string) (introspection, error) {
	session, u, err := s.Identity.Tokens.Refreshable(ctx, providerOf(ctx).tenant, asker, token)
	if err != nil {
		return introspection{}, err
	}
	profile, err := s.Identity.Tokens.ProfileOf(u, session.Scopes)
	if err != nil {
		return introspection{}, err
	}
	answer := activeToken(&tokens.AccessClaims{
		RegisteredClaims: jwt.RegisteredClaims{Subject: string(u.ID), ExpiresAt: jwt.NewNumericDate(session.ExpiresAt)},
		ClientID:         session.ClientID, TenantID: u.TenantID, Roles: u.Roles(), Scope: strings.Join(session.Scopes, " "),
		SessionID: session.Top(), ExternalID: u.ExternalID,
	})
	answer.Name, answer.Email = profile.Name, profile.Email
	return answer, nil
}

// inspectAPIKey answers only the product, so that a tenant's own app never takes a key for one of its tokens.
func (s *server) inspectAPIKey(ctx context.Context, asker *models.Client, secret string) (introspection, error) {
	if !seesEveryTenant(asker) {
		return introspection{}, nil
	}
	key, err := s.Identity.APIKeys.Check(ctx, secret)
	if err != nil {
		return introspection{}, err
	}
	claims := &tokens.AccessClaims{RegisteredClaims: jwt.RegisteredClaims{Subject: string(key.ID)}, TenantID: key.TenantID, Roles: key.Roles}
	if key.ExpiresAt != nil {
		claims.ExpiresAt = jwt.NewNumericDate(*key.ExpiresAt)
	}
	return introspection{Active: true, TokenType: "api_key", Name: key.Name, AccessClaims: claims}, nil
}
