package keys

import (
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/identity/passwords"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/models"
)

// Service keeps the keys of every tenant.
type Service struct {
	Config  *config.Config
	DB      *models.DB
	KMS     *kms.KMS
	Tenancy *tenancy.Service
	// Passwords bounds how much work that fills a core runs at once. Making an RSA key is such work.
	Passwords *passwords.Service

	cache *state.Cache[models.TenantID, []signingKey]
}

// New returns a service.
func New(cfg *config.Config, db *models.DB, seals *kms.KMS, watcher *state.Watcher, tenants *tenancy.Service, hashing *passwords.Service) *Service {
	return &Service{Config: cfg, DB: db, KMS: seals, Tenancy: tenants, Passwords: hashing, cache: state.NewCache(watcher, 2048, state.ByTenant[[]signingKey])}
}
