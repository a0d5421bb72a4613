package models

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
)

// RateLimit counts hits in a window that begins with the first.
type RateLimit struct {
	ID        string
	Hits      int
	ExpiresAt time.Time
}

func (RateLimit) noun() string { return "rate limit" }

// Limit allows Max hits in each Window. Replicas share it through the database.
type Limit struct {
	Key    string
	Max    int
	Window time.Duration
	// Name is the configuration key that sets Max, for the refusal to name.
	Name string
}

// latestEnd is the latest that a window can end. One that ends later was begun under a wrong clock, and counts as over.
func (l Limit) latestEnd() time.Time { return Now().Add(l.Window + time.Minute) }

// Hit counts one hit, and returns a RateLimited fault if it is beyond the limit.
func (db *DB) Hit(ctx context.Context, limit Limit) error {
	const over = "rate_limits.expires_at <= @now OR rate_limits.expires_at > @latest"
	var row RateLimit
	err := db.conn(ctx).Raw(`INSERT INTO rate_limits (id, hits, expires_at) VALUES (@id, 1, @end) ON CONFLICT (id) DO UPDATE SET
		hits = CASE WHEN `+over+` THEN 1 ELSE rate_limits.hits + 1 END,
		expires_at = CASE WHEN `+over+` THEN excluded.expires_at ELSE rate_limits.expires_at END
		RETURNING id, hits, expires_at`, map[string]any{"id": limit.Key, "now": Now(), "end": Now().Add(limit.Window), "latest": limit.latestEnd()}).Scan(&row).Error
	if err != nil || row.Hits <= limit.Max {
		return err
	}
	return row.refusal(limit)
}

// CheckLimit returns a RateLimited fault if one of the limits is used up, with the longest wait. It counts nothing.
func (db *DB) CheckLimit(ctx context.Context, limits ...Limit) error {
	keys := make([]string, len(limits))
	for i, limit := range limits {
		keys[i] = limit.Key
	}
	rows, err := all[RateLimit](db.conn(ctx).Where("id IN ? AND expires_at > ?", keys, Now()).Order("expires_at DESC"))
	for _, row := range rows {
		if limit := limits[slices.Index(keys, row.ID)]; row.Hits >= limit.Max && !row.ExpiresAt.After(limit.latestEnd()) {
			return row.refusal(limit)
		}
	}
	return err
}

func (r RateLimit) refusal(limit Limit) error {
	wait := max(time.Until(r.ExpiresAt), 0).Truncate(time.Second) + time.Second
	refusal := fault.New(fault.RateLimited, "rate_limited", "Too many attempts. Try again in %s.", wait).After(wait)
	if refusal.Limit = limit.Name; limit.Name != "" {
		refusal.Message = fmt.Sprintf("The limit %s of %d is reached. Try again in %s.", limit.Name, limit.Max, wait)
	}
	return refusal
}

// Hits returns how many hits a limit's present window has had.
func (db *DB) Hits(ctx context.Context, key string) (hits int, err error) {
	err = db.conn(ctx).Raw("SELECT hits FROM rate_limits WHERE id = ? AND expires_at > ?", key, Now()).Scan(&hits).Error
	return hits, err
}
