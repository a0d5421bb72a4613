package entitlement

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/models"
)

// SetLimits replaces a customer's limits. What is used above a new one stays, and no more is taken.
func (s *Service) SetLimits(ctx context.Context, t *models.Tenant, quotas map[string]models.QuotaLimit, features map[string]bool, match patch.IfMatch) error {
	snapshot, err := s.state.Fresh(ctx)
	if err != nil {
		return err
	}
	l := &models.TenantLimit{ID: t.ID, Path: t.Path, Quotas: map[string]models.QuotaLimit{}, Off: []string{}}
	maps.Copy(l.Quotas, quotas)
	keys, names := slices.Sorted(maps.Keys(quotas)), slices.Sorted(maps.Keys(features))
	for _, name := range names {
		if !features[name] {
			l.Off = append(l.Off, name)
		} else if len(s.cfg.Product.Plans) > 0 { // true only overrides a plan, so without plans it is not stored.
			l.Allowed = append(l.Allowed, name)
		}
	}
	if err := limits.List("quotas", keys, nil, limits.MaxWord); err != nil {
		return err
	}
	if err := limits.List("features", names, nil, limits.MaxWord); err != nil {
		return err
	}
	if err := s.checkSpelling(ctx, t, snapshot.License(), keys, names); err != nil {
		return err
	}
	event := tenancy.Event("tenant.limits_set", t)
	event.Details["off"] = strings.Join(l.Off, " ")
	if len(l.Allowed) > 0 {
		event.Details["on"] = strings.Join(l.Allowed, " ")
	}
	for _, key := range keys {
		if err := checkLimit(snapshot.License(), license.QuotaKey(key), quotas[key]); err != nil {
			return err
		}
		event.Details["quota:"+key] = strings.TrimSpace(strconv.FormatInt(quotas[key].Limit, 10) + " " + quotas[key].Window)
	}
	return s.db.Change(ctx, event, func(ctx context.Context) error {
		if _, err := lockWithTree(ctx, s.db, t.ID); err != nil {
			return err
		}
		was, err := s.stored(ctx, t)
		if err != nil {
			return err
		}
		if err := match.Check(versionOf(was)); err != nil {
			return err
		}
		if err := s.db.LockPlaces(ctx, t.Path); err != nil {
			return err
		}
		if err := s.db.ForgetFull(ctx, t.Path); err != nil {
			return err
		}
		if err := s.db.Put(ctx, l); err != nil {
			return err
		}
		return s.db.Touch(ctx, t.ID)
	})
}

func checkLimit(current license.State, key license.QuotaKey, quota models.QuotaLimit) error {
	field := "quotas." + string(key)
	granted, capped := current.Quota(key)
	switch window := license.Window(quota.Window); {
	case key == "":
		return fault.Invalid("quotas", "A quota needs its key.")
	case key.Own() && key != license.MaxTotalTenants:
		return fault.Invalid(field, "%s holds for the whole deployment. To cap a tenant's subtenants, use %s.", key, license.MaxTotalTenants)
	case window == "":
	case key.Own() || capped && granted.Kind != license.Metered:
		return fault.Invalid(field+".window", "%s is not metered, so it has no window.", key)
	case window.Validate() != nil:
		return fault.Invalid(field+".window", "The window %s.", window.Validate())
	}
	return nil
}

// Standing is a tenant's plan, with the use of each quota.
type Standing struct {
	Quotas   []Count
	Features map[string]license.Value
	Term     models.Term
}

// Limits is what the operator has set for a tenant itself.
type Limits struct {
	Quotas   []Count
	Features map[string]bool
	Version  patch.Version
}

// Limits returns a tenant's own limits, with the use of each quota.
func (s *Service) Limits(ctx context.Context, t *models.Tenant) (Limits, error) {
	l, err := s.stored(ctx, t)
	if err != nil {
		return Limits{}, err
	}
	features := map[string]bool{}
	for _, name := range slices.Concat(l.Off, l.Allowed) {
		features[name] = slices.Contains(l.Allowed, name)
	}
	quotas, err := s.use(ctx, models.Pool{Path: l.Path, Quotas: l.Quotas})
	return Limits{quotas, features, versionOf(l)}, err
}

// stored returns an empty row for a tenant that has none.
func (s *Service) stored(ctx context.Context, t *models.Tenant) (*models.TenantLimit, error) {
	l, err := models.Optional(models.Get[models.TenantLimit](ctx, s.db, t.ID))
	return cmp.Or(l, new(models.TenantLimit)), err
}

func versionOf(l *models.TenantLimit) patch.Version {
	return patch.VersionOf(l.Quotas, l.Off, l.Allowed)
}

// Plan returns the plan that a tenant is under, with the operator's limits for its root laid over it. The use is that of the root's whole tree.
func (s *Service) Plan(ctx context.Context, t *models.Tenant) (Standing, error) {
	over, err := s.db.LimitsOver(ctx, t.Path.Root())
	if err != nil || over.Term().Plan == "" {
		return Standing{}, err
	}
	quotas, err := s.use(ctx, over[0])
	return Standing{quotas, over[0].Features, over[0].Term}, err
}

func (s *Service) use(ctx context.Context, pool models.Pool) (quotas []Count, err error) {
	snapshot, err := s.state.Current(ctx)
	if err != nil {
		return nil, err
	}
	facts := snapshot.Facts()
	for key := range pool.Quotas {
		c, _ := limited(pool, licensed(facts, license.QuotaKey(key)))
		switch {
		case c.Key == license.MaxTotalTenants:
			c.Used, err = s.db.CountTenants(ctx, pool.Path)
		case c.Window == "":
			c.Used, err = s.db.CountHolds(ctx, pool.Path, key)
		default:
			c.Used, err = models.Value[models.TenantCounter](ctx, s.db, poolCounter(facts, pool.Path, c).ID)
		}
		if quotas = append(quotas, c); err != nil {
			return nil, err
		}
	}
	return quotas, nil
}
