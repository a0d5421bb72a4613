package imports_test

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// site is the product's parts with one service, whose journeys run inline.
type site struct {
	*testkit.Parts
	services *lab.Services
	inline   *testkit.Inline
}

func newSite(t *testing.T, settings ...string) *site {
	services, file := testkit.Services(t, "a")
	p := testkit.NewParts(t, append(settings, "product.file", file, "product.provision-timeout", "1m")...)
	return &site{p, services, testkit.NewInline(t, p.App)}
}

func (s *site) ctx() context.Context {
	return models.WithActor(s.T.Context(), models.Actor{ID: "operator", Operator: true})
}

// file has a row for each "slug" or "slug<parent".
func file(rows ...string) string {
	content := "name,slug,owner email,parent\n"
	for _, row := range rows {
		slug, parent, _ := strings.Cut(row, "<")
		content += fmt.Sprintf("%s,%[1]s,%s,%s\n", slug, lab.Owner(slug), parent)
	}
	return content
}

func (s *site) plan(content string) *imports.Plan {
	return testkit.Must(s.Imports.Plan(s.ctx(), []byte(content), ""))(s.T)
}

func (s *site) start(content string) models.JourneyID {
	j := journey.New(s.ctx(), models.KindImport, "")
	require.NoError(s.T, s.Imports.Start(s.ctx(), j, s.plan(content), false))
	return j.ID
}

// await returns an import's report once it has a state, and has ended if that is a last one.
func (s *site) await(id models.JourneyID, state models.ImportState) (r imports.Report) {
	s.T.Helper()
	last := state == models.ImportCompleted || state == models.ImportCancelled
	testkit.Eventually(s.T, "the import is "+string(state), func() bool {
		r = testkit.Must(s.Imports.Progress(s.ctx(), id))(s.T)
		return r.State == state && r.Open != last
	})
	return r
}

func (s *site) tenant(slug string) *models.Tenant {
	return testkit.Must(models.Optional(s.DB.TenantBySlug(s.ctx(), slug)))(s.T)
}

type counts = map[models.RowStatus]int

func faults(r imports.Report) map[string]string {
	bySlug := map[string]string{}
	for _, row := range r.Faults {
		bySlug[row.Slug] = row.Message
	}
	return bySlug
}

func TestAChildNeverGoesUnderAStranger(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	replaced := s.Tenant("replaced", nil)
	arrived, release := testkit.HoldPosts(t, s.services, "first")
	id := s.start(file("first", "acme", "labs<acme", "deep<labs", "branch<replaced", "twin<first"))
	<-arrived
	s.Tenant("acme", nil)
	require.NoError(t, s.DB.Delete(t.Context(), replaced))
	s.Tenant("replaced", nil)
	// This one has the row's slug and owner, but stands elsewhere in the tree.
	twin := s.Tenant("twin", nil)
	twin.OwnerEmail = s.KMS.SealEmail(text.Email(lab.Owner("twin")))
	require.NoError(t, s.DB.Update(t.Context(), twin, "owner_email"))
	for _, slug := range []string{"acme", "twin"} {
		testkit.Must(s.DB.Ensure(t.Context(), &models.Slug{ID: slug, JourneyID: models.JourneyID(slug)}))(t)
	}
	release()

	assert.Equal(t, map[string]string{
		"acme": "This slug is taken. Choose another.", "twin": "This slug is taken. Choose another.",
		"labs": "Its parent acme, on line 3, was not imported.", "deep": "Its parent labs, on line 4, was not imported.",
		"branch": "Its parent replaced has been deleted.",
	}, faults(s.await(id, models.ImportCompleted)))
	assert.Nil(t, s.tenant("labs"))
}

func TestAFileThatIsSentTwiceMakesEachTenantOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	arrived, release := testkit.HoldPosts(t, s.services, "acme")
	first := s.start(file("acme", "labs<acme"))
	<-arrived
	second := s.start(file("acme", "labs<acme", "deep<labs"))
	release()
	assert.Equal(t, counts{models.RowCreated: 2}, s.await(first, models.ImportCompleted).Counts)
	assert.Equal(t, counts{models.RowExists: 2, models.RowCreated: 1}, s.await(second, models.ImportCompleted).Counts)
	assert.Equal(t, s.tenant("labs").ID, s.tenant("deep").ParentID)
}

func TestAnImportNeverWritesASealedValueBack(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	arrived, release := testkit.HoldPosts(t, s.services, "first")
	id := s.start(file("first", "second"))
	<-arrived
	// The import has read both rows. A rotation now replaces the second's input, as it would under a new key.
	row := testkit.Must(s.DB.RowBySlug(t.Context(), id, "second"))(t)
	resealed := s.KMS.Seal(kms.ForJourney, testkit.Must(s.KMS.Open(kms.ForJourney, row.Input))(t))
	column := models.SealedColumn{Table: "import_rows", Column: "input"}
	require.NoError(t, s.DB.ReplaceCell(t.Context(), column, models.Cell{ID: row.ID, Value: string(row.Input)}, string(resealed), ""))
	testkit.FailPosts(s.services, "second", http.StatusInternalServerError)
	release()

	s.await(id, models.ImportPaused)
	row = testkit.Must(s.DB.RowBySlug(t.Context(), id, "second"))(t)
	assert.NotEmpty(t, row.JourneyID)
	assert.Equal(t, resealed, row.Input)
}

func TestImportsTakeTurnsAndCanBeSteered(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	arrived, release := testkit.HoldPosts(t, s.services, "a1")
	a := s.start(file("a1", "a2", "a3<a1"))
	<-arrived
	b, c, d := s.start(file("b1")), s.start(file("c1", "c2")), s.start(file("d1"))
	testkit.Eventually(t, "the others wait", func() bool {
		return testkit.Must(models.Get[models.Journey](t.Context(), s.DB, d))(t).WaitingFor == models.ForOtherImports
	})
	assert.Len(t, s.services.Posts(), 1)

	require.NoError(t, s.Imports.Cancel(s.ctx(), c))
	assert.Equal(t, counts{models.RowCancelled: 2}, s.await(c, models.ImportCancelled).Counts)
	require.NoError(t, s.Imports.Cancel(s.ctx(), c))
	testkit.Refused(t, "import_cancelled", s.Imports.Resume(s.ctx(), c))

	require.NoError(t, s.Imports.Pause(s.ctx(), a))
	s.await(d, models.ImportCompleted)
	assert.True(t, s.tenant("b1").CreatedAt.Before(s.tenant("d1").CreatedAt))
	testkit.Refused(t, "import_completed", s.Imports.Pause(s.ctx(), b))
	release()
	s.inline.Wait()
	assert.Equal(t, counts{models.RowCreated: 1, models.RowPending: 2}, s.await(a, models.ImportPaused).Counts)

	require.NoError(t, s.Imports.Resume(s.ctx(), a))
	assert.Equal(t, counts{models.RowCreated: 3}, s.await(a, models.ImportCompleted).Counts)
	events := testkit.Must(s.DB.Events(t.Context(), models.EventFilter{Within: models.RootPath, Action: "import", ActorID: "operator"}, models.Page{Limit: 20}))(t)
	assert.Len(t, events.Rows, 7, "four starts, a cancellation, a pause and a resumption")
}

func TestCancellingFinishesTheRowThatHasBegun(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	arrived, release := testkit.HoldPosts(t, s.services, "first")
	id := s.start(file("first", "second"))
	<-arrived
	require.NoError(t, s.Imports.Cancel(s.ctx(), id))
	assert.True(t, testkit.Must(s.Imports.Progress(s.ctx(), id))(t).Open)
	release()
	assert.Equal(t, counts{models.RowCreated: 1, models.RowCancelled: 1}, s.await(id, models.ImportCancelled).Counts)
	assert.Empty(t, testkit.Must(s.DB.RowBySlug(t.Context(), id, "second"))(t).Input)
}

func TestAnImportPausesWhileAHookIsDown(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	var rows []string
	for i := range 30 {
		rows = append(rows, fmt.Sprint("t", i))
	}
	testkit.FailPosts(s.services, "", http.StatusServiceUnavailable)
	id := s.start(file(rows...))
	r := s.await(id, models.ImportPaused)
	assert.Equal(t, "Line 2 (t0): The service a answered 503 Service Unavailable.", r.Reason)
	assert.Equal(t, counts{models.RowPending: 30}, r.Counts)
	assert.Len(t, testkit.Must(s.DB.BegunRows(t.Context(), id))(t), 1)

	s.inline.Wait()
	require.NoError(t, s.Imports.Resume(s.ctx(), id))
	s.await(id, models.ImportPaused)
	s.inline.Wait()
	assert.Less(t, len(testkit.Must(s.DB.BegunRows(t.Context(), id))(t)), 30, "it stops after ten more")

	s.services.Intercept(nil)
	require.NoError(t, s.Imports.Resume(s.ctx(), id))
	assert.Equal(t, counts{models.RowCreated: 30}, s.await(id, models.ImportCompleted).Counts)
	orphans := models.JourneyFilter{Within: models.RootPath, Status: models.Orphaned}
	assert.Empty(t, testkit.Must(s.DB.Journeys(t.Context(), orphans, models.Page{Limit: 1}))(t).Rows)
}

func TestOneRowThatAHookCannotServeHoldsUpOnlyThoseBelowIt(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	testkit.FailPosts(s.services, "bad", http.StatusInternalServerError)
	r := s.await(s.start(file("good", "bad", "below<bad", "labs<good")), models.ImportPaused)
	assert.Equal(t, counts{models.RowCreated: 2, models.RowPending: 2}, r.Counts)
	assert.Contains(t, r.Reason, "Line 3 (bad): The service a answered 500")
}

func TestAnExportKeepsItsTreeAndItsSuspensions(t *testing.T) {
	t.Parallel()
	const content = "Name,Slug,Owner email,Parent tenant,Status,Plan\n" +
		"Acme,acme,Jo Doe <jo@acme.example>,,suspended,gold\n" +
		"Labs,labs,\u200ekim@acme.example,acme,ACTIVE,\n" +
		"Globex,globex,sam@globex.example,,ACTIVE,\n" +
		"Branch,branch,sam@globex.example,globex,SUSPENDED,\n" +
		"Gone,gone,sam@globex.example,,churned,\n"
	s := newSite(t)
	r := s.await(s.start(content), models.ImportCompleted)
	require.Len(t, r.Warnings, 2)
	assert.Equal(t, `These columns are not read: "Plan".`, r.Warnings[0])
	assert.Contains(t, r.Warnings[1], "not applied: 3.")
	assert.Contains(t, faults(r)["gone"], "status must be")

	export := func(s *site) (content string, cells []string) {
		var out strings.Builder
		w := sheet.NewWriter(&out)
		require.NoError(t, s.Imports.Export(t.Context(), models.RootPath, w, func() error { w.Flush(); return w.Error() }))
		for line := range strings.Lines(out.String()) {
			cells = append(cells, strings.Join(strings.Split(line, ",")[:6], ","))
		}
		return out.String(), cells[1:]
	}
	exported, cells := export(s)
	assert.ElementsMatch(t, []string{
		"Acme,acme,jo@acme.example,Jo Doe,,SUSPENDED", "Labs,labs,kim@acme.example,,acme,SUSPENDED",
		"Globex,globex,sam@globex.example,,,ACTIVE", "Branch,branch,sam@globex.example,,globex,SUSPENDED",
	}, cells)
	other := newSite(t)
	assert.Equal(t, []string{`These columns are not read: "id", "created at".`}, other.await(other.start(exported), models.ImportCompleted).Warnings)
	_, again := export(other)
	assert.ElementsMatch(t, cells, again)

	testkit.Refused(t, "suspended_from_above", s.Tenancy.Resume(t.Context(), s.tenant("branch"), s.tenant("globex").Path))
	require.NoError(t, s.Tenancy.Resume(t.Context(), s.tenant("acme"), models.RootPath))
	assert.True(t, s.tenant("labs").Active())
}

func TestADryRunSaysWhatTheRunWillDo(t *testing.T) {
	t.Parallel()
	s := newSite(t, "limits.tree-depth", "3")
	small, closed := s.Tenant("small", nil), s.Tenant("closed", nil)
	require.NoError(t, s.Entitlements.SetLimits(s.ctx(), small, map[string]models.QuotaLimit{"max-total-tenants": {Limit: 3}}, nil, ""))
	require.NoError(t, s.Entitlements.SetLimits(s.ctx(), closed, nil, map[string]bool{"subtenants": false}, ""))
	require.NoError(t, s.DB.HoldSlug(t.Context(), "wanted", "a-signup"))
	content := file("s1<small", "s2<s1", "s3<small", "c1<closed", "wanted", "w1<wanted", "d1", "d2<d1", "d3<d2", "d4<d3")

	dry := s.plan(content).Report()
	assert.Equal(t, counts{models.RowCreated: 5, models.RowFailed: 5}, dry.Counts)
	for slug, cause := range map[string]string{"s3": "limit of 3", "c1": "subtenants is off", "wanted": "held by a signup", "w1": "Its parent", "d4": "levels"} {
		assert.Contains(t, faults(dry)[slug], cause)
	}
	run := s.await(s.start(content), models.ImportCompleted)
	assert.Equal(t, dry.Counts, run.Counts)
	assert.Equal(t, faults(dry), faults(run))
}

func TestADryRunKnowsThePlanOfARootInTheSameFile(t *testing.T) {
	t.Parallel()
	product := testkit.WriteFile(t, filepath.Join(t.TempDir(), "product.yaml"), "name: Lab\nplans: [{name: small, quotas: {max-total-tenants: {limit: 2}}}]\n")
	p := testkit.NewParts(t, "product.file", product)
	s := &site{p, nil, testkit.NewInline(t, p.App)}
	content := "name,slug,owner email,parent,plan\nA,acme,a@a.example,,small\nL,labs,a@a.example,acme,\nD,deep,a@a.example,labs,\n"

	dry := s.plan(content).Report()
	assert.Contains(t, faults(dry)["deep"], "limit of 2")
	assert.Equal(t, faults(dry), faults(s.await(s.start(content), models.ImportCompleted)))
}

func TestAnImportOfAnExportSaysThatAPlansEndIsLost(t *testing.T) {
	t.Parallel()
	p := testkit.NewParts(t, "product.file", testkit.WriteFile(t, filepath.Join(t.TempDir(), "product.yaml"), "name: Lab\nplans: [{name: pro}]\n"))
	s := &site{Parts: p}
	acme := p.Tenant("acme", nil)
	acme.Term = models.Term{Plan: "pro", PlanUntil: new(time.Date(2100, 1, 2, 0, 0, 0, 0, time.UTC))}
	require.NoError(t, p.DB.Update(t.Context(), acme, "plan", "plan_until"))

	var exported strings.Builder
	w := sheet.NewWriter(&exported)
	require.NoError(t, s.Imports.Export(t.Context(), models.RootPath, w, func() error { w.Flush(); return w.Error() }))
	assert.Contains(t, exported.String(), ",pro,2100-01-02T00:00:00Z")
	assert.Contains(t, fmt.Sprint(s.plan(exported.String()).Report().Warnings), "plan until")
}
