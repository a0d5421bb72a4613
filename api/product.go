package api

import (
	"context"

	"github.com/google/uuid"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/models"
)

func (s *server) ListRoles(ctx context.Context, _ routes.ListRolesRequestObject) (routes.ListRolesResponseObject, error) {
	data, pagination := paged(ctx, models.PageOf(s.Config.Product.Roles, pageOf(ctx)), func(r *product.Role) rest.Role {
		return rest.Role{Name: string(r.Name), Description: orNull(r.Description), Default: r.Default, Holds: r.Holds}
	})
	return routes.ListRoles200JSONResponse{Data: data, Pagination: pagination}, nil
}

func (s *server) ListWorkloadTenants(ctx context.Context, r routes.ListWorkloadTenantsRequestObject) (routes.ListWorkloadTenantsResponseObject, error) {
	cursor, limit := valueOf(r.Params.Cursor), pageOf(ctx).Limit
	if cursor != "" && uuid.Validate(cursor) != nil {
		return nil, models.ErrCursor
	}
	tenants, err := s.DB.TenantsWithSchemas(ctx, models.TenantID(cursor), limit+1)
	if err != nil {
		return nil, err
	}
	answer := routes.ListWorkloadTenants200JSONResponse{Data: []rest.WorkloadTenant{}}
	if len(tenants) > limit {
		tenants, answer.NextCursor = tenants[:limit], orNull(tenants[limit-1].ID)
	}
	var ids []models.TenantID
	for _, t := range tenants {
		ids = append(ids, t.ID)
	}
	versions, err := s.DB.VersionsOf(ctx, ids...)
	for _, t := range tenants {
		answer.Data = append(answer.Data, rest.WorkloadTenant{
			TenantID: string(t.ID), Slug: t.Slug, Status: string(t.Status()), Database: string(t.Database), SchemaName: t.Schema(), IssuerURL: s.Config.IssuerURL(t.Slug),
			ServiceVersions: versionsView(versions[t.ID]),
		})
	}
	return answer, err
}

func versionsView(versions models.Versions) map[string]int64 {
	view := make(map[string]int64, len(versions))
	for service, version := range versions {
		view[string(service)] = int64(version)
	}
	return view
}
