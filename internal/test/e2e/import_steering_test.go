package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// importIn waits for an import to have a state.
func (c *carrier) importIn(state, id string) (a testkit.Answer) {
	c.T.Helper()
	testkit.Eventually(c.T, "the import is "+state, func() bool { a = c.Operator.Get("/imports/" + id); return a.Text("state") == state })
	return a
}

// recordKind saves the histories of one kind of journey, if the flag -record asks for that.
func (c *carrier) recordKind(t *testing.T, kind, prefix string) {
	if *record == "" {
		return
	}
	found := histories(c.Deployment)
	for i, id := range slices.Sorted(maps.Keys(found)) {
		if strings.HasPrefix(id, kind) {
			recordHistory(t, fmt.Sprintf("%s-%d-%s", prefix, i, id), found[id])
		}
	}
}

func TestAnImportPausesByItselfAndTellsTheOperators(t *testing.T) {
	t.Parallel()
	c := carrying(t, "product.provision-timeout", "3s")
	c.answer("provision", "b", "acme", http.StatusServiceUnavailable, "")
	id := c.Operator.Post("/imports", rowsOf("acme", "globex")).Is(202).Text("id")
	assert.Contains(t, c.importIn("PAUSED", id).Has("status", "RUNNING").Has("failed", "0").Text("reason"), "Line 2 (acme)")
	c.Await(lab.Operator, "An import has paused")

	c.services.Intercept(nil)
	testkit.Eventually(t, "both rows are made", func() bool { // On a busy machine a good post may miss its 3 s too.
		c.Operator.Post("/imports/"+id+"/resume", nil)
		return c.Operator.Get("/imports/"+id).Text("created") == "2"
	})
	c.Ended(id).Has("status", "COMPLETED")
	c.Operator.Post("/imports/"+id+"/cancel", nil).Fails(409, "import_completed")
	c.recordKind(t, "import", "delayed")
	c.Consistent()
}

func TestProcessCLISteersImportsAndWarnsBeforeAPurge(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	tenantry := signedInCLI(c.Deployment)
	arrived, release := testkit.HoldPosts(t, c.services, "acme")
	first := c.Operator.Post("/imports", rowsOf("acme", "globex")).Is(202).Text("id")
	<-arrived
	second := c.Operator.Post("/imports", rowsOf("initech")).Is(202).Has("status", "RUNNING").Has("state", "QUEUED").Text("id")
	assert.Regexp(t, `0/1 QUEUED\n.*0/2 RUNNING`, tenantry(0, "import", "list"))
	assert.Contains(t, tenantry(0, "import", "cancel", second), "CANCELLED")
	assert.Contains(t, tenantry(1, "import", "watch", second), "1 were left out")
	c.Operator.Get("/imports/"+second).Has("status", "COMPLETED").Has("failed", "1").Has("cancelled", "1")
	c.Operator.Get("/journeys/"+second).Has("steps.1.step.id", "cancelled")
	assert.Contains(t, tenantry(0, "import", "pause", first), "PAUSED")
	assert.Contains(t, tenantry(1, "import", "watch", first), "tenantry import resume")
	release()
	tenantry(0, "import", "resume", first)
	assert.Contains(t, tenantry(0, "import", "watch", first), "2 created")
	c.recordKind(t, "import", "steered")

	c.Operator.Delete("/tenants/" + c.Create("labs", c.Operator.Get("/tenants?q=acme").Text("data.0.id")).Is(201).Text("tenant.id")).Is(200)
	assert.Contains(t, tenantry(0, "tenant", "delete", "acme", "--purge", "--yes"), "can never be restored")

	c.Install(c.Issue(lab.OpenGrant, issuer.Terms{ValidFrom: time.Now().AddDate(1, 0, 0)})).Is(200)
	waiting := regexp.MustCompile(`Next license.*\((.+)\)`).FindStringSubmatch(tenantry(0, "license", "show"))
	tenantry(0, "license", "remove", waiting[1], "--yes")
	c.Operator.Get("/application/license").Has("nextLicense", "")
}

func TestBrowserOnJourneysThatAreHeldUp(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	acme := c.Create("acme", "").Is(201).Text("tenant.id")
	c.Operator.Delete("/tenants/" + c.Create("labs", acme).Is(201).Text("tenant.id")).Is(200)
	for years := range 2 {
		c.Install(c.Issue(lab.OpenGrant, issuer.Terms{ValidFrom: time.Now().AddDate(years+1, 0, 0)})).Is(200)
	}
	c.answer("", "b", "", http.StatusUnauthorized, "")
	id := c.Operator.Post("/imports", "name,slug,owner email,phone\nA,alpha,a@a.example,123\nB,beta,b@b.example,\n").Is(202).Text("id")
	console := c.URL + "/admin-console?tenant=platform#/"

	b := newChromium(t)
	b.open(console + "imports/" + id).signIn(lab.Operator).see("answered 401 Unauthorized").see(`not read: "phone"`).check("import-held-up")
	b.open(console + "journeys/" + c.registration("alpha").Text("id")).see("401 Unauthorized. It is asked again.").check("journey-last-answer")
	b.open(console + "imports/" + id).press("Pause").see("until you resume it").press("Resume").see("Running").press("Cancel the import").press("End it").see("Cancelled")

	b.open(console + "tenants/" + acme).press("Delete").see("Its 1 deleted subtenant can then never be restored.").check("purge-warning").press("Cancel")
	c.Operator.Delete("/tenants/" + acme + "?purge=true&force=true").Is(200)
	b.open(console + "journeys/" + c.Operator.Get("/journeys?kind=purge").Text("data.0.id")).see("Skipped: the journey was forced").check("journey-skipped")

	b.open(console + "settings/license").see("Next license").check("licenses-waiting").press("Remove").see("It will not take over").press("Remove").see("is removed")
	assert.Len(t, c.Operator.Get("/application/license").Column("waitingLicenses", "id"), 1)
	assert.Empty(t, b.logged())
}
