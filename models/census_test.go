package models_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestTotalsFromTheCountersEqualTheRows(t *testing.T) {
	p, ctx, now := testkit.NewParts(t), t.Context(), models.Now()
	for slug, state := range map[string]models.Tenant{
		"active": {Phase: models.PhaseReady}, "active-too": {Phase: models.PhaseReady}, "suspended": {Phase: models.PhaseReady, Suspended: true},
		"invited": {Phase: models.PhasePending}, "new": {Phase: models.PhaseRegistering}, "undone": {Phase: models.PhaseUndoing}, "gone": {Phase: models.PhaseDeleted},
	} {
		root := p.Tenant(slug, nil)
		child := p.Tenant(slug+"-child", root)
		root.CreatedAt = now.AddDate(0, 0, -10)
		for _, tenant := range []*models.Tenant{root, child} {
			tenant.Phase, tenant.Suspended = state.Phase, state.Suspended
			require.NoError(t, p.DB.Update(ctx, tenant, "phase", "suspended", "created_at"))
		}
	}
	require.NoError(t, p.DB.Put(ctx, &models.Counter{ID: models.TotalTenants, Value: 12}))
	require.NoError(t, p.DB.Put(ctx, &models.Counter{ID: models.RootTenants, Value: 6}))

	for _, parent := range []*models.TenantID{nil, new(models.TenantID)} {
		for _, status := range []models.TenantStatus{"", models.TenantActive} {
			f := models.TenantFilter{Within: models.RootPath, Parent: parent, Status: status}
			assert.Len(t, testkit.Must(p.DB.Tenants(ctx, f, models.Page{Limit: 50}))(t).Rows, int(testkit.Must(p.DB.Tenants(ctx, f, models.Page{Limit: 1}))(t).Total))
		}
	}
	moments := []time.Time{now.AddDate(0, 0, -20), now.AddDate(0, 0, -5), now.Add(time.Hour)}
	assert.Equal(t, []int64{0, 4, 8}, testkit.Must(p.DB.TenantsAt(ctx, models.RootPath, moments))(t))
	assert.Equal(t, []int64{4, 8}, testkit.Must(p.DB.TenantsAt(ctx, models.RootPath, moments[1:]))(t))
	assert.Equal(t, []int64{8}, testkit.Must(p.DB.TenantsAt(ctx, models.RootPath, moments[2:]))(t))
}

func TestAmongManyTenantsAShortSearchFindsBeginnings(t *testing.T) {
	p, ctx := testkit.NewParts(t), t.Context()
	acme := p.Tenant("acme", nil)
	p.Tenant("medic", acme)
	found := func(within models.Path, typed string) (slugs []string) {
		page := models.Page{Limit: 9, Search: models.Search{Text: typed}}
		for _, tenant := range testkit.Must(p.DB.Tenants(ctx, models.TenantFilter{Within: within}, page))(t).Rows {
			slugs = append(slugs, tenant.Slug)
		}
		return slugs
	}
	assert.Equal(t, []string{"acme", "medic"}, found(models.RootPath, "ME"))
	require.NoError(t, p.DB.Put(ctx, &models.Counter{ID: models.TotalTenants, Value: 10001}))
	assert.Equal(t, []string{"medic"}, found(models.RootPath, "ME"))
	assert.Equal(t, []string{"acme"}, found(models.RootPath, "cme"))
	assert.Equal(t, []string{"acme", "medic"}, found(acme.Path, "me"))
}
