package api

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/tenantry/tenantry/api/internal/web"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/models"
)

var (
	errNoSetupToken = fault.New(fault.Unauthorized, "setup_token_required",
		"Send the setup token as a bearer token. The server's log has it, and `tenantry setup-token` prints it.")
	errSetupOver = fault.New(fault.NotFound, "not_found", "Setup is complete, so this route is gone. Sign in to use the admin API.")
	errNoRole    = fault.New(fault.Forbidden, "role_required", "This token's roles do not allow this. Ask an operator.")

	errInventedRole = fault.New(fault.Forbidden, "role_required",
		"This auditor's role was given before it opened the audit log. Ask an admin to take it away, and to give it again.")
)

// call is what the guard has learned about a request.
type call struct {
	// principal is nil on public and setup routes. gate is set only on setup routes.
	principal *tokens.Principal
	gate      *models.Gate
	address   string
	request   *http.Request
	body      *checkedBody
	// file stands for a body that is no JSON, once its handler has read it.
	file   []byte
	answer http.Header
}

type callKey struct{}

func callOf(ctx context.Context) *call {
	c, _ := ctx.Value(callKey{}).(*call)
	return c
}

// caller returns the principal of a route that needs one.
func caller(ctx context.Context) *tokens.Principal { return callOf(ctx).principal }

// guard authorizes a request, and only then looks at its content.
func (s *server) guard(c *gin.Context) {
	op := s.operations[route{c.Request.Method, c.FullPath()}]
	this := &call{request: c.Request, answer: c.Writer.Header()}
	if err := s.authorize(c, op, this); err != nil {
		fail(c, notStarted(c, err))
		return
	}
	err := op.checkParameters(c.Request)
	if err == nil && op.body != nil {
		if this.body, err = op.readBody(c.Request.Body); err == nil && len(this.body.ignored) > 0 {
			c.Header("X-Ignored-Fields", this.body.ignoredNames())
		}
	}
	if op.linkField != "" {
		if err := s.countLink(c, this.body.text(op.linkField)); err != nil {
			fail(c, notStarted(c, err))
			return
		}
	}
	if err != nil {
		fail(c, err)
		return
	}
	ctx := context.WithValue(c.Request.Context(), callKey{}, this)
	if this.principal != nil {
		ctx = models.WithActor(ctx, this.principal.Actor(ctx))
	} else if this.gate != nil {
		ctx = models.As(ctx, "setup", "")
	}
	if c.Request = c.Request.WithContext(ctx); this.body != nil {
		c.Request.Body = this.body
	}
}

func (s *server) authorize(c *gin.Context, op *operation, this *call) (err error) {
	ctx, token, who := c.Request.Context(), web.Bearer(c), op.access
	switch who {
	case forPublic:
		this.address = web.Address(c)
		if op.linkField != "" { // It is counted once its link is known.
			return nil
		}
		return s.countPublic(c)
	case forSetupStatus, forSetup, forSetupOrOperator:
		if this.gate, err = s.DB.Gate(ctx); err != nil {
			return err
		}
		// A stranger at the same address must not hold up whoever has the setup token.
		if this.gate.Open() && !s.Identity.Setup.IsToken(this.gate, token) {
			if err := s.countPublic(c); err != nil {
				return err
			}
		}
		switch {
		case s.Identity.Setup.OpensGate(this.gate, token), who == forSetupStatus && this.gate.Open():
			return nil
		case who == forSetupOrOperator:
		case this.gate.Open():
			return errNoSetupToken
		default:
			return errSetupOver
		}
	}
	if this.principal, err = s.Identity.Tokens.Verify(ctx, token); err != nil {
		return err
	}
	if !slices.Contains(this.principal.Audience, models.AdminAudience) {
		return fault.New(fault.Unauthorized, "wrong_audience", "This token is for another service. Get one for the audience %s.", models.AdminAudience)
	}
	if who == forUserReaders || who == forUserWriters || who == forPlanWriters && !this.principal.IsOperator() {
		return s.checkPermission(this.principal, product.Permission(who))
	}
	switch {
	case who.admits(this.principal):
		return nil
	case who == forAuditor && this.principal.Has(this.principal.Signer.AuditorRole()):
		return errInventedRole
	}
	return errNoRole
}

// checkPermission admits the own token of a service that has a permission in the product file.
func (s *server) checkPermission(p *tokens.Principal, permission product.Permission) error {
	service := s.Config.Product.Service(models.ServiceID(p.Subject))
	if service == nil || p.SessionID != "" || !p.Has(models.PlatformService) || !service.May(permission) {
		return fault.New(fault.Forbidden, "permission_required", "This takes the own token of a service that has the permission %s in the product file.", permission)
	}
	return nil
}

func (s *server) countPublic(c *gin.Context) error {
	err := s.DB.Hit(c.Request.Context(), models.Limit{Key: "public:" + web.Address(c), Max: s.Config.Limits.PublicPerMinute, Window: time.Minute})
	if models.IsReadOnly(err) && c.Request.Method == http.MethodGet { // Reads go on while nothing can be counted.
		return nil
	}
	return err
}

// countLink counts a request with a good link against that link, so that colleagues behind one address do not hold each other up.
func (s *server) countLink(c *gin.Context, token string) error {
	link, err := s.Identity.Links.Live(c.Request.Context(), token)
	if fault.As(err) != nil {
		return s.countPublic(c)
	}
	if err != nil {
		return err
	}
	return s.DB.Hit(c.Request.Context(), models.Limit{Key: "link:" + string(link.ID), Max: s.Config.Limits.PublicPerMinute, Window: time.Minute})
}

// admits refuses everyone for a value that it does not know.
func (a access) admits(p *tokens.Principal) bool {
	switch a {
	case forOperator, forSetupOrOperator, forPlanWriters:
		return p.IsOperator()
	case forService:
		return p.IsOperator() || p.Has(models.PlatformService)
	case forAdmin:
		return p.IsOperator() || p.Has(models.TenantAdmin)
	case forAuditor:
		return forAdmin.admits(p) || p.IsAuditor()
	case forServiceOrAdmin:
		return forService.admits(p) || forAdmin.admits(p)
	case forPerson:
		return p.IsPerson()
	}
	return a == forSignedIn
}

// subtree returns the part of the tenant tree that the caller may touch.
func subtree(ctx context.Context) models.Path { return caller(ctx).Tenant.Path }

// tenant returns a visible tenant of the caller's subtree. One outside it does not exist.
func (s *server) tenant(ctx context.Context, id string) (*models.Tenant, error) {
	t, err := s.DB.VisibleTenant(ctx, models.TenantID(id))
	if err == nil && !subtree(ctx).Holds(t.Path) {
		return nil, fault.Missing("tenant")
	}
	return t, err
}

// tenantInAnyPhase is tenant that also finds a deleted one.
func (s *server) tenantInAnyPhase(ctx context.Context, id string) (*models.Tenant, error) {
	t, err := models.Get[models.Tenant](ctx, s.DB, id)
	if err == nil && !subtree(ctx).Holds(t.Path) {
		return nil, fault.Missing("tenant")
	}
	return t, err
}

// customer is tenant for the lookups that the application tenant is hidden from.
func (s *server) customer(ctx context.Context, id string) (*models.Tenant, error) {
	t, err := s.tenant(ctx, id)
	if err == nil && t.System {
		return nil, fault.Missing("tenant")
	}
	return t, err
}

// ownTenant returns the id of the token's tenant.
func ownTenant(ctx context.Context) string { return string(caller(ctx).Tenant.ID) }
