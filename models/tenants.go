package models

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/text"
)

// TenantID is a UUID, except for the application tenant's.
type TenantID string

// Phase is how far a tenant's registration has come. All but PhaseDeleted count against quotas.
type Phase string

// The phases. Only PhasePending and PhaseReady are visible.
const (
	PhaseRegistering Phase = "REGISTERING"
	PhasePending     Phase = "PENDING"
	PhaseReady       Phase = "READY"
	PhaseUndoing     Phase = "UNDOING"
	PhaseDeleted     Phase = "DELETED"
)

// TenantStatus is the status that the API shows.
type TenantStatus string

// The statuses.
const (
	TenantActive    TenantStatus = "ACTIVE"
	TenantSuspended TenantStatus = "SUSPENDED"
	TenantPending   TenantStatus = "PENDING_VERIFICATION"
	TenantDeleted   TenantStatus = "DELETED"
)

// Tenant is a customer, a part of one, or the application tenant.
type Tenant struct {
	ID          TenantID
	JourneyID   JourneyID
	Type        string
	Name        string
	Description string
	Slug        string
	ParentID    TenantID
	Path        Path
	Phase       Phase
	// Suspended is also true below a suspended tenant. SuspendedBy, the suspender's path, is set only at the top.
	Suspended      bool
	SuspendedBy    Path
	System         bool
	AcceptsSignups bool
	OwnerID        UserID
	OwnerEmail     kms.Sealed
	OwnerName      string
	// SignupCounter is the metered window to refund if the registration is undone.
	SignupCounter       CounterID
	CreatedAt           time.Time
	UpdatedAt           time.Time
	RequireSecondFactor bool
	Locale              text.Locale
	// RestoredAt voids the tokens from before the tenant's deletion.
	RestoredAt *time.Time
	// DeletedBy is the path of the tenant whose admin deleted it. A purge leaves it empty.
	DeletedBy Path
	// AdoptedSchema existed before the tenant. Tenantry never drops it, nor changes a right on it.
	AdoptedSchema string
	// Database is the workload database that has its schema. It never changes.
	Database DatabaseName `gorm:"column:database_name;default:default"`

	// Term is a root's plan. It binds those below it too.
	Term
	// TrialSeconds is the length of a trial that begins once the tenant is active.
	TrialSeconds int64
	// SuspendedByPlan marks a suspension that a new plan lifts.
	SuspendedByPlan bool
}

func (Tenant) noun() string { return "tenant" }

// Visible reports whether the tenant is fully made and not deleted.
func (t *Tenant) Visible() bool { return t.Phase == PhasePending || t.Phase == PhaseReady }

// Active reports whether the tenant's people may sign in.
func (t *Tenant) Active() bool { return t.Phase == PhaseReady && !t.Suspended }

// AdminRole returns the role of those who manage the tenant.
func (t *Tenant) AdminRole() Role {
	if t.System {
		return PlatformAdmin
	}
	return TenantAdmin
}

// Status returns the status that the API shows.
func (t *Tenant) Status() TenantStatus {
	switch {
	case !t.Visible():
		return TenantDeleted
	case t.Suspended:
		return TenantSuspended
	case t.Phase == PhasePending:
		return TenantPending
	}
	return TenantActive
}

const isVisible = "phase IN ('PENDING', 'READY')"

// VisibleTenant returns a tenant that is fully made and not deleted.
func (db *DB) VisibleTenant(ctx context.Context, id TenantID) (*Tenant, error) {
	return one[Tenant](db.conn(ctx).Where("id = ?", id).Where(isVisible))
}

// TenantBySlug returns a visible tenant, which may be the application tenant.
func (db *DB) TenantBySlug(ctx context.Context, slug string) (*Tenant, error) {
	return one[Tenant](db.conn(ctx).Where("slug = ?", slug).Where(isVisible))
}

// TenantFilter selects tenants.
type TenantFilter struct {
	Within Path
	// Parent selects its children; the empty id selects roots, and nil every level.
	Parent *TenantID
	ID     TenantID
	Status TenantStatus
	Plan   PlanName

	IncludeSystem bool
	// IncludeDeleted counts only where there is no status.
	IncludeDeleted bool
}

var tenantOrder = ordering{
	[]sortKey{createdAt, {"name", "name", `LOWER(?) COLLATE "C"`}, {"slug", "slug", `? COLLATE "C"`}, {"updatedAt", "updated_at", "?"}}, "asc",
}

// Tenants returns a page of tenants.
func (db *DB) Tenants(ctx context.Context, f TenantFilter, page Page) (tenants List[Tenant], err error) {
	q := where(within(db.conn(ctx), f.Within), "id", f.ID)
	switch f.Status {
	case TenantActive:
		q = q.Where("phase = 'READY' AND NOT suspended")
	case TenantPending:
		q = q.Where("phase = 'PENDING' AND NOT suspended")
	case TenantSuspended:
		q = q.Where("suspended").Where(isVisible)
	case TenantDeleted:
		q = q.Where("phase = 'DELETED'")
	default:
		if f.IncludeDeleted {
			q = q.Where("phase IN ('PENDING', 'READY', 'DELETED')")
		} else {
			q = q.Where(isVisible)
		}
	}
	if f.Parent != nil {
		q = q.Where("parent_id = ?", *f.Parent)
	}
	if f.Plan != "" {
		q = onPlan(q, f.Plan)
	}
	if !f.IncludeSystem {
		q = q.Where("NOT system")
	}
	if page.Search, err = db.searchIn(ctx, f.Within, page.Search); err != nil {
		return tenants, err
	}
	if page.Search.Text == "" && f.counted() {
		return listCounted[Tenant](q, page, tenantOrder, func(total *int64) error { return db.tenantCount(ctx, f).Scan(total).Error })
	}
	return list[Tenant](q, page, tenantOrder)
}

// HasChildren reports whether any tenant that is not deleted lies directly below id.
func (db *DB) HasChildren(ctx context.Context, id TenantID) (bool, error) {
	return exists[Tenant](db.conn(ctx).Where("parent_id = ? AND phase <> 'DELETED'", id))
}

// FollowOwnerEmail shows a user's new address as that of the tenant's owner, if they are.
func (db *DB) FollowOwnerEmail(ctx context.Context, u *User) error {
	if owner, err := affected(db.conn(ctx).Model(&Tenant{}).Where("id = ? AND owner_id = ?", u.TenantID, u.ID).Update("owner_email", u.Email)); !owner {
		return err
	}
	if err := db.conn(ctx).Model(&Invitation{}).Where("user_id = ? AND status <> 'REDEEMED'", u.ID).Update("email", u.Email).Error; err != nil {
		return err
	}
	return db.Touch(ctx, u.TenantID)
}

// Disown leaves a tenant with no owner, if that is a user who is being removed.
func (db *DB) Disown(ctx context.Context, u *User) error {
	if owner, err := affected(db.conn(ctx).Model(&Tenant{}).Where("id = ? AND owner_id = ?", u.TenantID, u.ID).
		Select("owner_id", "owner_email", "owner_name").Updates(&Tenant{})); !owner {
		return err
	}
	return db.Touch(ctx, u.TenantID)
}

// TenantsAfter returns the next visible customers of a subtree, each after its parent.
func (db *DB) TenantsAfter(ctx context.Context, top, after Path) ([]Tenant, error) {
	return all[Tenant](within(db.conn(ctx), top).Where("path > ? AND NOT system", after).Where(isVisible).Order("path").Limit(500))
}

// TenantsBySlug returns the tenants that have some slugs, in any phase.
func (db *DB) TenantsBySlug(ctx context.Context, slugs []string) ([]Tenant, error) {
	return all[Tenant](db.conn(ctx).Where("slug IN ?", slugs))
}

// DeepestLevel returns the depth of the deepest tenant. Every level adds a UUID and a slash to a path.
func (db *DB) DeepestLevel(ctx context.Context) (depth int64, err error) {
	err = db.conn(ctx).Raw("SELECT COALESCE(MAX(LENGTH(path)), 0) / 37 FROM tenants WHERE phase <> 'DELETED'").Scan(&depth).Error
	return depth, err
}

// LockTree orders the changes to the shape of one root's tree. Take it before any tenant's row, and any counter.
func (db *DB) LockTree(ctx context.Context, p Path) error {
	return db.LockName(ctx, "tree:"+string(p.Root()))
}

// HasAtLeastBelow reports whether n tenants or more lie below a path, deleted ones included.
func (db *DB) HasAtLeastBelow(ctx context.Context, p Path, n int) (bool, error) {
	return exists[Tenant](within(db.conn(ctx), p).Where("path <> ?", p).Offset(n - 1))
}

// Suspenders returns the paths of those who have suspended a tenant, or one above it.
func (db *DB) Suspenders(ctx context.Context, p Path) (by []Path, err error) {
	err = db.conn(ctx).Model(&Tenant{}).Where("path IN ? AND suspended_by <> ''", p.lineage()).Pluck("suspended_by", &by).Error
	return by, err
}

// MovePhase changes a tenant's phase if it is the expected one, and reports whether it did.
func (db *DB) MovePhase(ctx context.Context, id TenantID, from, to Phase) (bool, error) {
	return affected(db.conn(ctx).Model(&Tenant{}).Where("id = ? AND phase = ?", id, from).Update("phase", to))
}

// SpreadSuspension marks each tenant of a subtree suspended if it, or one above it, was suspended. The caller touches its top.
func (db *DB) SpreadSuspension(ctx context.Context, top Path) error {
	sources, err := all[Tenant](within(db.conn(ctx), top).Where("suspended_by <> ''"))
	if err != nil {
		return err
	}
	err = within(db.conn(ctx).Model(&Tenant{}), top).Where("suspended").Update("suspended", false).Error
	for i := 0; i < len(sources) && err == nil; i++ {
		err = within(db.conn(ctx).Model(&Tenant{}), sources[i].Path).Update("suspended", true).Error
	}
	return err
}
