package tenancy

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// reloadAfter bounds how far back in the audit log a refresh looks.
const reloadAfter = 10 * time.Minute

// hostActions are the events after which a tenant may have other hosts.
var hostActions = []models.Action{
	"tenant.created", "tenant.deleted", "tenant.restored", "tenant.undone", "domain.added", "domain.verified", "domain.removed",
}

// servedHosts holds every tenant's hosts, so that a stranger's made-up name costs no query. It is empty until it is first asked.
//
// It learns of changes from the audit log, since a registration does not call Touch.
type servedHosts struct {
	mu      sync.Mutex
	tenants map[string]models.TenantID
	// It is as new as the snapshot, and knows the events up to the position.
	snapshot *state.Snapshot
	position int64
	loaded   time.Time
}

// Serves reports whether the deployment or a tenant is served at a host, which may then have a certificate.
// A name below a tenant's subdomain counts only if the tenant has added it, since anybody can make one up.
func (s *Service) Serves(ctx context.Context, name string) (bool, error) {
	host, err := text.Host("domain", name)
	if err != nil {
		return false, nil
	}
	for _, own := range []string{s.cfg.PublicURL, s.cfg.IssuerURL(config.ApplicationSlug)} {
		if strings.EqualFold(host, config.HostOf(text.AsInBrowsers(own))) {
			return true, nil
		}
	}
	snapshot, err := s.state.Current(ctx)
	if err != nil {
		return false, err
	}
	s.served.mu.Lock()
	defer s.served.mu.Unlock()
	if s.served.snapshot != snapshot {
		if err := s.refreshHosts(ctx, &s.served); err != nil {
			return false, err
		}
		s.served.snapshot = snapshot
	}
	_, served := s.served.tenants[host]
	return served, nil
}

// refreshHosts reads again the hosts of the tenants that have changed, or everybody's.
func (s *Service) refreshHosts(ctx context.Context, h *servedHosts) error {
	position, err := s.db.FeedPosition(ctx)
	if err != nil {
		return err
	}
	var changed []models.TenantID
	everybody := time.Since(h.loaded) > reloadAfter
	if !everybody {
		if changed, err = s.db.TenantsWithEvents(ctx, h.position, hostActions); err != nil {
			return err
		}
		everybody = len(changed) == models.BatchRows
	}
	switch {
	case everybody:
		hosts, err := s.db.ServedHosts(ctx, s.cfg.BaseDomain)
		if err != nil {
			return err
		}
		h.tenants, h.loaded = hosts, time.Now()
	case len(changed) > 0:
		hosts, err := s.db.ServedHosts(ctx, s.cfg.BaseDomain, changed...)
		if err != nil {
			return err
		}
		slices.Sort(changed)
		maps.DeleteFunc(h.tenants, func(_ string, id models.TenantID) bool {
			_, outdated := slices.BinarySearch(changed, id)
			return outdated
		})
		maps.Copy(h.tenants, hosts)
	}
	h.position = position
	return nil
}
