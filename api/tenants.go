package api

import (
	"cmp"
	"context"
	"time"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/registration"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func (s *server) ListTenants(ctx context.Context, r routes.ListTenantsRequestObject) (routes.ListTenantsResponseObject, error) {
	filter := models.TenantFilter{
		Within: subtree(ctx), Status: models.TenantStatus(valueOf(r.Params.Status)),
		IncludeSystem: valueOf(r.Params.IncludeSystem), Plan: models.PlanName(valueOf(r.Params.Plan)), IncludeDeleted: valueOf(r.Params.IncludeDeleted),
	}
	switch parentID := valueOf(r.Params.ParentTenantID); {
	case parentID != "":
		parent, err := s.customer(ctx, parentID)
		if err != nil {
			return nil, err
		}
		filter.Parent = &parent.ID
	case pageOf(ctx).Search.Text != "" || filter.Status == models.TenantDeleted || valueOf(r.Params.EveryLevel):
	case caller(ctx).IsOperator():
		filter.Parent = new(models.TenantID)
	default:
		filter.ID = caller(ctx).Tenant.ID
	}
	list, err := s.DB.Tenants(ctx, filter, pageOf(ctx))
	data, pagination := paged(ctx, list, s.tenantView(ctx))
	return routes.ListTenants200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) ListChildren(ctx context.Context, r routes.ListChildrenRequestObject) (routes.ListChildrenResponseObject, error) {
	parent, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	list, err := s.DB.Tenants(ctx, models.TenantFilter{Within: models.RootPath, Parent: &parent.ID}, pageOf(ctx))
	data, pagination := paged(ctx, list, s.tenantView(ctx))
	return routes.ListChildren200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) GetTenant(ctx context.Context, r routes.GetTenantRequestObject) (routes.GetTenantResponseObject, error) {
	view, err := s.readTenant(ctx, r.ID)
	return routes.GetTenant200JSONResponse(view), err
}

func (s *server) ResolveTenant(ctx context.Context, r routes.ResolveTenantRequestObject) (routes.ResolveTenantResponseObject, error) {
	host, slug := valueOf(r.Params.Host), valueOf(r.Params.Slug)
	if (host == "") == (slug == "") {
		return nil, fault.Invalid("host", "Send either host or slug.")
	}
	t, err := s.Tenancy.Resolve(ctx, host, slug)
	if err != nil {
		return nil, err
	}
	term := t.At(time.Now())
	return routes.ResolveTenant200JSONResponse{
		Tenant: s.tenantView(ctx)(t.Tenant), TenantID: string(t.ID), Slug: t.Slug, Database: string(t.Database), SchemaName: t.Schema(), IssuerURL: s.Config.IssuerURL(t.Slug),
		ServiceVersions: new(versionsView(t.Versions)), Plan: orNull(term.Plan), PlanUntil: term.PlanUntil,
	}, nil
}

func (s *server) EditTenant(ctx context.Context, r routes.EditTenantRequestObject) (routes.EditTenantResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	in := r.Body
	if in.Slug != nil && *in.Slug != t.Slug {
		return nil, fault.Invalid("slug", "A slug cannot change: it is part of the tenant's issuer.")
	}
	if in.ParentTenantID != nil && *in.ParentTenantID != string(t.ParentID) {
		return nil, fault.Invalid("parentTenantId", "A tenant cannot move to another parent.")
	}
	err = s.Tenancy.Edit(ctx, t, func(t *models.Tenant) error {
		patch.Set(&t.Description, in.Description)
		patch.Set(&t.AcceptsSignups, in.AcceptsSignups)
		patch.Set(&t.RequireSecondFactor, in.RequireSecondFactor)
		if err := patch.Checked(&t.Locale, in.Locale, "locale", text.ParseLocale); err != nil {
			return err
		}
		return cmp.Or(patch.Checked(&t.Name, in.Name, "name", text.Name), patch.Checked(&t.Type, in.TenantType, "tenantType", text.Name))
	})
	if err != nil {
		return nil, err
	}
	view, err := s.readTenant(ctx, r.ID)
	return routes.EditTenant200JSONResponse(view), err
}

func (s *server) SetTenantStatus(ctx context.Context, r routes.SetTenantStatusRequestObject) (routes.SetTenantStatusResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	switch {
	case err != nil:
	case models.TenantStatus(r.Body.Status) == models.TenantActive:
		err = s.Tenancy.Resume(ctx, t, subtree(ctx))
	default:
		err = s.Tenancy.Suspend(ctx, t, subtree(ctx))
	}
	if err != nil {
		return nil, err
	}
	view, err := s.readTenant(ctx, r.ID)
	return routes.SetTenantStatus200JSONResponse(view), err
}

func (s *server) DeleteTenant(ctx context.Context, r routes.DeleteTenantRequestObject) (routes.DeleteTenantResponseObject, error) {
	t, err := s.tenantInAnyPhase(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	j, err := s.Registration.Remove(ctx, t, registration.Removal{By: subtree(ctx), Purge: valueOf(r.Params.Purge), Force: valueOf(r.Params.Force)})
	if err == nil && j != nil && j.Open() {
		return routes.DeleteTenant202JSONResponse{UnderWayJSONResponse: s.underWay(ctx, j)}, nil
	}
	return routes.DeleteTenant200JSONResponse{Deleted: true}, err
}

func (s *server) RestoreTenant(ctx context.Context, r routes.RestoreTenantRequestObject) (routes.RestoreTenantResponseObject, error) {
	t, err := s.tenantInAnyPhase(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	if err := s.Tenancy.Restore(ctx, t, subtree(ctx)); err != nil {
		return nil, err
	}
	view, err := s.readTenant(ctx, r.ID)
	return routes.RestoreTenant200JSONResponse(view), err
}

func (s *server) readTenant(ctx context.Context, id string) (rest.Tenant, error) {
	t, err := s.tenant(ctx, id)
	if err != nil {
		return rest.Tenant{}, err
	}
	return s.tenantView(ctx)(t), nil
}

// tenantView returns how the caller sees tenants. Where one is hosted is the operator's business.
func (s *server) tenantView(ctx context.Context) func(*models.Tenant) rest.Tenant {
	return func(t *models.Tenant) rest.Tenant {
		view := s.commonTenantView(t)
		if models.ActorOf(ctx).Operator && !t.System {
			view.Database = string(t.Database)
		}
		return view
	}
}

func (s *server) commonTenantView(t *models.Tenant) rest.Tenant {
	var term models.Term
	if t.ParentID == "" {
		term = t.At(time.Now())
	}
	return rest.Tenant{
		ID: string(t.ID), TenantType: t.Type, Name: t.Name, Description: orNull(t.Description), Slug: t.Slug,
		ParentTenantID: orNull(t.ParentID), Status: string(t.Status()), System: t.System, AcceptsSignups: t.AcceptsSignups,
		RequireSecondFactor: t.RequireSecondFactor, IssuerURL: s.Config.IssuerURL(t.Slug), AdoptedSchema: t.AdoptedSchema,
		OwnerUserID: orNull(t.OwnerID), OwnerEmail: s.email(t.OwnerEmail), OwnerDisplayName: orNull(t.OwnerName), CreatedAt: t.CreatedAt, UpdatedAt: t.UpdatedAt,
		Plan: string(term.Plan), PlanUntil: term.PlanUntil, PlanThen: string(term.PlanThen), Locale: string(t.Locale),
		AwaitsOwner: t.Phase == models.PhasePending,
	}
}
