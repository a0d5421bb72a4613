// Package api serves the REST API that openapi.yaml describes, a file for each resource.
//
// Every request passes guard.go, which authorizes it by its operation's x-access
// and checks it against its schema. A read then goes to the models. A write goes to
// a workflow, unless it is a plain edit. Any error leaves through errors.go.
//
// The package is exported for the project's own commands. Other programs use api/rest.
package api

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/tenantry/tenantry/api/console"
	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/oauth"
	"github.com/tenantry/tenantry/api/scim"
	"github.com/tenantry/tenantry/internal/audit"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/databases"
	"github.com/tenantry/tenantry/internal/directory"
	"github.com/tenantry/tenantry/internal/entitlement"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/identity"
	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/internal/plans"
	"github.com/tenantry/tenantry/internal/provision"
	"github.com/tenantry/tenantry/internal/registration"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/internal/secrets"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/telemetry"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/internal/userimport"
	"github.com/tenantry/tenantry/internal/webhook"
	"github.com/tenantry/tenantry/models"
)

const (
	setupPath = "/api/platform/setup/v1"
	adminPath = "/api/platform/admin/v1"
)

// Services is what the API works with.
type Services struct {
	Config          *config.Config
	DB              *models.DB
	Workloads       *databases.Set
	KMS             *kms.KMS
	State           *state.Watcher
	Audit           *audit.Service
	Tenancy         *tenancy.Service
	Identity        *identity.Service
	Federation      *federation.Service
	Directories     *directory.Service
	Registration    *registration.Service
	Secrets         *secrets.Store
	Mail            *mail.Sender
	MailBudget      *mail.Budget
	Webhooks        *webhook.Service
	Provisions      *provision.Service
	Entitlements    *entitlement.Service
	Plans           *plans.Service
	Seats           seats.Service
	Imports         *imports.Service
	UserImports     *userimport.Service
	Journeys        *journey.Runner
	Metrics         *telemetry.Metrics
	Tracing         telemetry.Tracing
	InitialSettings InitialSettings
	// WriteSupportBundle is a function, since the bundle is made from these very services.
	WriteSupportBundle func(context.Context, io.Writer) error
	// TemporalUI is set where Temporal is built in.
	TemporalUI http.Handler
}

type server struct {
	Services
	operations map[route]*operation
}

// New returns the handler of the API, the authorization servers and the console.
func New(services Services) (http.Handler, error) {
	operations, err := loadOperations()
	if err != nil {
		return nil, err
	}
	s := &server{services, operations}
	engine, err := s.engine()
	if err != nil {
		return nil, err
	}
	return withoutPrefix(engine, config.PathOf(s.Config.PublicURL), config.PathOf(s.Config.Application.Issuer)), nil
}

var releaseMode = sync.OnceFunc(func() { gin.SetMode(gin.ReleaseMode) })

func (s *server) engine() (*gin.Engine, error) {
	releaseMode()
	engine := gin.New()
	engine.ContextWithFallback = true
	engine.RedirectTrailingSlash = false // Its redirect would lose the public URL's path.
	engine.RemoteIPHeaders = []string{"X-Forwarded-For"}
	var proxies []string
	for _, network := range s.Config.TrustedProxies {
		proxies = append(proxies, network.String())
	}
	if err := engine.SetTrustedProxies(proxies); err != nil {
		return nil, err
	}
	engine.Use(alwaysRetryAfter, s.observe)
	engine.NoRoute(func(c *gin.Context) {
		s.failAnybody(c, fault.New(fault.NotFound, "not_found", "There is no such route. /docs lists them."))
	})

	malformed := func(c *gin.Context, _ error) {
		fail(c, fault.New(fault.Validation, "malformed_request", "A value has the wrong type or is out of range. /docs describes the request."))
	}
	// gin reuses its context after the answer, so handlers get a copy that work in the background may keep.
	detach := func(next routes.StrictHandlerFunc, _ string) routes.StrictHandlerFunc {
		return func(c *gin.Context, request any) (any, error) { return next(c.Copy(), request) }
	}
	handlers := routes.NewStrictHandlerWithOptions(s, []routes.StrictMiddlewareFunc{detach},
		routes.StrictGinServerOptions{RequestErrorHandlerFunc: malformed, HandlerErrorFunc: fail, ResponseErrorHandlerFunc: fail})
	routes.RegisterHandlersWithOptions(engine.Group("", s.guard, allowSlowUpload), handlers,
		routes.GinServerOptions{ErrorHandler: func(c *gin.Context, err error, _ int) { malformed(c, err) }})

	s.mountOwnIdps(engine)
	s.mountProbes(engine)
	engine.GET("/tls/ask", s.askTLS)
	s.mountDocs(engine)
	s.mountTemporalUI(engine)
	scim.Mount(engine, s.Directories)
	console.Mount(engine, console.Services{Config: s.Config, DB: s.DB, Tenancy: s.Tenancy, Registration: s.Registration})
	oauth.Mount(engine, oauth.Services{
		Config: s.Config, DB: s.DB, KMS: s.KMS, Tenancy: s.Tenancy, Identity: s.Identity, Federation: s.Federation,
	})
	return engine, nil
}

// withoutPrefix serves a public URL that has a path, whether or not the proxy strips that path.
func withoutPrefix(next http.Handler, prefixes ...string) http.Handler {
	const wellKnown = "/.well-known/oauth-authorization-server"
	slices.SortFunc(prefixes, func(a, b string) int { return len(b) - len(a) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var lead string // RFC 8414 puts an issuer's path after the well-known one.
		if strings.HasPrefix(r.URL.Path, wellKnown) {
			lead = wellKnown
		}
		for _, prefix := range prefixes {
			if rest, ok := strings.CutPrefix(r.URL.Path, lead+prefix); ok && prefix != "" && (rest == "" || rest[0] == '/') {
				r.URL.Path, r.URL.RawPath = cmp.Or(lead+rest, "/"), ""
				break
			}
		}
		next.ServeHTTP(w, r)
	})
}

func (s *server) mountProbes(engine *gin.Engine) {
	read := []string{http.MethodGet, http.MethodHead}
	up := func(c *gin.Context) { c.JSON(http.StatusOK, map[string]string{"status": "UP"}) }
	engine.Match(read, "/health", up)
	// Ready needs the platform database alone, so that the operator can get in while anything else is down.
	engine.Match(read, "/ready", func(c *gin.Context) {
		ctx, cancel := context.WithTimeout(c.Request.Context(), 4*time.Second)
		defer cancel()
		_, err := s.State.Current(ctx)
		if err == nil && c.Query("for") != "reads" {
			err = s.DB.CheckWritable(ctx)
		}
		if err != nil {
			fail(c, notStarted(c, err))
			return
		}
		up(c)
	})
}
