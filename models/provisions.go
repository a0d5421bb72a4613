package models

import (
	"context"
	"time"
)

// ServiceID names one of the product's services.
type ServiceID string

// Version is that of a service's tables in a tenant's schema.
type Version int64

// Provision says that a service has been asked to provision a tenant, and the version that it has confirmed.
type Provision struct {
	TenantID  TenantID  `gorm:"primaryKey"`
	ServiceID ServiceID `gorm:"primaryKey"`
	Version   Version
	// BusyUntil is set while a post may be under way. No other post may begin until then.
	BusyUntil *time.Time
	// LastAnswer says why the last post failed, or is empty.
	LastAnswer string
	// Skipped is true once a forced journey has gone on without the service.
	Skipped bool
}

func (Provision) noun() string { return "provision" }

// Provision returns a tenant's standing with a service.
func (db *DB) Provision(ctx context.Context, tenant TenantID, service ServiceID) (*Provision, error) {
	return one[Provision](db.conn(ctx).Where("tenant_id = ? AND service_id = ?", tenant, service))
}

// Provisions returns those of some tenants.
func (db *DB) Provisions(ctx context.Context, tenants ...TenantID) ([]Provision, error) {
	return all[Provision](db.conn(ctx).Where("tenant_id IN ?", append(tenants, "")))
}

// Versions maps services to the versions that a tenant has.
type Versions map[ServiceID]Version

// VersionsOf returns the versions of some tenants.
func (db *DB) VersionsOf(ctx context.Context, ids ...TenantID) (map[TenantID]Versions, error) {
	rows, err := db.Provisions(ctx, ids...)
	of := map[TenantID]Versions{}
	for _, id := range ids {
		of[id] = Versions{}
	}
	for _, row := range rows {
		if row.Version > 0 {
			of[row.TenantID][row.ServiceID] = row.Version
		}
	}
	return of, err
}

// BeginPost marks a service as busy with a tenant for a while, and returns the row. The caller holds the tenant.
// It returns nil while an earlier post may be under way.
func (db *DB) BeginPost(ctx context.Context, tenant TenantID, service ServiceID, timeout time.Duration) (*Provision, error) {
	now, err := db.Clock(ctx) // The workers' own clocks may differ.
	if err != nil {
		return nil, err
	}
	now = now.UTC()
	until := now.Add(timeout)
	var version int64
	begun, err := affected(db.conn(ctx).Raw(`INSERT INTO provisions AS p (tenant_id, service_id, version, busy_until) VALUES (?, ?, 0, ?)
		ON CONFLICT (tenant_id, service_id) DO UPDATE SET busy_until = excluded.busy_until WHERE p.busy_until IS NULL OR p.busy_until <= ?
		RETURNING version`, tenant, service, until, now).Scan(&version))
	if !begun {
		return nil, err
	}
	return &Provision{TenantID: tenant, ServiceID: service, Version: Version(version), BusyUntil: &until}, err
}

// EndPost records that the post of BeginPost is over, and its LastAnswer, unless a later post has begun.
func (db *DB) EndPost(ctx context.Context, p *Provision) error {
	return db.conn(ctx).Exec("UPDATE provisions SET busy_until = NULL, last_answer = ? WHERE tenant_id = ? AND service_id = ? AND busy_until = ?",
		p.LastAnswer, p.TenantID, p.ServiceID, p.BusyUntil).Error
}

// RaiseVersion records the version that a service has confirmed, and reports whether the tenant had a lower one.
func (db *DB) RaiseVersion(ctx context.Context, p *Provision, to Version) (bool, error) {
	return affected(db.conn(ctx).Exec("UPDATE provisions SET version = ? WHERE tenant_id = ? AND service_id = ? AND version < ?", to, p.TenantID, p.ServiceID, to))
}

// Departure marks a tenant whose schema is about to be dropped, so that no service provisions it any more.
type Departure struct{ ID TenantID }

func (Departure) noun() string { return "departure" }

// ForcedJourney marks a journey that may go on without a service that does not answer.
type ForcedJourney struct{ ID JourneyID }

func (ForcedJourney) noun() string { return "forced journey" }

// Force marks a journey so, if asked to.
func (db *DB) Force(ctx context.Context, id JourneyID, force bool) (err error) {
	if force {
		_, err = db.Ensure(ctx, &ForcedJourney{id})
	}
	return err
}

// hasSchema selects the customers whose registration has completed.
const hasSchema = "NOT system AND phase IN ('PENDING', 'READY', 'DELETED')"

// TenantsWithSchemas returns the next such tenants in the order of their ids.
func (db *DB) TenantsWithSchemas(ctx context.Context, after TenantID, limit int) ([]Tenant, error) {
	return all[Tenant](db.conn(ctx).Where(hasSchema).Where("id > ?", after).Order("id").Limit(limit))
}
