package state_test

import (
	"cmp"
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestAChangeDropsOnlyWhatItTouched(t *testing.T) {
	p, ctx := testkit.NewParts(t), t.Context()
	cache := state.NewCache(p.State, 10, func(path models.Path, _ bool) []models.TenantID { return path.IDs() })
	texts := state.NewTextCache(p.State, state.EveryTenant)
	all := []models.Path{"/a/", "/a/child/", "/b/"}
	loaded := func() (paths []models.Path) {
		var asText []models.Path
		for _, path := range all {
			testkit.Must(cache.Get(ctx, path, func() (bool, error) { paths = append(paths, path); return true, nil }))(t)
			entry := state.Entry{Path: path, Fields: []string{"", "Müller", ""}}
			assert.Equal(t, entry, testkit.Must(texts.Get(ctx, string(path), func() (state.Entry, error) { asText = append(asText, path); return entry, nil }))(t))
		}
		assert.Equal(t, paths, asText)
		return paths
	}
	assert.Equal(t, all, loaded())
	assert.Empty(t, loaded())
	require.NoError(t, p.DB.Touch(ctx, "a"))
	assert.Equal(t, all[:2], loaded())
	require.NoError(t, p.DB.Tx(ctx, func(ctx context.Context) error { return cmp.Or(p.DB.Touch(ctx, "child"), p.DB.Touch(ctx, "b")) }))
	assert.Equal(t, all[1:], loaded())

	// A revision whose tenant is forgotten may have been about any.
	_, _, err := p.DB.Take(ctx, models.Counter{ID: models.TenantsRevision, Value: 1}, models.NoLimit)
	require.NoError(t, err)
	require.NoError(t, p.DB.Touch(ctx, "b"))
	assert.Equal(t, all, loaded())
	assert.Empty(t, loaded())
}

func TestTheDirectoryKeepsAllButTheOwner(t *testing.T) {
	p, ctx := testkit.NewParts(t), t.Context()
	child := p.Tenant("child", p.Tenant("acme", nil))
	require.NoError(t, p.Tenancy.Edit(ctx, child, func(t *models.Tenant) error {
		t.Name, t.Description, t.Type, t.AcceptsSignups = "Müller", "Two\nlines", "team", true
		t.RequireSecondFactor = true
		return nil
	}))
	child.RestoredAt = new(models.Now())
	require.NoError(t, p.DB.Update(ctx, child, "restored_at"))
	for _, id := range []models.TenantID{child.ID, child.ParentID, p.Platform.ID} {
		want := testkit.Must(p.DB.VisibleTenant(ctx, id))(t)
		want.JourneyID, want.OwnerID, want.OwnerEmail, want.OwnerName = "", "", "", ""
		want.CreatedAt, want.UpdatedAt = want.CreatedAt.UTC(), want.UpdatedAt.UTC()
		if want.RestoredAt != nil {
			want.RestoredAt = new(want.RestoredAt.UTC())
		}
		assert.Equal(t, want, testkit.Must(p.Tenancy.BySlug(ctx, want.Slug))(t))
	}
}
