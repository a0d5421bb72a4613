package models

import (
	"cmp"
	"context"
	"strings"
	"time"

	"gorm.io/gorm"
)

// counted reports whether a quota's counter gives the number of the filter's tenants: the visible or the active ones, of all roots or of all levels.
func (f TenantFilter) counted() bool {
	return f == TenantFilter{Within: RootPath, Parent: f.Parent, Status: f.Status} &&
		(f.Parent == nil || *f.Parent == "") && (f.Status == "" || f.Status == TenantActive)
}

// tenantCount returns the query that counts the tenants of such a filter. It subtracts those that the filter leaves out
// from the quota's counter, and so reads only them.
func (db *DB) tenantCount(ctx context.Context, f TenantFilter) *gorm.DB {
	counter, others := TotalTenants, "phase IN ('REGISTERING', 'UNDOING')"
	if f.Status == TenantActive {
		others = "(phase IN ('REGISTERING', 'UNDOING', 'PENDING') OR phase = 'READY' AND suspended)"
	}
	if f.Parent != nil {
		counter, others = RootTenants, others+" AND parent_id = ''"
	}
	return db.conn(ctx).Raw("SELECT COALESCE(MAX(value), 0) - (SELECT COUNT(*) FROM tenants WHERE NOT system AND "+others+") FROM counters WHERE id = ?", counter)
}

// TenantsAt counts, for each of some rising moments, the visible customers of a subtree that had been created by then.
// It subtracts the newer ones from today's total, and so reads only the tenants that have come since the first moment.
func (db *DB) TenantsAt(ctx context.Context, top Path, moments []time.Time) ([]int64, error) {
	customers := func() *gorm.DB {
		return within(db.conn(ctx).Model(&Tenant{}), top).Where("NOT system").Where(isVisible)
	}
	total := customers().Select("COUNT(*)")
	if top == RootPath {
		total = db.tenantCount(ctx, TenantFilter{})
	}
	var allNow int64
	counts, args, into := make([]int64, len(moments)), []any{total}, []any{&allNow}
	for i, moment := range moments {
		args, into = append(args, moment.UTC()), append(into, &counts[i])
	}
	columns := "(?)" + strings.Repeat(", COUNT(*) FILTER (WHERE created_at > ?)", len(moments))
	rows, err := customers().Where("created_at > ?", moments[0].UTC()).Select(columns, args...).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	if rows.Next() {
		err = rows.Scan(into...)
	}
	for i, newer := range counts {
		counts[i] = allNow - newer
	}
	return counts, cmp.Or(err, rows.Err())
}

// Holdings count what a tenant has.
type Holdings struct {
	Subtenants, DeletedSubtenants, Users, Domains, Clients, Providers, Webhooks, Secrets int64
	// Places are those that its subtree holds, by quota.
	Places map[string]int64 `gorm:"-"`
}

// Holdings counts what a tenant has.
func (db *DB) Holdings(ctx context.Context, t *Tenant) (h Holdings, err error) {
	const own = " WHERE tenant_id = @id) AS "
	err = db.conn(ctx).Raw(`SELECT (SELECT COUNT(*) FROM tenants WHERE path > @path AND path < @end AND `+isVisible+`) AS subtenants,
		(SELECT COUNT(*) FROM tenants WHERE path > @path AND path < @end AND phase = 'DELETED') AS deleted_subtenants,
		(SELECT COALESCE(MAX(users), 0) FROM user_counts`+own+`users, (SELECT COUNT(*) FROM domains`+own+`domains, (SELECT COUNT(*) FROM clients`+own+`clients,
		(SELECT COUNT(*) FROM identity_providers`+own+`providers, (SELECT COUNT(*) FROM webhooks`+own+`webhooks, (SELECT COUNT(*) FROM secrets`+own+`secrets`,
		map[string]any{"id": t.ID, "path": t.Path, "end": t.Path + "~"}).Scan(&h).Error
	var held []Counter
	if err == nil {
		err = within(db.conn(ctx).Model(&Hold{}), t.Path).Select("quota_key AS id, COUNT(*) AS value").Group("quota_key").Scan(&held).Error
	}
	h.Places = map[string]int64{}
	for _, c := range held {
		h.Places[string(c.ID)] = c.Value
	}
	return h, err
}
