package entitlement

import (
	"cmp"
	"context"
	"slices"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/models"
)

// Place is one place of a quota that counts what exists, such as a seat.
type Place struct {
	Tenant models.TenantID
	Key    license.QuotaKey
	// Holder is the service's own id for the thing, within the tenant.
	Holder string
}

// Hold takes a place for a service. One that is held already, by the service or by a role, is the same place, under any license.
func (s *Service) Hold(ctx context.Context, p Place) (Count, error) {
	return s.onPlace(ctx, p, func(ctx context.Context, facts onboarding.Facts, hold *models.Hold, pools []Count) (int64, error) {
		if hold.ByService {
			return 0, nil
		}
		if hold.ByService = true; hold.ByRole {
			return 0, s.db.Save(ctx, p.event("quota.held", hold), hold)
		}
		if err := s.takePlace(ctx, facts, p.Key, pools); err != nil {
			return 0, err
		}
		known, err := s.db.IsHolder(ctx, p.Tenant, p.Holder)
		if err != nil {
			return 0, err
		}
		if known {
			hold.HolderID = p.Holder
		}
		return 1, s.db.Add(ctx, p.event("quota.held", hold), hold)
	})
}

func (s *Service) takePlace(ctx context.Context, facts onboarding.Facts, key license.QuotaKey, pools []Count) error {
	if refusal := facts.License.Dead(); refusal != nil {
		return refusal
	}
	if err := seats.CheckCounted(ctx, s.db, key); err != nil {
		return err
	}
	if i := slices.IndexFunc(pools, Count.AtCap); i >= 0 {
		return key.UsedUpInTenant(pools[i].Limit)
	}
	limit := licensed(facts, key).Limit
	if _, ok, err := s.db.Take(ctx, onboarding.Counter(key, "", facts.Now), limit); ok || err != nil {
		return err
	}
	return key.UsedUp(limit)
}

func (p Place) event(action models.Action, hold *models.Hold) models.Event {
	return models.Event{Action: action, TenantID: p.Tenant, Path: hold.Path, Target: string(p.Key)}
}

// Release ends a service's hold. The place is free unless a role holds it too. It works under any license.
func (s *Service) Release(ctx context.Context, p Place) (Count, error) {
	release := func(ctx context.Context, _ onboarding.Facts, hold *models.Hold, _ []Count) (int64, error) {
		if !hold.ByService {
			return 0, nil
		}
		if hold.ByService = false; hold.ByRole {
			return 0, s.db.Save(ctx, p.event("quota.released", hold), hold)
		}
		if err := s.db.ForgetFull(ctx, hold.Path); err != nil {
			return 0, err
		}
		if err := s.db.GiveBack(ctx, models.QuotaCounter(p.Key)); err != nil {
			return 0, err
		}
		return -1, s.db.Remove(ctx, p.event("quota.released", hold), hold)
	}
	count, err := s.onPlace(ctx, p, release)
	if fault.Is(err, fault.NotFound) { // A tenant that is gone holds nothing.
		p.Tenant = ""
		return s.onPlace(ctx, p, func(context.Context, onboarding.Facts, *models.Hold, []Count) (int64, error) { return 0, nil })
	}
	return count, err
}

// placeChange gets a place, which nobody may hold, and the use of each capped pool. It returns by how much it has changed that use.
type placeChange func(ctx context.Context, facts onboarding.Facts, hold *models.Hold, pools []Count) (int64, error)

func (s *Service) onPlace(ctx context.Context, p Place, change placeChange) (least Count, err error) {
	snapshot, err := s.state.Fresh(ctx)
	if err != nil {
		return least, err
	}
	facts := snapshot.Facts()
	if least = licensed(facts, p.Key); p.Key.Own() {
		return least, fault.Invalid("quotaKey", "The quota %s counts tenants, so no service can hold it.", p.Key)
	}
	err = s.db.Tx(ctx, func(ctx context.Context) error {
		path, over, err := s.pools(ctx, p.Tenant, lockWithTree)
		if err != nil {
			return err
		}
		if err := s.db.LockPlaces(ctx, path); err != nil {
			return err
		}
		pools, err := s.heldIn(ctx, over, least)
		if err != nil {
			return err
		}
		free := models.Hold{Path: path, QuotaKey: string(p.Key), Holder: kms.DigestOf(p.Holder)}
		hold, err := models.Optional(s.db.FindHold(ctx, free))
		if err != nil {
			return err
		}
		changed, err := change(ctx, facts, cmp.Or(hold, &free), pools)
		if err != nil {
			return err
		}
		least.Used, err = models.Value[models.Counter](ctx, s.db, models.QuotaCounter(p.Key))
		for _, pool := range pools {
			pool.Used += changed
			least = tighter(least, pool)
		}
		return err
	})
	return least, err
}

// lockWithTree makes the places of one tree change in turn, and never while their tenant is being deleted.
func lockWithTree(ctx context.Context, db *models.DB, id models.TenantID) (*models.Tenant, error) {
	t, err := models.Get[models.Tenant](ctx, db, id)
	if err == nil {
		err = db.LockTree(ctx, t.Path)
	}
	if err != nil {
		return nil, err
	}
	return models.Lock[models.Tenant](ctx, db, id)
}

func (s *Service) heldIn(ctx context.Context, over models.Limits, all Count) (pools []Count, err error) {
	for _, l := range over {
		if c, capped := limited(l, all); capped && err == nil {
			c.Used, err = s.db.CountHolds(ctx, l.Path, string(all.Key))
			pools = append(pools, c)
		}
	}
	if all.Window != "" || slices.ContainsFunc(pools, func(c Count) bool { return c.Window != "" }) {
		return nil, fault.Invalid("quotaKey", "The quota %s is metered, so it is consumed and not held.", all.Key)
	}
	return pools, err
}

// Holder is who holds a place. It has neither a user nor a key if a service has given an id of its own.
type Holder struct {
	models.Hold
	User *models.User
	Key  *models.APIKey
}

// Holders returns a page of those who hold a quota's places in a subtree.
func (s *Service) Holders(ctx context.Context, within models.Path, key license.QuotaKey, page models.Page) (list models.List[Holder], err error) {
	holds, err := s.db.Holds(ctx, within, string(key), page)
	if err != nil {
		return list, err
	}
	var ids []string
	for _, h := range holds.Rows {
		ids = append(ids, h.HolderID)
	}
	users, err := models.GetAll[models.User](ctx, s.db, ids)
	if err != nil {
		return list, err
	}
	keys, err := models.GetAll[models.APIKey](ctx, s.db, ids)
	if err != nil {
		return list, err
	}
	list.Total, list.Next = holds.Total, holds.Next
	for _, h := range holds.Rows {
		holder := Holder{Hold: h}
		if i := slices.IndexFunc(users, func(u models.User) bool { return string(u.ID) == h.HolderID }); i >= 0 {
			holder.User = &users[i]
		}
		if i := slices.IndexFunc(keys, func(k models.APIKey) bool { return string(k.ID) == h.HolderID }); i >= 0 {
			holder.Key = &keys[i]
		}
		list.Rows = append(list.Rows, holder)
	}
	return list, nil
}
