package seats

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/models"
)

// policy says what becomes of a holder who needs a place.
type policy int

const (
	// refuse fails at a cap.
	refuse policy = iota
	// queue has them wait at a cap, or if others of their tenant wait already.
	queue
	// retake gives whoever has the role a place, ahead of those who wait. At a cap they wait too.
	retake
	// serve gives those who wait a place, while there is room.
	serve
	// keep gives whoever has the role a place, even above a cap.
	keep
	// onlyFree gives nobody a place.
	onlyFree
)

// settlement brings the places of some locked holders in step with their roles.
type settlement struct {
	Room
	policy  policy
	holders []holder
	// paths has the tenants that are visible. The others hold no place.
	paths map[models.TenantID]models.Path
	holds map[place]models.Hold
}

type place struct {
	path   models.Path
	key    string
	holder kms.Digest
}

func (r Room) settle(ctx context.Context, p policy, holders []holder) error {
	keys, err := r.db.SeatRoles(ctx)
	if err != nil || len(keys) == 0 {
		return err
	}
	return r.settleBy(ctx, keys, p, holders)
}

// settleBy is settle under the quota of each role. It also sees to the places of quotas that no role holds any more.
func (r Room) settleBy(ctx context.Context, keys map[models.Role]string, p policy, holders []holder) error {
	if len(holders) == 0 {
		return nil
	}
	s := &settlement{Room: r, policy: p, holders: holders, paths: map[models.TenantID]models.Path{}, holds: map[place]models.Hold{}}
	if err := s.lock(ctx); err != nil {
		return err
	}
	var digests []kms.Digest
	for _, h := range holders {
		digests = append(digests, kms.DigestOf(h.id))
	}
	holds, err := r.db.HoldsOf(ctx, digests...)
	if err != nil {
		return err
	}
	quotas := sortedKeys(keys)
	for _, hold := range holds {
		s.holds[place{hold.Path, hold.QuotaKey, hold.Holder}], quotas = hold, append(quotas, hold.QuotaKey)
	}
	slices.Sort(quotas) // Every transaction takes the counters in this order.
	for _, key := range slices.Compact(quotas) {
		if err := s.settleQuota(ctx, key, rolesOf(keys, key)); err != nil {
			return err
		}
	}
	return nil
}

// lock holds the places of the holders' trees, and only then reads whether their tenants are still there.
func (s *settlement) lock(ctx context.Context) error {
	var ids []string
	for _, h := range s.holders {
		ids = append(ids, string(h.tenant))
	}
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	tenants, err := models.GetAll[models.Tenant](ctx, s.db, ids)
	if err != nil {
		return err
	}
	roots := map[models.Path]bool{}
	for _, t := range tenants {
		roots[t.Path.Root()] = true
	}
	for _, root := range slices.Sorted(maps.Keys(roots)) {
		if err := s.db.LockPlaces(ctx, root); err != nil {
			return err
		}
	}
	tenants, err = models.GetAll[models.Tenant](ctx, s.db, ids)
	for _, t := range tenants {
		if t.Visible() && !t.System {
			s.paths[t.ID] = t.Path
		}
	}
	return err
}

func (s *settlement) settleQuota(ctx context.Context, key string, roles []models.Role) error {
	var needy []holder
	freed := 0
	for _, h := range s.holders {
		path, visible := s.paths[h.tenant]
		hold, held := s.holds[place{path, key, kms.DigestOf(h.id)}]
		has, waits := h.wants(roles)
		var err error
		switch {
		case !visible:
		case held && (has || waits || hold.ByService):
			err = s.share(ctx, hold, h, roles)
		case held:
			freed++
			err = s.free(ctx, hold)
		case has && s.policy != onlyFree, waits && s.policy == serve:
			needy = append(needy, h)
		}
		if err != nil {
			return err
		}
	}
	if freed > 0 {
		if err := s.db.GiveBackMany(ctx, models.QuotaCounter(key), freed); err != nil {
			return err
		}
	}
	if len(needy) == 0 {
		return nil
	}
	l, err := s.lockLedger(ctx, key)
	if err != nil {
		return err
	}
	return s.give(ctx, l, needy, roles)
}

// free removes a place. The caller counts it.
func (s *settlement) free(ctx context.Context, hold models.Hold) error {
	if err := s.db.Delete(ctx, &hold); err != nil {
		return err
	}
	return s.db.ForgetFull(ctx, hold.Path)
}

// share notes whether a role holds a place that stays. Whoever has a place need not wait for one.
func (s *settlement) share(ctx context.Context, hold models.Hold, h holder, roles []models.Role) error {
	has, waits := h.wants(roles)
	if waits {
		if err := s.endWait(ctx, h.user, roles); err != nil {
			return err
		}
	}
	if hold.ByRole == (has || waits) && hold.HolderID == h.id {
		return nil
	}
	hold.ByRole, hold.HolderID = has || waits, h.id
	return s.db.Update(ctx, &hold, "by_role", "holder_id")
}

// give takes a place for each holder that may have one. The others wait, or are refused.
func (s *settlement) give(ctx context.Context, l *ledger, needy []holder, roles []models.Role) error {
	var holds []models.Hold
	var waiting []*models.User
	queued, err := s.queues(ctx, string(l.key), needy)
	if err != nil {
		return err
	}
	for _, h := range needy {
		path := s.paths[h.tenant]
		refusal, err := l.refusal(ctx, path)
		if err != nil {
			return err
		}
		if refusal != nil && s.policy == refuse {
			return refusal
		}
		if (refusal != nil || queued[h.tenant]) && s.policy != keep && h.user != nil {
			waiting = append(waiting, h.user)
			continue
		}
		l.take(path)
		holds = append(holds, models.Hold{Path: path, QuotaKey: string(l.key), Holder: kms.DigestOf(h.id), HolderID: h.id, ByRole: true})
		if _, waits := h.wants(roles); waits {
			if err := s.endWait(ctx, h.user, roles); err != nil {
				return err
			}
		}
	}
	if len(waiting) > 0 && s.policy != serve {
		if err := s.db.WaitForSeat(ctx, waiting, roles); err != nil {
			return err
		}
	}
	if len(holds) == 0 {
		return nil
	}
	if _, err := s.count(ctx, string(l.key), len(holds)); err != nil {
		return err
	}
	return s.db.AddHolds(ctx, holds)
}

// queues returns the tenants in which those who arrive must let others go first.
func (s *settlement) queues(ctx context.Context, key string, needy []holder) (map[models.TenantID]bool, error) {
	queued := map[models.TenantID]bool{}
	for _, h := range needy {
		if _, known := queued[h.tenant]; known || s.policy != queue {
			continue
		}
		first, err := s.db.LongestWaiting(ctx, key, []models.TenantID{h.tenant}, 1)
		if err != nil {
			return nil, err
		}
		queued[h.tenant] = len(first) > 0
	}
	return queued, nil
}

func (r Room) endWait(ctx context.Context, u *models.User, roles []models.Role) error {
	if err := r.db.EndWait(ctx, u, roles); err != nil {
		return err
	}
	return r.db.Audit(ctx, models.Event{Action: "user.updated", TenantID: u.TenantID, Target: string(u.ID), Details: models.Details{
		"roles": strings.Join(models.Strings(u.Roles()), " "), "seat": "given",
	}})
}
