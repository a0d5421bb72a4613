package models_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func open(t *testing.T, address string) *models.DB {
	db, err := models.Open(address, 4, models.Pooler{On: os.Getenv("TEST_DATABASE") == "pgbouncer"})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return db
}

func TestReplicasMigrateTogether(t *testing.T) {
	address := testkit.PostgresURL(t)
	var group errgroup.Group
	for range 8 {
		db := open(t, address)
		group.Go(func() error { return db.Migrate(t.Context()) })
	}
	require.NoError(t, group.Wait())
	pending, err := open(t, address).PendingMigrations(t.Context())
	require.NoError(t, err)
	assert.Zero(t, pending)
}

func TestANewerSchemaIsRefused(t *testing.T) {
	address := testkit.DatabaseURL(t)
	db := open(t, address)
	require.NoError(t, db.Migrate(t.Context()))
	_, err := lab.Query(t.Context(), address, "INSERT INTO tenantry_migrations (version_id, is_applied) VALUES (9999, TRUE)")
	require.NoError(t, err)
	assert.ErrorContains(t, db.Migrate(t.Context()), "run the newer release")
}

func TestOfClaimAndAbandonOneWins(t *testing.T) {
	db := open(t, testkit.DatabaseURL(t))
	require.NoError(t, db.Migrate(t.Context()))
	for range 50 {
		j := &models.Journey{ID: models.NewID[models.JourneyID](), Kind: models.KindRegister, Status: models.InFlight}
		require.NoError(t, db.Create(t.Context(), j))
		var group errgroup.Group
		group.Go(func() error { return db.AbandonJourney(t.Context(), j.ID) })
		claimed, err := db.ClaimJourney(t.Context(), j.ID, j.Kind)
		require.NoError(t, cmp.Or(err, group.Wait()))
		j, err = models.Get[models.Journey](t.Context(), db, j.ID)
		require.NoError(t, err)
		require.Equal(t, []bool{claimed.Open(), claimed.Open()}, []bool{j.Open(), j.Claimed})
	}
}

func TestALinkFromBeforeGetsItsProvidersSubjectClaim(t *testing.T) {
	p, acme, owner := testkit.Acme(t)
	for i, c := range []struct {
		issuer, claim string
		enabled       bool
	}{{"a", "upn", false}, {"a", "oid", true}, {"a", "email", true}, {"b", "sub", true}, {"b", "oid", true}} {
		require.NoError(t, p.DB.Create(t.Context(), &models.IdentityProvider{
			ID: models.NewID[string](), TenantID: acme.ID, Issuer: c.issuer, Scopes: []string{}, Claims: models.ClaimMapping{Subject: c.claim},
			Enabled: c.enabled, CreatedAt: acme.CreatedAt.AddDate(0, 0, i),
		}))
	}
	for _, issuer := range []string{"a", "b", "gone"} {
		require.NoError(t, p.DB.Create(t.Context(), &models.FederatedIdentity{TenantID: acme.ID, Issuer: issuer, Subject: "1", UserID: owner.ID, Claim: "sub"}))
	}
	script := string(testkit.Must(os.ReadFile("migrations/00009_sources.sql"))(t))
	_, backfill, _ := strings.Cut(script, "DEFAULT 'sub';")
	if !strings.HasPrefix(p.Config.DatabaseURL, "postgres") {
		backfill = strings.ReplaceAll(backfill, "::json", "")
	}
	testkit.Must(lab.Query(t.Context(), p.Config.DatabaseURL, backfill))(t)
	claims := testkit.Must(lab.Query(t.Context(), p.Config.DatabaseURL, "SELECT claim FROM federated_identities ORDER BY issuer"))(t)
	assert.Equal(t, []string{"oid", "sub", "sub"}, claims)
}

// A database skips a number that it has passed, so two branches must not end up with the same one.
func TestMigrationsAreNumberedInOneRow(t *testing.T) {
	files := testkit.Must(filepath.Glob("migrations/*.sql"))(t)
	require.NotEmpty(t, files)
	for i, file := range files {
		require.Regexp(t, fmt.Sprintf("^%05d_", i+1), filepath.Base(file))
	}
}
