package seats

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tenantry/tenantry/models"
)

const (
	// A batch holds a quota's counter, which every tenant needs. Each of those who are served takes some statements of their own.
	recountedAtOnce = 200
	servedAtOnce    = 25
)

// Adopt stores the product file's roles that hold places. If they have changed, it has the tenants recounted.
func (s Service) Adopt(ctx context.Context, keys map[models.Role]string) error {
	stored, err := s.DB.SeatRoles(ctx)
	if err != nil || maps.Equal(stored, keys) {
		return err
	}
	return s.DB.Tx(ctx, func(ctx context.Context) error {
		if err := s.DB.LockName(ctx, "seat-roles"); err != nil {
			return err
		}
		stored, err := s.DB.SeatRoles(ctx)
		if err != nil || maps.Equal(stored, keys) {
			return err
		}
		roles := slices.AppendSeq(slices.Collect(maps.Keys(keys)), maps.Keys(stored))
		return s.DB.ReplaceSeatRoles(ctx, keys, slices.DeleteFunc(roles, func(role models.Role) bool { return keys[role] == stored[role] }))
	})
}

// CatchUp works off the recounts, and gives those who wait the places that are free, for about so long. Any number of processes may call it.
func (s Service) CatchUp(ctx context.Context, limit time.Duration) error {
	_, recountErr := models.InBatches(ctx, limit, s.recountSome)
	_, err := models.InBatches(ctx, limit, s.serveSome)
	return errors.Join(recountErr, err)
}

// Recount works off one tenant's recount, if it has one, for about so long. CatchUp does what is left.
func (s Service) Recount(ctx context.Context, tenant models.TenantID, limit time.Duration) error {
	_, err := models.InBatches(ctx, limit, func(ctx context.Context) (bool, error) { return s.recountNext(ctx, tenant) })
	return err
}

// recountSome takes one step for each of some tenants. One that fails keeps no other from its turn.
func (s Service) recountSome(ctx context.Context) (more bool, err error) {
	recounts, err := s.DB.Recounts(ctx)
	if err != nil {
		return false, err
	}
	for _, r := range recounts {
		if _, failure := s.recountNext(ctx, r.ID); failure != nil {
			err = errors.Join(err, fmt.Errorf("count the seats of the tenant %s: %w", r.ID, failure))
		}
	}
	return len(recounts) > 0, err
}

// recountNext settles the next of a tenant's users, and with the first of them its API keys.
func (s Service) recountNext(ctx context.Context, tenant models.TenantID) (more bool, err error) {
	room, err := s.Room(ctx)
	if err != nil {
		return false, err
	}
	err = s.DB.Tx(ctx, func(ctx context.Context) error {
		r, err := models.Optional(models.Lock[models.Recount](ctx, s.DB, tenant))
		if r == nil {
			return err
		}
		after, err := models.ParseCursor(r.Bookmark)
		if err != nil {
			return err
		}
		page := models.Page{Limit: recountedAtOnce, After: after}
		users, next, err := s.DB.UsersAfter(ctx, tenant, models.UserFilter{}, page)
		if err != nil {
			return err
		}
		var ids []string
		for _, u := range users {
			ids = append(ids, string(u.ID))
		}
		if err := room.recount(ctx, r, ids); err != nil {
			return err
		}
		if more = next != nil; !more {
			return s.DB.Delete(ctx, r)
		}
		r.Bookmark = next.String()
		return s.DB.Update(ctx, r, "bookmark")
	})
	return more, err
}

func (r Room) recount(ctx context.Context, of *models.Recount, ids []string) error {
	keys, err := r.db.SeatRoles(ctx)
	if err != nil {
		return err
	}
	users, err := r.lockUsers(ctx, ids)
	if err != nil {
		return err
	}
	for _, u := range users {
		unheld := slices.DeleteFunc(u.WaitingRoles(), func(role models.Role) bool { return keys[role] != "" })
		if len(unheld) > 0 {
			if err := r.endWait(ctx, u, unheld); err != nil {
				return err
			}
		}
	}
	holders := userHolders(users...)
	if of.Bookmark == "" {
		apiKeys, err := r.db.LockAPIKeys(ctx, of.ID)
		if err != nil {
			return err
		}
		for i := range apiKeys {
			holders = append(holders, keyHolder(&apiKeys[i]))
		}
	}
	if of.AboveCaps {
		return r.settleBy(ctx, keys, keep, holders)
	}
	return r.settleBy(ctx, keys, retake, holders)
}

// lockUsers returns those of some users who still exist, in the order that is given.
func (r Room) lockUsers(ctx context.Context, ids []string) (users []*models.User, err error) {
	found, err := models.LockAll[models.User](ctx, r.db, ids)
	for i := range found {
		users = append(users, &found[i])
	}
	slices.SortFunc(users, func(a, b *models.User) int { return slices.Index(ids, string(a.ID)) - slices.Index(ids, string(b.ID)) })
	return users, err
}

// serveSome gives places to some of those who have waited longest, and reports whether more may be left.
func (s Service) serveSome(ctx context.Context) (more bool, err error) {
	keys, err := s.DB.SeatRoles(ctx)
	if err != nil || len(keys) == 0 {
		return false, err
	}
	room, err := s.Room(ctx)
	if err != nil {
		return false, err
	}
	for _, key := range sortedKeys(keys) {
		tenants, found, failure := room.tenantsWithRoom(ctx, key)
		more, err = more || found, errors.Join(err, failure)
		if len(tenants) > 0 {
			err = errors.Join(err, room.serve(ctx, keys, key, tenants))
		}
	}
	return more, err
}

func (r Room) serve(ctx context.Context, keys map[models.Role]string, key string, tenants []models.TenantID) error {
	return r.db.Tx(ctx, func(ctx context.Context) error {
		ids, err := r.db.LongestWaiting(ctx, key, tenants, servedAtOnce)
		if err != nil {
			return err
		}
		users, err := r.lockUsers(ctx, ids)
		if err != nil {
			return err
		}
		return r.settleBy(ctx, keys, serve, userHolders(users...))
	})
}

// tenantsWithRoom looks at a batch of the tenants in which somebody waits, and reports whether it found any.
// It returns those that have a free place, even if another fails, and notes the rest as full.
func (r Room) tenantsWithRoom(ctx context.Context, key string) (tenants []models.TenantID, found bool, err error) {
	l, err := r.readLedger(ctx, key)
	if err != nil || l.deploymentRefusal() != nil {
		return nil, false, err
	}
	paths, err := r.db.WaitingTenants(ctx, key)
	for _, path := range paths[:min(len(paths), servedAtOnce)] {
		id := path.IDs()[len(path.IDs())-1]
		refusal, failure := l.poolRefusal(ctx, path)
		switch {
		case refusal != nil:
			failure = r.noteFull(ctx, key, path)
		case failure == nil:
			tenants = append(tenants, id)
		}
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("find a seat in the tenant %s: %w", id, failure))
		}
	}
	return tenants, len(paths) > 0, err
}

// noteFull stores that a tenant has no room, if that is still so once nothing can change it.
func (r Room) noteFull(ctx context.Context, key string, p models.Path) error {
	return r.db.Tx(ctx, func(ctx context.Context) error {
		if err := r.db.LockPlaces(ctx, p); err != nil {
			return err
		}
		if err := r.db.LockPlans(ctx); err != nil {
			return err
		}
		l, err := r.readLedger(ctx, key)
		if err != nil {
			return err
		}
		if refusal, err := l.poolRefusal(ctx, p); refusal == nil {
			return err
		}
		return r.db.Put(ctx, &models.FullTenant{Path: p, QuotaKey: key, ExpiresAt: l.over[p].Term().PlanUntil})
	})
}
