package tenancy

import (
	"context"
	"net"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func (s *Service) find(ctx context.Context, cache *state.TextCache, key string, load func() (*models.Tenant, error)) (listing, error) {
	e, err := cache.Get(ctx, key, func() (state.Entry, error) {
		t, err := load()
		if err != nil {
			return state.Entry{}, err
		}
		l, err := s.listingOf(ctx, t)
		return state.Entry(l), err
	})
	return listing(e), err
}

// BySlug returns a visible tenant from the cache, without its owner. It may be suspended, or the application tenant.
func (s *Service) BySlug(ctx context.Context, slug string) (*models.Tenant, error) {
	l, err := s.bySlug(ctx, slug)
	if err != nil {
		return nil, err
	}
	return s.tenantOf(l), nil
}

func (s *Service) bySlug(ctx context.Context, slug string) (listing, error) {
	return s.find(ctx, s.directory, "s"+slug, func() (*models.Tenant, error) { return s.db.TenantBySlug(ctx, slug) })
}

// Resolved is a tenant without its owner, and the versions that it has of the product's services. A subtenant has its root's plan.
type Resolved struct {
	*models.Tenant
	Versions models.Versions
}

// Resolve finds the tenant that a workload service should serve, by host or else by slug.
func (s *Service) Resolve(ctx context.Context, host, slug string) (r Resolved, err error) {
	var l listing
	if slug != "" {
		l, err = s.bySlug(ctx, strings.ToLower(strings.TrimSpace(slug)))
	} else {
		l, err = s.byHost(ctx, host)
	}
	if err != nil {
		return r, err
	}
	t := s.tenantOf(l)
	switch {
	case t.System:
		return r, fault.Missing("tenant")
	case t.Suspended:
		refusal := fault.Missing("tenant")
		refusal.Status = string(models.TenantSuspended)
		return r, refusal
	}
	versions, err := l.versions()
	return Resolved{t, versions}, err
}

func (s *Service) byHost(ctx context.Context, host string) (listing, error) {
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	host, err := text.Host("host", host)
	if err != nil {
		return listing{}, err
	}
	cache := s.otherHosts
	if host == s.slugOf(host)+"."+s.cfg.BaseDomain {
		cache = s.directory
	}
	return s.find(ctx, cache, "h"+host, func() (*models.Tenant, error) {
		domain, err := s.db.VerifiedDomain(ctx, host)
		if fault.Is(err, fault.NotFound) {
			return s.db.TenantBySlug(ctx, s.slugOf(host))
		} else if err != nil {
			return nil, err
		}
		return s.db.VisibleTenant(ctx, domain.TenantID)
	})
}
