package e2e

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/api/workload"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

const plansGrant = `customerId: lab
features: {self-signup: true, subtenants: true, federation: true, support: gold, projects: 10}
quotas: {seats: {limit: 9, kind: CARDINALITY}, calls: {limit: 100, kind: METERED, window: P1Y}}
`

// planned is a deployment of testkit.PlannedProduct.
type planned struct {
	*testkit.Deployment
	worker testkit.Replica
	secret string
}

func newPlanned(t *testing.T, settings ...string) *planned {
	file, secret := testkit.ProductFile(t, testkit.PlannedProduct)
	p := &planned{Deployment: testkit.Prepare(t, append(settings, "product.file", file)...), secret: secret}
	p.Start(true, false)
	p.worker = p.Start(false, true)
	p.SetUp().Relicense(plansGrant)
	return p
}

func (p *planned) service(id string) testkit.Client {
	return p.Anonymous.As(p.Anonymous.Form(p.URL+"/token", "grant_type", "client_credentials", "client_id", id, "client_secret", p.secret).Is(200).Text("access_token"))
}

// trialOf returns the id of a tenant's latest trial, once that waits.
func (p *planned) trialOf(tenant string) (id string) {
	testkit.Eventually(p.T, "a trial that waits", func() bool {
		found := p.Operator.Get("/journeys?kind=trial&tenantId=" + tenant)
		id = found.Text("data.0.id")
		return found.Text("data.0.waitingFor") == "end-of-plan"
	})
	return id
}

func after(d time.Duration) string { return time.Now().Add(d).UTC().Format(time.RFC3339Nano) }

func TestATrialBeginsWithItsTenantAndEndsInTheNextPlan(t *testing.T) {
	t.Parallel()
	p := newPlanned(t)
	billing, app, owner := p.service("billing"), p.service("app"), lab.Owner("acme")
	id := p.Invite("acme").Is(201).Text("tenant.id")
	plan := "/tenants/" + id + "/plan"
	app.Get(plan).Has("plan", "team").Has("until", "").Has("quotas.seats.used", "1")
	admin := p.SignIn(p.Redeem(p.Mail.Last(owner).Link).Is(200).Text("issuerUrl"), owner)
	until := admin.Get(plan).Has("then", "starter").Text("until")
	assert.WithinDuration(t, time.Now().Add(14*24*time.Hour), testkit.Must(time.Parse(time.RFC3339, until))(t), time.Minute)
	trial := p.trialOf(id)
	admin.Get("/journeys/"+trial).Has("waitsUntil", until)
	p.Operator.Get("/trials").Has("data.0.planUntil", until)
	workflowID := admin.Get("/journeys/" + trial).Text("workflowId")
	testkit.Eventually(t, "a timer that names the end", func() (named bool) {
		for events := p.App.Temporal.GetWorkflowHistory(t.Context(), workflowID, "", false, 0); events.HasNext() && !named; {
			summary := testkit.Must(events.Next())(t).GetUserMetadata().GetSummary().GetData()
			named = strings.Contains(string(summary), "the plan team until "+until[:len(time.DateOnly)])
		}
		return named
	})

	mails := p.Count("journeys WHERE kind = 'account-mail'")
	for _, name := range []string{"ann", "bob", "cy"} {
		admin.Post("/tenants/"+id+"/users", M{"email": name + "@acme.example"}).Is(201)
	}
	admin.Get("/tenants/"+id+"/seats").Has("quotas.0.used", "4").Has("quotas.0.free", "false")
	admin.Post("/tenants/"+id+"/users", M{"email": "dee@acme.example", "delivery": M{"mode": "email"}}).Fails(409, "quota_seats")
	assert.Equal(t, mails, p.Count("journeys WHERE kind = 'account-mail'"))
	assert.Contains(t, admin.Get("/entitlements/holders?quotaKey=seats").Column("data", "name"), owner)
	assert.NotContains(t, string(app.Get("/entitlements/holders?quotaKey=seats&tenantId="+id).Has("pagination.total", "4").Body), "@")
	p.Tenant("globex", "").Admin.Get("/entitlements/holders?quotaKey=seats").Has("pagination.total", "1")

	short := M{"plan": "team", "until": after(4 * time.Second), "then": "starter"}
	app.Put(plan, short).Fails(403, "permission_required")
	admin.Put(plan, short).Is(403)
	billing.Put(plan, M{"plan": "team", "until": after(4 * time.Second), "then": "starter"}).Is(200)
	p.Ended(trial).Has("status", "COMPLETED")
	assert.Contains(t, p.Await(owner, "has ended").Text, "now has the plan starter")
	admin.Get(plan).Has("plan", "starter").Has("quotas.seats.used", "4").Has("quotas.seats.limit", "2")
	app.Get("/tenants/resolve?slug=acme").Has("plan", "starter")
	app.Post("/entitlements/check", M{"feature": "projects", "tenantId": id}).Has("value", "3").Has("licensedValue", "10")
	app.Post("/entitlements/check", M{"feature": "federation", "tenantId": id}).Has("reason", "tenant_missing_federation").Has("licensedValue", "true")
	p.Operator.Get("/tenants?plan=starter").Has("pagination.total", "1").Has("data.0.slug", "acme")
	admin.Get("/audit-events?action=tenant.plan_changed").Has("pagination.total", "3").Has("data.0.details.cause", "ended")

	signed := testkit.Must(lab.Request(t.Context(), p.Operator.Client, "/application/license/request"))(t)
	assert.Equal(t, map[string]int64{"starter": 1, "team": 1}, testkit.Must(signed.Verify())(t).Plans)
	(&carrier{Deployment: p.Deployment}).recordKind(t, "trial", "ended")
	p.Consistent()
}

func TestATrialWarnsAndSurvivesItsWorkerAndItsWorkflow(t *testing.T) {
	t.Parallel()
	p := newPlanned(t)
	acme, app := p.Tenant("acme", ""), p.service("app")
	plan, trial := "/tenants/"+acme.ID+"/plan", p.trialOf(acme.ID)
	workflowID := p.Operator.Get("/journeys/" + trial).Text("workflowId")

	// Temporal loses the workflow, and the warning falls due meanwhile.
	require.NoError(t, p.App.Temporal.TerminateWorkflow(t.Context(), workflowID, "", "lost"))
	p.SQL("UPDATE trials SET remind_at = $1", time.Now().Add(-time.Hour).UTC())
	testkit.Eventually(t, "the warning", func() bool {
		require.NoError(t, p.App.Activities().Sweep(t.Context()))
		return len(p.Mails(lab.Owner("acme"), "ends soon")) > 0
	})

	p.worker.Stop()
	billing := testkit.Must(workload.New(workload.Config{URL: p.URL, ID: "billing", Secret: p.secret}))(t)
	testkit.Must(billing.SetPlan(t.Context(), acme.ID, rest.PlanInput{Plan: "team", Until: new(time.Now().Add(2 * time.Second)), Then: "suspend"}))(t)
	testkit.Eventually(t, "the suspension", func() bool { return app.Get("/tenants/resolve?slug=acme").Text("error.details.status") == "SUSPENDED" })
	testkit.Eventually(t, "a stored suspension, with no worker", func() bool { return p.Count("tenants WHERE suspended") == 1 })
	assert.Empty(t, app.Get("/tenants/resolve?slug=nobody").Is(404).Text("error.details.status"))

	p.Start(false, true)
	assert.Contains(t, p.Await(lab.Owner("acme"), "has ended").Text, "is suspended")
	p.Ended(trial).Has("status", "COMPLETED")
	assert.Len(t, p.Mails(lab.Owner("acme"), "ends soon"), 1)
	p.Operator.Put(plan, M{"plan": "starter"}).Is(200)
	app.Get("/tenants/resolve?slug=acme").Has("plan", "starter")
	assert.Equal(t, "starter", *testkit.Must(billing.Plan(t.Context(), acme.ID))(t).Plan)
}

func TestProcessCLIOnPlansImportsAndSeats(t *testing.T) {
	t.Parallel()
	p := newPlanned(t)
	tenantry := signedInCLI(p.Deployment)
	assert.Regexp(t, `starter +seats=2 +federation=false, projects=3, support="bronze"`, tenantry(0, "plan", "list"))
	assert.Regexp(t, `Plan +starter`, tenantry(0, "tenant", "create", "acme", "--owner", lab.Owner("acme"), "--plan", "starter"))
	assert.Regexp(t, `(?s)No quotas of its own.*Plan +starter.*seats +\d +2`, tenantry(0, "limits", "show", "acme"))
	assert.NotContains(t, tenantry(0, "limits", "show", "acme", "--json"), "seats")
	assert.Regexp(t, `(?s)TARGET +ACTOR NAME +TARGET NAME\n.*tenant\.[^\n]* \S+@\S+ +acme\n`, tenantry(0, "audit", "list", "--action", "tenant"))

	tenants := p.Operator.Post("/imports", "name,slug,owner email,plan\nG,globex,o@g.example,Team\nI,initech,o@i.example,\nH,hooli,o@h.example,gold\n").Is(202).Text("id")
	p.Ended(tenants)
	assert.Contains(t, p.Operator.Get("/imports/"+tenants).Has("created", "2").Text("faults.0.message"), `"gold" is no plan`)
	assert.Contains(t, tenantry(0, "plan", "show", "initech"), "No plan")
	assert.Regexp(t, `(?s)^SLUG.*globex[^\n]*\n$`, tenantry(0, "tenant", "list", "--plan", "team"))

	p.Ended(p.Operator.Post("/user-imports", "tenant,email\nacme,ann@acme.example\nacme,bob@acme.example\n").Is(202).Text("id"))
	assert.Regexp(t, `bob@acme.example +agent \(waits for a seat\)`, tenantry(0, "user", "list", "--tenant", "acme"))
	assert.Regexp(t, `(?s)Plan +team.*Then +suspend.*seats +[23] +4`, tenantry(0, "plan", "set", "acme", "team", "--until", "14d", "--then", "suspend"))
	testkit.Eventually(t, "a seat for bob", func() bool { return strings.Contains(tenantry(0, "limits", "holders", "acme"), "bob@") })
	assert.Regexp(t, `acme +team .* suspend`, tenantry(0, "plan", "trials"))
	assert.Contains(t, tenantry(0, "plan", "remove", "acme"), "No plan")

	// The vendor ships a file that has lost a plan, mistypes a key and quotes a number.
	next := strings.NewReplacer("team", "gold", "projects", `projects: "3", project`).Replace(testkit.PlannedProduct)
	require.NoError(t, os.WriteFile(p.Config["product.file"], []byte(next), 0o600))
	report, _, _ := p.Command("", "tenantry", "doctor")
	assert.Contains(t, report, "the plan starter names the feature project, which the license lacks (it has projects)")
	assert.Contains(t, report, "the plan starter gives projects a text")
	assert.Contains(t, report, "the plan team has left the product file, and goes on as it was for its tenants: 1")
}

func TestProcessThatStartsWhilePostgresIsReadOnlyStoresThePlansLater(t *testing.T) {
	t.Parallel()
	address := testkit.PostgresURL(t)
	file, _ := testkit.ProductFile(t, testkit.PlannedProduct)
	d, admin := testkit.Offline(t, "database.url", address, "product.file", file), connect(t, address)
	d.Open() // It migrates.
	database := "ALTER DATABASE " + admin.Config().Database
	testkit.Must(admin.Exec(t.Context(), database+" SET default_transaction_read_only = on"))(t)
	d.Start(true, false)
	d.Anonymous.Get(d.URL + "/health").Is(200)

	testkit.Must(admin.Exec(t.Context(), database+" RESET ALL"))(t)
	testkit.Must(admin.Exec(t.Context(), "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"))(t)
	testkit.Eventually(t, "the plans and the roles", func() (stored bool) {
		return admin.QueryRow(t.Context(), "SELECT EXISTS (SELECT 1 FROM plans, seat_roles)").Scan(&stored) == nil && stored
	})
}

func TestConsumingIsAuditedAsAnExactCount(t *testing.T) {
	t.Parallel()
	p := newPlanned(t)
	acme, app := p.Tenant("acme", ""), p.service("app")
	assert.Equal(t, map[int]int{200: 5, 409: 3}, testkit.Race(8, func(int) testkit.Answer {
		return app.Post("/entitlements/consume", M{"quotaKey": "calls", "tenantId": acme.ID, "amount": 2})
	}))
	events := p.Operator.Get("/audit-events?action=quota.consumed")
	assert.LessOrEqual(t, len(events.Column("data", "id")), 2, "a minute may have ended meanwhile")
	assert.Equal(t, []int{5, 10}, []int{sum(t, events.Column("data", "details.count")), sum(t, events.Column("data", "details.amount"))})
}

func sum(t *testing.T, numbers []string) (total int) {
	for _, n := range numbers {
		total += testkit.Must(strconv.Atoi(n))(t)
	}
	return total
}
