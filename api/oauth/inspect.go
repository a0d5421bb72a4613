package oauth

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/tenantry/tenantry/api/internal/web"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/keys"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/models"
)

func (s *server) userInfo(c *gin.Context) {
	ctx, token := c.Request.Context(), cmp.Or(web.Bearer(c), c.Request.Form.Get("access_token"))
	p, err := s.Identity.Tokens.Verify(ctx, token)
	if fault.As(err) != nil || err == nil && (!p.IsPerson() || p.Signer.ID != providerOf(ctx).tenant.ID) {
		c.Header("WWW-Authenticate", `Bearer error="invalid_token"`)
		c.JSON(http.StatusUnauthorized, &oidc.Error{ErrorType: "invalid_token", Description: keys.ErrInvalidToken.Message})
		return
	}
	var u *models.User
	var profile tokens.Profile
	var scopes []string
	if err == nil {
		// A token's scope also lists its roles, which may be named like scopes.
		scopes = slices.DeleteFunc(strings.Fields(p.Scope), func(scope string) bool { return !slices.Contains(p.Session.Scopes, scope) })
		u, err = models.Get[models.User](ctx, s.DB, p.Subject)
	}
	if err == nil {
		profile, err = s.Identity.Tokens.ProfileOf(u, scopes)
	}
	var groups []string
	if err == nil && slices.Contains(scopes, scopeGroups) {
		groups, err = s.DB.GroupNames(ctx, u)
	}
	if err != nil {
		op.WriteError(c.Writer, c.Request, protocolError(err), nil)
		return
	}
	c.JSON(http.StatusOK, struct {
		Subject string `json:"sub"`
		tokens.Profile
		Groups []string `json:"groups,omitzero"`
	}{p.Subject, profile, groups})
}

func (s *server) Revocation(ctx context.Context, r *op.ClientRequest[oidc.RevocationRequest]) (*op.Response, error) {
	return op.NewResponse(nil), protocolError(s.Identity.Tokens.Revoke(ctx, providerOf(ctx).tenant, rowOf(r.Client), r.Data.Token))
}
