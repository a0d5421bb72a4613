package oauth

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/tenantry/tenantry/api/internal/web"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

// scopeGroups has userinfo name the person's groups.
const scopeGroups = "groups"

var knownScopes = []string{oidc.ScopeOpenID, oidc.ScopeProfile, oidc.ScopeEmail, scopeGroups, oidc.ScopeOfflineAccess}

// grantedScopes drops the scopes that mean nothing here. A role cannot be had by asking for it.
func grantedScopes(asked []string) []string {
	return slices.DeleteFunc(slices.Clone(knownScopes), func(scope string) bool { return !slices.Contains(asked, scope) })
}

// client shows a stored client to the library, which calls only the methods below when it runs on an op.Server.
type client struct {
	op.Client
	row *models.Client
}

func (c client) GetID() string { return string(c.row.ID) }

func (c client) AuthMethod() oidc.AuthMethod {
	if c.row.Public() {
		return oidc.AuthMethodNone
	}
	return oidc.AuthMethodBasic
}

func (c client) GrantTypes() (grants []oidc.GrantType) {
	for _, grant := range c.row.GrantTypes {
		grants = append(grants, oidc.GrantType(grant))
	}
	return grants
}

func rowOf(c op.Client) *models.Client {
	ours, _ := c.(client)
	return ours.row
}

func (s *server) VerifyClient(ctx context.Context, r *op.Request[op.ClientCredentials]) (op.Client, error) {
	if r.Form.Get("grant_type") == models.GrantClient && r.URL.Path == "/token" {
		if row := s.cachedClient(ctx, r.Data); row != nil {
			return client{row: row}, nil
		}
	}
	// A token that is revoked during a suspension must stay dead after it.
	row, err := s.authenticate(ctx, r.Data, r.URL.Path == "/revoke")
	if _, basic := r.Header["Authorization"]; basic && err != nil {
		providerOf(ctx).answer.Set("WWW-Authenticate", `Basic realm="clients"`)
	}
	return client{row: row}, err
}

// cachedClient authenticates a client from the cache, for the calls that services make often.
// If it returns nil, the caller asks authenticate, which reads the database.
func (s *server) cachedClient(ctx context.Context, credentials *op.ClientCredentials) *models.Client {
	t := providerOf(ctx).tenant
	if !t.Active() || !web.Storable(credentials.ClientID) {
		return nil
	}
	row, err := s.Identity.Clients.Cached(ctx, t, models.ClientID(credentials.ClientID))
	if err != nil || !row.HasSecret(secretOf(credentials), time.Now()) {
		return nil
	}
	return row
}

// secretOf puts back the + signs of a service's secret: curl -u does not escape them, so they arrive as spaces. No secret has a space.
func secretOf(credentials *op.ClientCredentials) string {
	return strings.ReplaceAll(credentials.ClientSecret, " ", "+")
}

func (s *server) authenticate(ctx context.Context, credentials *op.ClientCredentials, evenSuspended bool) (*models.Client, error) {
	p := providerOf(ctx)
	var row *models.Client
	var err error = fault.Missing("client")
	if web.Storable(credentials.ClientID) {
		row, err = s.Identity.Clients.Get(ctx, p.tenant, models.ClientID(credentials.ClientID))
	}
	if err != nil && !fault.Is(err, fault.NotFound) {
		return nil, protocolError(err)
	}
	if row != nil && row.Public() && credentials.ClientSecret == "" {
		return row, nil
	}
	if row != nil && (p.tenant.Active() || evenSuspended) && row.HasSecret(secretOf(credentials), time.Now()) {
		return row, nil
	}
	// A secret cannot be guessed. The limit keeps a stranger from filling the audit log.
	if err := s.DB.Hit(ctx, models.Limit{Key: "client:" + p.address, Max: s.Config.Limits.PublicPerMinute, Window: time.Minute}); err != nil {
		retryAfter(p.answer, fault.As(err))
		return nil, protocolError(err)
	}
	event := models.Event{Action: "auth.client_sign_in", Outcome: models.Failure, TenantID: p.tenant.ID, Path: p.tenant.Path}
	if row != nil {
		event.Target = string(row.ID)
	}
	if err := s.DB.Audit(ctx, event); err != nil {
		return nil, protocolError(err)
	}
	return nil, op.NewStatusError(oidc.ErrInvalidClient().WithDescription("The client is unknown or stopped, or its secret is wrong."), http.StatusUnauthorized)
}
