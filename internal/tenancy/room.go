package tenancy

import (
	"context"
	"slices"

	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/models"
)

// CheckRoom refuses a subtenant at a path that is too deep, that the limits above it forbid, or whose tree is full.
// The operator may fill a tree further.
func (s *Service) CheckRoom(ctx context.Context, p models.Path, command license.Command) error {
	if err := s.checkDepth(p.Depth()); err != nil {
		return err
	}
	if err := s.checkLimitsAbove(ctx, p, command); err != nil {
		return err
	}
	if p.Depth() == 1 || models.ActorOf(ctx).Operator {
		return nil
	}
	if full, err := s.db.HasAtLeastBelow(ctx, p.Root(), s.cfg.Limits.Subtenants.Max); !full {
		return err
	}
	return limits.Reached(s.cfg.Limits.Subtenants, "subtenants below a root, deleted ones included until they are purged,")
}

func (s *Service) checkDepth(depth int64) error {
	if depth > int64(s.cfg.Limits.Depth.Max) {
		return limits.Reached(s.cfg.Limits.Depth, "levels of tenants")
	}
	return nil
}

// checkLimitsAbove judges a tenant by the limits of those above it. Its own limits are about its subtenants.
func (s *Service) checkLimitsAbove(ctx context.Context, p models.Path, command license.Command) error {
	if p.Depth() == 1 {
		return nil
	}
	over, err := s.db.LimitsOver(ctx, p)
	if err != nil {
		return err
	}
	over = slices.DeleteFunc(over, func(pool models.Pool) bool { return pool.Path == p })
	return checkLimits(ctx, over, command, s.db.CountTenants)
}

// checkLimits refuses one more subtenant under some limits. count returns how many tenants a subtree has.
func checkLimits(ctx context.Context, over models.Limits, command license.Command, count func(context.Context, models.Path) (int64, error)) error {
	for _, command := range []license.Command{license.CreateSubtenant, command} {
		if refusal := (license.Question{Command: command}).Within(over.Features()); refusal != nil {
			return refusal
		}
	}
	for _, l := range over {
		quota, capped := l.Quotas[string(license.MaxTotalTenants)]
		if !capped {
			continue
		}
		n, err := count(ctx, l.Path)
		if err != nil {
			return err
		}
		if n >= quota.Limit {
			return license.MaxTotalTenants.UsedUpInTenant(quota.Limit)
		}
	}
	return nil
}

// Forecast is CheckRoom for tenants that the operator has yet to register, each of which takes room from the next.
type Forecast struct {
	s    *Service
	over map[models.Path]models.Limits
	used map[models.Path]int64
}

// Forecast returns one that begins with the tenants as they are now.
func (s *Service) Forecast() *Forecast {
	return &Forecast{s, map[models.Path]models.Limits{}, map[models.Path]int64{}}
}

// Check refuses a tenant at a depth. below is the path of the nearest tenant above it that exists.
func (f *Forecast) Check(ctx context.Context, below models.Path, depth int64) (err error) {
	if err := f.s.checkDepth(depth); err != nil || below == models.RootPath {
		return err
	}
	if _, known := f.over[below]; !known {
		if f.over[below], err = f.s.db.LimitsOver(ctx, below); err != nil {
			return err
		}
	}
	return checkLimits(ctx, f.over[below], license.Register, f.count)
}

func (f *Forecast) count(ctx context.Context, p models.Path) (n int64, err error) {
	if _, known := f.used[p]; !known {
		f.used[p], err = f.s.db.CountTenants(ctx, p)
	}
	return f.used[p], err
}

// Add counts a tenant that has passed Check.
func (f *Forecast) Add(below models.Path) {
	for _, l := range f.over[below] {
		f.used[l.Path]++
	}
}

// AddRoot counts a new root tenant that has a plan. It returns a path that stands for that root in Check.
func (f *Forecast) AddRoot(ctx context.Context, slug string, name models.PlanName) (models.Path, error) {
	plan, err := models.Get[models.Plan](ctx, f.s.db, name)
	if err != nil {
		return "", err
	}
	p := models.RootPath.Child(models.TenantID(slug))
	f.over[p], f.used[p] = models.Limits{{Path: p, Quotas: plan.Quotas, Features: plan.Features}}, 1
	return p, nil
}
