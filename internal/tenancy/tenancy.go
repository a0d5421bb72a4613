// Package tenancy looks after tenants that exist: finding them by slug or host,
// suspending and deleting them, and their domains and public endpoints.
// Callers have already checked that the actor may reach the tenant.
package tenancy

import (
	"slices"
	"strings"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

var reservedSlugs = []string{"admin", "api", "www", "system", config.ApplicationSlug}

// Service changes and finds tenants.
type Service struct {
	cfg       *config.Config
	db        *models.DB
	kms       *kms.KMS
	state     *state.Watcher
	directory *state.TextCache
	// otherHosts is apart, since a stranger can make up any number of names below a tenant's.
	otherHosts *state.TextCache
	served     servedHosts
}

// New returns a service.
func New(cfg *config.Config, db *models.DB, seals *kms.KMS, watcher *state.Watcher) *Service {
	return &Service{
		cfg: cfg, db: db, kms: seals, state: watcher,
		directory: state.NewTextCache(watcher, state.EveryTenant), otherHosts: state.NewTextCache(watcher, 32<<20),
	}
}

// NewSlug checks the form of a slug for a new tenant, and that it is not reserved.
func (s *Service) NewSlug(raw string) (string, error) {
	slug, err := text.Slug("slug", raw)
	same := func(reserved string) bool { return strings.EqualFold(reserved, slug) }
	if err == nil && (slices.ContainsFunc(slices.Concat(reservedSlugs, s.cfg.ReservedSlugs), same) || s.isPlatformHost(slug+"."+s.cfg.BaseDomain)) {
		return "", fault.New(fault.Validation, "slug_reserved", "This slug is reserved. Choose another.").On("slug")
	}
	return slug, err
}

func (s *Service) isPlatformHost(host string) bool {
	return host == s.cfg.BaseDomain || strings.EqualFold(host, s.cfg.PublicHost()) ||
		strings.EqualFold(host, config.HostOf(s.cfg.IssuerURL(config.ApplicationSlug)))
}

// slugOf returns the label left of the base domain, or "" for a host outside it.
func (s *Service) slugOf(host string) string {
	rest, ok := strings.CutSuffix(host, "."+s.cfg.BaseDomain)
	if !ok || s.cfg.BaseDomain == "" {
		return ""
	}
	return rest[strings.LastIndex(rest, ".")+1:]
}

// Event returns an audit event about a tenant.
func Event(action models.Action, t *models.Tenant) models.Event {
	details := models.Details{"slug": t.Slug}
	if t.AdoptedSchema != "" {
		details[models.AdoptedSchemaDetail] = t.AdoptedSchema
	}
	return models.Event{Action: action, TenantID: t.ID, Path: t.Path, Target: string(t.ID), Details: details}
}
