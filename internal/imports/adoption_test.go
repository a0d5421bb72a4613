package imports_test

import (
	"context"
	"crypto/rand"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/registration"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// oddSchema needs quotes.
const oddSchema = `Acme "Old" Data`

// onPostgres returns a site whose database has oddSchema with one table.
func onPostgres(t *testing.T) *site {
	t.Parallel()
	s := newSite(t, "database.url", testkit.PostgresURL(t))
	s.sql(`CREATE SCHEMA "Acme ""Old"" Data"`, `CREATE TABLE "Acme ""Old"" Data".tickets AS SELECT 'old' AS subject`)
	return s
}

func (s *site) sql(statements ...string) (last []string) {
	for _, statement := range statements {
		last = testkit.Must(lab.Query(s.T.Context(), s.Config.DatabaseURL, statement))(s.T)
	}
	return last
}

// adopt registers a tenant, and waits for the end of its journey however slow the machine is.
func (s *site) adopt(ctx context.Context, slug, schema string, parent *models.Tenant) (*models.Journey, error) {
	r, err := s.Registration.Register(ctx, registration.Request{Slug: slug, Name: slug, OwnerEmail: lab.Owner(slug), Schema: schema, Parent: parent}, nil)
	s.inline.Wait()
	return r.Journey, err
}

func (s *site) lastJourney(kind models.JourneyKind) models.Journey {
	return testkit.Must(s.DB.Journeys(s.ctx(), models.JourneyFilter{Within: models.RootPath, Kind: kind}, models.Page{Limit: 1}))(s.T).Rows[0]
}

func hasStep(j models.Journey, id models.StepID) bool {
	for _, step := range j.Steps {
		if step.ID == id {
			return true
		}
	}
	return false
}

func TestWhichSchemasCanBeAdopted(t *testing.T) {
	s := onPostgres(t)
	testkit.Must(s.adopt(s.ctx(), "acme", oddSchema, nil))(t)
	testkit.Must(s.adopt(s.ctx(), "made", "", nil))(t)
	long := strings.Repeat("x", 63)
	s.sql("CREATE SCHEMA "+long, "CREATE SCHEMA engine", "CREATE TABLE engine.history_node ()", "CREATE SCHEMA platform", "CREATE TABLE platform.tenantry_migrations ()")
	for schema, reason := range map[string]fault.Reason{
		"public": "schema_reserved", "pg_catalog": "schema_reserved", "information_schema": "schema_reserved", "engine": "schema_reserved", "platform": "schema_reserved",
		"nowhere": "schema_not_found", strings.ToLower(oddSchema): "schema_not_found", long + "y": "schema_not_found", "a\x00b": "schema_not_found",
		oddSchema: "schema_taken", s.tenant("made").Schema(): "schema_taken",
	} {
		_, err := s.adopt(s.ctx(), "globex", schema, nil)
		testkit.Refused(t, reason, err)
	}
	_, err := s.adopt(models.As(t.Context(), "admin", s.tenant("acme").ID), "child", long, s.tenant("acme"))
	testkit.Refused(t, "operator_required", err)
}

func TestAnAdoptedSchemaIsLeftAsItIs(t *testing.T) {
	s := onPostgres(t)
	role := "service " + rand.Text()
	s.sql(`CREATE ROLE "` + role + `"`)
	s.Config.Product.Services[0].DatabaseRole = role
	const state = `SELECT nspname || ' ' || COALESCE(nspacl::text, '') || (SELECT subject FROM "Acme ""Old"" Data".tickets) FROM pg_namespace ORDER BY 1`
	before := s.sql(state)
	lastPost := func() []any {
		posts := s.services.Posts()
		p := posts[len(posts)-1]
		return []any{p.Type, p.Data.SchemaName, p.Data.Adopted, p.Data.Reason}
	}

	s.services.Intercept(func(w http.ResponseWriter, _ *http.Request, p lab.Post) bool {
		refuse := p.Data.Slug == "unwanted" && p.Type == "tenant.provision"
		if refuse {
			w.WriteHeader(http.StatusUnprocessableEntity)
		}
		return refuse
	})
	_, _ = s.adopt(s.ctx(), "unwanted", oddSchema, nil) // Its journey has the outcome.
	assert.Equal(t, []any{"tenant.deprovision", oddSchema, true, "undone"}, lastPost())
	assert.True(t, hasStep(s.lastJourney(models.KindRegister), "keep-adopted-schema"))

	testkit.Must(s.adopt(s.ctx(), "acme", oddSchema, nil))(t)
	assert.Equal(t, []any{"tenant.provision", oddSchema, true, ""}, lastPost())
	assert.Equal(t, before, s.sql(state))

	missing := func() string {
		return testkit.Must(s.Workloads.Default().MissingRight(t.Context(), oddSchema, role))(t)
	}
	assert.Equal(t, `USAGE on the schema "Acme ""Old"" Data"`, missing())

	acme, purge := s.tenant("acme"), journey.New(s.ctx(), models.KindPurge, "acme")
	purge.TenantID, purge.Path, purge.Claimed = acme.ID, acme.Path, true
	require.NoError(t, s.DB.Create(t.Context(), purge))
	require.NoError(t, s.Journeys.Start(t.Context(), purge))
	s.inline.Wait()
	assert.Equal(t, []any{"tenant.deprovision", oddSchema, true, "purged"}, lastPost())
	assert.True(t, hasStep(s.lastJourney(models.KindPurge), "keep-adopted-schema"))
	assert.Equal(t, before, s.sql(state))
	purged := testkit.Must(s.DB.Events(t.Context(), models.EventFilter{Within: models.RootPath, Action: "tenant.purged"}, models.Page{Limit: 1}))(t).Rows[0]
	schema, _, err := s.DB.SchemaOf(t.Context(), &purged)
	require.NoError(t, err)
	assert.Equal(t, oddSchema, schema)

	s.sql(`GRANT ALL ON SCHEMA "Acme ""Old"" Data" TO "` + role + `"`)
	assert.Equal(t, `UPDATE on "Acme ""Old"" Data".tickets`, missing())
	s.sql(`GRANT ALL ON "Acme ""Old"" Data".tickets TO "` + role + `"`)
	s.sql(`ALTER TABLE "Acme ""Old"" Data".tickets ADD id serial, ADD number int GENERATED ALWAYS AS IDENTITY`)
	assert.Equal(t, `USAGE on the sequence "Acme ""Old"" Data".tickets_id_seq`, missing())
	s.sql(`GRANT USAGE ON "Acme ""Old"" Data".tickets_id_seq TO "` + role + `"`)
	assert.Empty(t, missing())
}

func TestAnImportAdoptsSchemas(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for _, name := range []string{"old_acme", "spare"} {
		if path, embedded := strings.CutPrefix(s.Config.DatabaseURL, "sqlite:"); embedded {
			dir := filepath.Join(filepath.Dir(path), "tenants")
			require.NoError(t, os.MkdirAll(dir, 0o700))
			testkit.WriteFile(t, filepath.Join(dir, name+".db"), "")
		} else {
			s.sql("CREATE SCHEMA " + name)
		}
	}
	const header = "name,slug,owner email,schema\n"
	content := header + "A,acme,a@b.example,old_acme\nB,twice,a@b.example,old_acme\nC,lost,a@b.example,../tenants/spare\nD,fresh,a@b.example,\n"
	foreseen, r := s.plan(content).Report(), s.await(s.start(content), models.ImportCompleted)
	assert.Equal(t, counts{models.RowCreated: 2, models.RowFailed: 2}, r.Counts)
	assert.Equal(t, faults(foreseen), faults(r))
	assert.Contains(t, faults(r)["twice"], "Line 2 has this schema")
	assert.Contains(t, faults(r)["lost"], "has no schema")
	assert.Equal(t, "old_acme", testkit.Must(s.Tenancy.Resolve(t.Context(), "", "acme"))(t).Schema())
	assert.False(t, testkit.Must(s.Workloads.Default().InspectSchema(t.Context(), s.tenant("acme").ID.Schema()))(t).Found)
	assert.True(t, testkit.Must(s.Workloads.Default().InspectSchema(t.Context(), s.tenant("fresh").ID.Schema()))(t).Found)

	assert.Equal(t, counts{models.RowExists: 2, models.RowFailed: 2}, s.plan(content).Report().Counts)
	assert.Contains(t, faults(s.plan(header + "A,acme,a@b.example,spare").Report())["acme"], "another schema")
}
