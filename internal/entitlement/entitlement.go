// Package entitlement answers the product's services: what a tenant may do, and how much of a quota it may take.
//
// The license caps the deployment. A tenant's plan and limits narrow it for that tenant and those below it, which are one pool.
// Whatever is taken is counted in the transaction that takes it, so every count is exact on any number of replicas.
package entitlement

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/models"
)

// Service checks and counts.
type Service struct {
	cfg   *config.Config
	db    *models.DB
	state *state.Watcher
	// narrowing holds, for each tenant, when its plan ends, and then each feature that its plan or limits name, with its value.
	narrowing *state.TextCache
}

// New returns a service.
func New(cfg *config.Config, db *models.DB, watcher *state.Watcher) *Service {
	return &Service{cfg, db, watcher, state.NewTextCache(watcher, state.EveryTenant)}
}

// Verdict answers a question. Refusal is nil if it is allowed.
type Verdict struct {
	Refusal *fault.Error
	// Value is the feature's in the tenant, and Licensed the one that the vendor has signed.
	Value, Licensed license.Value
}

// Check answers from memory, for a tenant or with no id for the deployment.
func (s *Service) Check(ctx context.Context, tenant models.TenantID, q license.Question) (Verdict, error) {
	snapshot, err := s.state.Current(ctx)
	if err != nil {
		return Verdict{}, err
	}
	features, err := s.featuresOf(ctx, tenant)
	if err != nil {
		return Verdict{}, err
	}
	current := snapshot.License()
	licensed := current.Value(q.Feature)
	return Verdict{cmp.Or(current.Check(q), q.Within(features)), license.Narrow(licensed, features[string(q.Feature)]), licensed}, nil
}

func (s *Service) featuresOf(ctx context.Context, tenant models.TenantID) (map[string]license.Value, error) {
	if tenant == "" {
		return nil, nil
	}
	load := func() (state.Entry, error) {
		path, over, err := s.pools(ctx, tenant, models.Get[models.Tenant, models.TenantID])
		fields := []string{state.TimeField(over.Term().PlanUntil)}
		for name, value := range over.Features() {
			fields = append(fields, name, string(value))
		}
		return state.Entry{Path: path, Fields: fields}, err
	}
	e, err := s.narrowing.Get(ctx, string(tenant), load)
	if err != nil {
		return nil, err
	}
	// A plan ends by the clock, with no change in the database that would outdate the entry.
	if until := state.FieldTime(e.Fields[0]); until != nil && !time.Now().Before(*until) {
		s.narrowing.Drop(string(tenant))
		if e, err = s.narrowing.Get(ctx, string(tenant), load); err != nil {
			return nil, err
		}
	}
	features := map[string]license.Value{}
	for pair := range slices.Chunk(e.Fields[1:], 2) {
		features[pair[0]] = license.Value(pair[1])
	}
	return features, nil
}

type reader func(context.Context, *models.DB, models.TenantID) (*models.Tenant, error)

// pools returns a tenant's path and the limits over it. One that is still being provisioned counts, since its hook may ask.
func (s *Service) pools(ctx context.Context, id models.TenantID, read reader) (models.Path, models.Limits, error) {
	if id == "" {
		return models.RootPath, nil, nil
	}
	t, err := read(ctx, s.db, id)
	if err != nil {
		return "", nil, err
	}
	if t.Phase == models.PhaseDeleted || t.Phase == models.PhaseUndoing {
		return "", nil, fault.Missing("tenant")
	}
	over, err := s.db.LimitsOver(ctx, t.Path)
	return t.Path, over, err
}

// Usage returns the use of each quota that a license has.
func (s *Service) Usage(ctx context.Context, facts onboarding.Facts) (usage []license.Use, err error) {
	if facts.License.License == nil {
		return nil, nil
	}
	quotas := facts.License.License.Grant.Quotas
	for _, key := range slices.Sorted(maps.Keys(quotas)) {
		use := license.Use{Key: key, Used: facts.Used(key), Limit: quotas[key].Limit, Window: quotas[key].Window}
		if key == license.MaxHierarchyDepth {
			use.Used, err = s.db.DeepestLevel(ctx)
		}
		usage = append(usage, use)
	}
	return usage, err
}
