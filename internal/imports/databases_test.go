package imports_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestRowsGoToTheirDatabases(t *testing.T) {
	t.Parallel()
	s := newSite(t, "workload.database.max-tenants", "1", "workload.databases-file", testkit.DatabasesFile(t,
		testkit.Database{Name: "bank", URL: "sqlite:" + filepath.Join(t.TempDir(), "bank.db"), MaxTenants: "0"},
		testkit.Database{Name: "down", URL: "postgres://nobody@" + lab.FreeAddress(t.Context()) + "/down", MaxTenants: "0"}))
	const header = "name,slug,owner email,parent,database\n"
	content := header
	for i := range 12 { // More than would pause an import, if they counted.
		content += fmt.Sprintf("x,late-%d,o@x.example,,down\n", i)
	}
	content += "x,branch,o@x.example,bank,\nx,bank,o@x.example,,Bank\nx,first,o@x.example,,\nx,second,o@x.example,,\nx,typo,o@x.example,,bnak\n"

	report := s.await(s.start(content), models.ImportPaused)
	assert.Equal(t, map[models.RowStatus]int{models.RowCreated: 3, models.RowFailed: 2, models.RowPending: 12}, report.Counts)
	faults := fmt.Sprint(report.Faults)
	assert.Contains(t, faults, "No workload database that this tenant may use has room")
	assert.Contains(t, faults, "There is no such workload database")
	for slug, want := range map[string]models.DatabaseName{"bank": "bank", "branch": "bank", "first": "default"} {
		require.Equal(t, want, s.tenant(slug).Database)
		assert.True(t, testkit.Must(testkit.Must(s.Workloads.Get(want))(t).InspectSchema(t.Context(), s.tenant(slug).ID.Schema()))(t).Found, slug)
	}

	var exported strings.Builder
	w := sheet.NewWriter(&exported)
	require.NoError(t, s.Imports.Export(t.Context(), models.RootPath, w, func() error { w.Flush(); return w.Error() }))
	assert.Equal(t, 2, strings.Count(exported.String(), "Z,bank"))
	assert.Equal(t, map[models.RowStatus]int{models.RowExists: 3}, s.plan(exported.String()).Report().Counts)
	assert.Contains(t, s.plan(header + "x,first,o@x.example,,bank\n").Report().Faults[0].Message, "database cannot change")
}

func TestWithOneDatabaseThatColumnMeansSomethingElse(t *testing.T) {
	t.Parallel()
	report := newSite(t).plan("name,slug,owner email,database\nx,acme,o@x.example,Oracle\n").Report()
	assert.Equal(t, map[models.RowStatus]int{models.RowCreated: 1}, report.Counts)
	assert.Contains(t, report.Warnings[0], `not read: "database"`)
}
