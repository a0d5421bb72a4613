package e2e

import (
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/activities"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func rowsOf(slugs ...string) string {
	file := "name,slug,owner email\n"
	for _, slug := range slugs {
		file += slug + "," + slug + "," + lab.Owner(slug) + "\n"
	}
	return file
}

func (c *carrier) registration(slug string) testkit.Answer {
	return c.Operator.Get("/journeys/" + c.SQL("SELECT id FROM journeys WHERE kind = 'register' AND label = $1", slug)[0]).Is(200)
}

func (c *carrier) hasOwnWorkflow(slug string) bool {
	_, err := c.App.Temporal.DescribeWorkflowExecution(c.T.Context(), "register-"+slug+"-"+c.registration(slug).Text("id"), "")
	return err == nil
}

// hang imports a row, and returns the import's id once service b has been asked and does not answer.
func (c *carrier) hang(slug string) string {
	c.answer("provision", "b", slug, 0, "")
	id := c.Operator.Post("/imports", rowsOf(slug)).Is(202).Text("id")
	testkit.Eventually(c.T, "the post to b", func() bool { return len(c.heard(slug)) == 2 })
	return id
}

func TestAnImportedRowTakesARegistrationsStepsInTheImportsWorkflow(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	c.Create("direct", "").Is(201)
	id := imported(c.Deployment, "", rowsOf("acme")).Has("created", "1").Text("id")

	made := c.registration("acme").Has("status", "COMPLETED").Has("workflowId", c.Operator.Get("/journeys/"+id).Text("workflowId"))
	assert.Equal(t, c.registration("direct").Column("steps", "step.id"), made.Column("steps", "step.id"))
	assert.NotContains(t, made.Column("steps", "completedAt"), "")
	assert.Equal(t, c.heard("direct"), c.heard("acme"))
	assert.True(t, c.hasOwnWorkflow("direct"))
	assert.False(t, c.hasOwnWorkflow("acme"))
	c.service().Get("/tenants/resolve?slug=acme").Has("serviceVersions.b", "1")
	actors := c.Operator.Get("/audit-events?action=tenant.created").Column("data", "actorId")
	require.Len(t, actors, 2)
	assert.Equal(t, actors[0], actors[1])
	c.Consistent()
}

func TestAnImportedRowThatAServiceRefusesIsUndone(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	c.answer("provision", "b", "unwanted", 422, `{"message": "No room."}`)
	imported(c.Deployment, "", rowsOf("unwanted", "acme")).Has("created", "1").Has("faults.0.message", "No room.")

	assert.Equal(t, []string{"provision:a", "provision:b", "deprovision:b", "deprovision:a"}, c.heard("unwanted"))
	undone := c.registration("unwanted").Has("status", "COMPENSATED").Has("steps.6.step.id", "provision:b").Has("steps.6.error", "The service b refused.")
	assert.Equal(t, "register-unwanted-"+undone.Text("id"), undone.Text("workflowId"))
	c.Consistent()
}

func TestAnImportedRowWaitsForAServiceThatIsStillWorking(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	statuses, times := []int{202, 500, 204, 204}, []time.Time{}
	var mu sync.Mutex
	c.services.Intercept(func(w http.ResponseWriter, _ *http.Request, _ lab.Post) bool {
		mu.Lock()
		defer mu.Unlock()
		w.Header().Set("Retry-After", "2")
		w.WriteHeader(statuses[len(times)])
		times = append(times, time.Now())
		return true
	})
	imported(c.Deployment, "", rowsOf("acme")).Has("created", "1")
	assert.Equal(t, []string{"provision:a", "provision:a", "provision:a", "provision:b"}, c.heard("acme"))
	mu.Lock()
	defer mu.Unlock()
	assert.GreaterOrEqual(t, times[1].Sub(times[0]), 2*time.Second)
}

func TestAnImportedRowThatWasCutShortIsFinishedByItsOwnWorkflow(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	id := c.hang("acme")
	require.NoError(t, c.App.Activities().Sweep(t.Context()))
	assert.False(t, c.hasOwnWorkflow("acme"), "the sweep leaves the row to its import")

	c.replica.Stop()
	c.services.Down() // The end of the worker's process would cut its post.
	c.services.Intercept(nil)
	require.NoError(t, c.services.Up(t.Context()))
	c.Start(false, true)
	c.Ended(id).Has("status", "COMPLETED")
	c.Operator.Get("/imports/"+id).Has("created", "1")
	assert.True(t, c.hasOwnWorkflow("acme"))
	assert.Equal(t, []string{"provision:a", "provision:b", "provision:b"}, c.heard("acme"))
	assert.Equal(t, 1, c.Count("journeys WHERE kind = 'register'"))
	c.Consistent()
}

func TestAnImportRestartsTheLostWorkflowOfARow(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	c.answer("provision", "b", "", 500, "")
	id := c.Operator.Post("/imports", rowsOf("acme")).Is(202).Text("id")
	testkit.Eventually(t, "the workflow's own post", func() bool { return len(c.heard("acme")) > 2 })
	require.NoError(t, c.App.Temporal.TerminateWorkflow(t.Context(), c.registration("acme").Text("workflowId"), "", "lost"))
	c.services.Intercept(nil)

	c.Ended(id)
	c.Operator.Get("/imports/"+id).Has("created", "1")
	c.Operator.Get("/audit-events?action=journey.restarted").Has("pagination.total", "1")
	c.Consistent()
}

func TestAnImportThatWasOvertakenLeavesNoSchema(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	held, goOn := make(chan models.TenantID, 1), make(chan struct{})
	c.services.Intercept(func(_ http.ResponseWriter, r *http.Request, p lab.Post) bool {
		if p.Type == "tenant.provision" && p.Service == "b" {
			held <- models.TenantID(p.Data.TenantID)
			select {
			case <-goOn:
			case <-r.Context().Done():
			}
		}
		return false
	})
	id := c.Operator.Post("/imports", rowsOf("acme")).Is(202).Text("id")

	// The rows are as another worker's undoing leaves them, and the schema as a frozen worker makes it afterwards.
	tenant := <-held
	a, undone := c.App.Activities(), activities.Checkpoint{Status: models.Compensated, Failure: fault.New(fault.Conflict, "no", "No.")}
	undone.Journey = models.JourneyID(c.registration("acme").Text("id"))
	testkit.Must(a.BeginUndo(t.Context(), undone))(t)
	require.NoError(t, a.Release(t.Context(), undone))
	require.True(t, testkit.Must(c.App.Workloads.Default().InspectSchema(t.Context(), tenant.Schema()))(t).Found)
	close(goOn)

	c.Ended(id)
	c.Operator.Get("/imports/"+id).Has("created", "0").Has("faults.0.message", "No.")
	assert.False(t, testkit.Must(c.App.Workloads.Default().InspectSchema(t.Context(), tenant.Schema()))(t).Found)
	c.Consistent()
}
