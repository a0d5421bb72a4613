package users

import (
	"context"

	"github.com/tenantry/tenantry/models"
)

// adminLoss is what a change to any number of users has cost their tenant.
type adminLoss struct {
	// owner is set if the owner was disabled or removed, and last if no admin is left who can sign in.
	owner, last bool
}

// KeepingAdmins runs a change to several users' roles. It refuses if one of the tenant's own people has left it with no admin.
// The caller holds the tenant's people.
func (s *Service) KeepingAdmins(ctx context.Context, t *models.Tenant, change func() error) error {
	loss, err := s.adminLossBy(ctx, t, change)
	if err == nil && loss.last && models.ActorOf(ctx).TenantID == t.ID {
		return errLastAdmin
	}
	return err
}

// TellingOwner runs a change to several users' roles that must always be possible, and tells an owner whom it demotes.
// The caller holds the tenant's people.
func (s *Service) TellingOwner(ctx context.Context, t *models.Tenant, change func() error) error {
	_, err := s.adminLossBy(ctx, t, change)
	return err
}

// ReportingLostAdmins runs a directory's change, which always holds. If it costs the tenant its owner or its last admin, the operators are told.
// The caller holds the tenant's people.
func (s *Service) ReportingLostAdmins(ctx context.Context, t *models.Tenant, change func() error) error {
	loss, err := s.adminLossBy(ctx, t, change)
	if err != nil || loss == (adminLoss{}) {
		return err
	}
	notice, action := models.OwnerStopped, models.Action("directory.owner_stopped")
	if loss.last {
		notice, action = models.NoAdminLeft, "directory.no_admin_left"
	}
	operators, err := s.DB.UsersWithRole(ctx, s.Config.ApplicationTenantID(), models.PlatformAdmin)
	if err != nil {
		return err
	}
	for i := range operators {
		if err := s.notifyWithinBudget(ctx, t, &operators[i], notice); err != nil {
			return err
		}
	}
	return s.DB.Audit(ctx, models.Event{Action: action, TenantID: t.ID, Target: string(t.ID)})
}

// adminLossBy runs a change, and tells an owner whom it has demoted.
func (s *Service) adminLossBy(ctx context.Context, t *models.Tenant, change func() error) (loss adminLoss, err error) {
	hadAdmin, was, err := s.adminsOf(ctx, t)
	if err != nil {
		return loss, err
	}
	if err := change(); err != nil {
		return loss, err
	}
	hasAdmin, owner, err := s.adminsOf(ctx, t)
	if err != nil {
		return loss, err
	}
	loss.last = hadAdmin && !hasAdmin
	if was == nil || was.Disabled {
		return loss, nil
	}
	if loss.owner = owner == nil || owner.Disabled; loss.owner || !was.Has(models.TenantAdmin) || owner.Has(models.TenantAdmin) {
		return loss, nil
	}
	return loss, s.notifyOwner(ctx, t, was, models.OwnerDemoted)
}

// adminsOf reports whether a tenant has an admin who can sign in, and returns its owner or nil.
func (s *Service) adminsOf(ctx context.Context, t *models.Tenant) (hasAdmin bool, owner *models.User, err error) {
	if hasAdmin, err = s.DB.HasAdminWhoCanSignIn(ctx, t); err != nil {
		return false, nil, err
	}
	owner, err = models.Optional(models.Get[models.User](ctx, s.DB, t.OwnerID))
	return hasAdmin, owner, err
}
