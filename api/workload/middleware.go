package workload

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tenantry/tenantry/api/rest"
)

const tenantAge = 2 * time.Second

// Tenant is one customer.
type Tenant struct {
	ID        string `json:"tenantId"`
	Slug      string `json:"slug"`
	Name      string `json:"name"`
	Schema    string `json:"schemaName"`
	IssuerURL string `json:"issuerUrl"`
	// Database names the workload database that has the schema. Databases picks a connection by it.
	Database string `json:"database,omitempty"`
	// Version is that of this service's tables in the schema. During a rollout, tenants differ.
	Version int64 `json:"version"`
	// Adopted is true if the schema is older than the tenant. It may have tables at first, and Tenantry never drops it.
	Adopted bool `json:"adopted"`
	// Reason tells Hooks.Deprovision why the tenant goes: "undone" or "purged".
	Reason string `json:"reason,omitempty"`
	// Plan is the one that the tenant is under, if any. PlanUntil is zero unless it has an end, as a trial does. A hook gets neither.
	Plan      string    `json:"plan,omitempty"`
	PlanUntil time.Time `json:"planUntil,omitzero"`
}

func (t Tenant) provider() string { return "/as/" + t.Slug }

// AccountURL returns where a person changes their password, second factor, passkeys and language. Link to it from your menu.
func (t Tenant) AccountURL() string { return t.IssuerURL + "/account" }

// ConsoleURL returns where the tenant's admins manage it.
func (t Tenant) ConsoleURL() string {
	return strings.TrimSuffix(t.IssuerURL, t.provider()) + "/admin-console?tenant=" + t.Slug
}

// User is whoever a request is from.
type User struct {
	ID    string
	Roles []string
	// Name and Email are empty for a bearer token.
	Name, Email string
	// Operator is true for an operator who acts in the tenant.
	Operator bool
	// VouchedAt is when Tenantry last said that they may come in.
	VouchedAt time.Time
	// ExternalID is the product's own id for the person, if they have one.
	ExternalID string
	// SessionID is what a Logout names. It is empty for a bearer token.
	SessionID string
	// APIKey is true if the caller is no person but an API key, whose id is ID.
	APIKey bool
}

// Has reports whether the user holds a role.
func (u User) Has(role string) bool { return slices.Contains(u.Roles, role) }

type (
	visit struct {
		tenant Tenant
		user   User
	}
	visitKey struct{}
)

// TenantOf returns the tenant of a request that has passed the middleware.
func TenantOf(ctx context.Context) Tenant {
	v, _ := ctx.Value(visitKey{}).(visit)
	return v.tenant
}

// UserOf returns the user of a request that has passed the middleware.
func UserOf(ctx context.Context) User {
	v, _ := ctx.Value(visitKey{}).(visit)
	return v.user
}

// Middleware admits a request that has a bearer token or a session of its host's tenant.
// It sends any other browser to sign in, and answers 401 to the rest.
func (s *Service) Middleware(next http.Handler) http.Handler {
	return s.inTenant(func(w http.ResponseWriter, r *http.Request, t Tenant) (err error) {
		var user User
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		isBearer := strings.EqualFold(scheme, "Bearer")
		if isBearer {
			user, err = s.bearer(r.Context(), t, strings.TrimSpace(token))
		} else if err = s.origins.Check(r); err == nil { // Tenants' hosts are one site, so SameSite does not part them.
			user, err = s.resume(w, r, t)
		} else {
			http.Error(w, "This request came from another site.", http.StatusForbidden)
			return nil
		}
		switch {
		case err == nil:
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), visitKey{}, visit{t, user})))
		case errors.Is(err, errInvalidToken) && !isBearer && r.Method == http.MethodGet && wantsPage(r):
			s.signIn(w, r, t, r.URL.RequestURI())
			return nil
		case errors.Is(err, errInvalidToken) && !isBearer && wantsPage(r) && s.cfg.SignedOut != nil:
			s.cfg.SignedOut.ServeHTTP(w, r)
			return nil
		}
		return err
	})
}

// inTenant finds a request's tenant, and answers for a handler that fails.
func (s *Service) inTenant(handle func(http.ResponseWriter, *http.Request, Tenant) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
		t, err := s.tenants.get(r.Context(), host, tenantAge, func(ctx context.Context) (Tenant, error) { return s.resolve(ctx, host) })
		if err == nil {
			err = handle(w, r, t)
		}
		switch {
		case err == nil || r.Context().Err() != nil:
		case isSuspended(err) && s.cfg.Suspended != nil:
			s.cfg.Suspended.ServeHTTP(w, r)
		case isSuspended(err):
			refuse(w, r, http.StatusNotFound, "This account is suspended. Nothing of it has been deleted.", link{s.startURL(r), "Find another of your organizations"})
		case isUnknown(err):
			refuse(w, r, http.StatusNotFound, "There is no account at this address.", link{s.startURL(r), "Find your organization"})
		case errors.Is(err, errInvalidToken):
			w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
			refuse(w, r, http.StatusUnauthorized, "Sign in again.", link{"/", "Sign in"})
		default:
			slog.WarnContext(r.Context(), "Tenantry did not answer", "error", err)
			w.Header().Set("Retry-After", "1")
			refuse(w, r, http.StatusServiceUnavailable, "Signing in is not available just now. Try again in a moment.", link{"/", "Try again"})
		}
	}
}

func (s *Service) resolve(ctx context.Context, host string) (Tenant, error) {
	by := rest.ResolveTenantParams{Host: &host}
	if slug, ok := strings.CutSuffix(host, "."+s.cfg.Domain); ok && s.cfg.Domain != "" {
		by = rest.ResolveTenantParams{Slug: &slug}
	}
	found, err := rest.Read[rest.ResolvedTenant](s.api.ResolveTenant(ctx, &by))
	if err != nil {
		return Tenant{}, err
	}
	t := Tenant{ID: found.TenantID, Slug: found.Slug, Name: found.Tenant.Name, Database: found.Database, Schema: found.SchemaName, IssuerURL: found.IssuerURL, Adopted: found.Tenant.AdoptedSchema != ""}
	if found.Plan != nil {
		t.Plan = *found.Plan
	}
	if found.PlanUntil != nil {
		t.PlanUntil = *found.PlanUntil
	}
	if found.ServiceVersions != nil {
		t.Version = (*found.ServiceVersions)[s.cfg.ID]
	}
	return t, nil
}

func isSuspended(err error) bool {
	refusal, ok := errors.AsType[*rest.Refusal](err)
	return ok && refusal.Details["status"] == "SUSPENDED"
}
