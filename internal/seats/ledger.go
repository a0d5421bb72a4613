package seats

import (
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/models"
)

var errCounting = fault.New(fault.Unavailable, "seats_being_counted", "The seats that people already have are still being counted. Try again in a minute.")

// CheckCounted refuses a new place of a quota while those that its roles hold are still being counted.
func CheckCounted(ctx context.Context, db *models.DB, key license.QuotaKey) error {
	counting, err := db.IsCounting(ctx)
	if !counting {
		return err
	}
	keys, err := db.SeatRoles(ctx)
	if len(rolesOf(keys, string(key))) > 0 {
		return errCounting
	}
	return err
}

// ledger knows the use of one quota, in the deployment and in each capped pool that it has been asked about.
type ledger struct {
	Room
	key      license.QuotaKey
	used     int64
	counting bool
	over     map[models.Path]models.Limits
	// stored is each pool's use in the database, and taken what has been added to it since.
	stored, taken map[models.Path]int64
}

// readLedger returns a ledger that takes no lock, so what it says may be out of date.
func (r Room) readLedger(ctx context.Context, key string) (*ledger, error) {
	used, err := models.Value[models.Counter](ctx, r.db, models.QuotaCounter(key))
	if err != nil {
		return nil, err
	}
	return r.newLedger(ctx, key, used)
}

// lockLedger locks the quota's counter. The caller has locked the places of the trees that it asks about.
func (r Room) lockLedger(ctx context.Context, key string) (*ledger, error) {
	used, err := r.count(ctx, key, 0)
	if err != nil {
		return nil, err
	}
	return r.newLedger(ctx, key, used)
}

func (r Room) newLedger(ctx context.Context, key string, used int64) (*ledger, error) {
	counting, err := r.db.IsCounting(ctx)
	return &ledger{
		Room: r, key: license.QuotaKey(key), used: used, counting: counting,
		over: map[models.Path]models.Limits{}, stored: map[models.Path]int64{}, taken: map[models.Path]int64{},
	}, err
}

// count adds to a quota's counter, and returns the sum.
func (r Room) count(ctx context.Context, key string, places int) (int64, error) {
	sum, _, err := r.db.Take(ctx, models.Counter{ID: models.QuotaCounter(key), Value: int64(places)}, models.NoLimit)
	return sum, err
}

// refusal returns why the tenant at a path cannot have one more place, or nil.
func (l *ledger) refusal(ctx context.Context, p models.Path) (*fault.Error, error) {
	if refusal := l.deploymentRefusal(); refusal != nil {
		return refusal, nil
	}
	return l.poolRefusal(ctx, p)
}

// poolRefusal is refusal by a plan or a limit. A metered quota does not limit places.
func (l *ledger) poolRefusal(ctx context.Context, p models.Path) (*fault.Error, error) {
	if _, known := l.over[p]; !known {
		over, err := l.db.LimitsOver(ctx, p)
		if err != nil {
			return nil, err
		}
		l.over[p] = over
	}
	for _, pool := range l.over[p] {
		quota, capped := pool.Quotas[string(l.key)]
		if !capped || quota.Window != "" {
			continue
		}
		if _, known := l.stored[pool.Path]; !known {
			stored, err := l.db.CountHolds(ctx, pool.Path, string(l.key))
			if err != nil {
				return nil, err
			}
			l.stored[pool.Path] = stored
		}
		if l.stored[pool.Path]+l.taken[pool.Path] >= quota.Limit {
			return l.key.UsedUpInTenant(quota.Limit), nil
		}
	}
	return nil, nil
}

func (l *ledger) deploymentRefusal() *fault.Error {
	quota, capped := l.license.Quota(l.key)
	switch {
	case l.license.Dead() != nil:
		return l.license.Dead()
	case l.counting:
		return errCounting
	case capped && quota.Window == "" && l.used >= quota.Limit:
		return l.key.UsedUp(quota.Limit)
	}
	return nil
}

// take notes a place that is not stored yet.
func (l *ledger) take(p models.Path) {
	l.used++
	for _, pool := range p.Pools() {
		l.taken[pool]++
	}
}
