package e2e

import (
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

type carrier struct {
	*testkit.Deployment
	services *lab.Services
	// replica is the worker.
	api, replica testkit.Replica
}

// carrying returns a deployment whose product has the services a and b.
func carrying(t *testing.T, settings ...string) *carrier {
	c := &carrier{Deployment: testkit.Prepare(t, settings...), services: new(lab.Services)}
	require.NoError(t, c.services.Up(t.Context()))
	t.Cleanup(c.services.Down)
	c.ship(1, "a", "b")
	c.api = c.Start(true, false)
	c.replica = c.Start(false, true)
	c.SetUp()
	return c
}

func (c *carrier) ship(version int, ids ...string) {
	file, err := c.services.File(c.Dir, version, ids...)
	require.NoError(c.T, err)
	c.Config["product.file"] = file
}

// answer has the hook give the posts of a type, to a service and about a slug, a status. An empty one matches all.
func (c *carrier) answer(kind, service, slug string, status int, body string) {
	c.services.Intercept(func(w http.ResponseWriter, r *http.Request, p lab.Post) bool {
		if !strings.HasPrefix(p.Type, "tenant."+kind) || !strings.HasPrefix(p.Service, service) || !strings.HasPrefix(p.Data.Slug, slug) {
			return false
		}
		if status == 0 {
			<-r.Context().Done()
			return true
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	})
}

func (c *carrier) heard(slug string) (lines []string) {
	for _, p := range c.services.Posts() {
		if p.Data.Slug == slug {
			lines = append(lines, strings.TrimPrefix(p.Type, "tenant.")+":"+p.Service)
		}
	}
	return lines
}

func (c *carrier) service() testkit.Client {
	return c.Anonymous.As(c.Anonymous.Form(c.URL+"/token", "grant_type", "client_credentials", "client_id", "a", "client_secret", c.services.Secret).Is(200).Text("access_token"))
}

func TestEveryJourneyProvisionsAndUndoesInReverse(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	c.services.Intercept(func(_ http.ResponseWriter, _ *http.Request, p lab.Post) bool {
		schema, err := c.App.Workloads.Default().InspectSchema(t.Context(), models.TenantID(p.Data.TenantID).Schema())
		assert.True(t, schema.Found, "%s %v", p.Type, err)
		if p.Type == "tenant.provision" {
			c.Operator.Get("/tenants/" + p.Data.TenantID).Is(404)
			assert.Empty(t, c.Mails(lab.Owner(p.Data.Slug), "invited"))
		}
		return false
	})
	made := c.Create("acme", "").Is(201)
	steps := c.Operator.Get("/journeys/"+made.Text("correlationId")).Column("steps", "step.id")
	assert.Equal(t, []string{"provision:a", "provision:b", "activate"}, steps[len(steps)-3:])
	c.service().Get("/tenants/resolve?slug=acme").Has("serviceVersions.b", "1")
	c.Operator.Get("/tenants/"+made.Text("tenant.id")+"/users").Has("data.0.roles", "[editor tenant-admin]")
	c.Operator.Delete("/tenants/" + made.Text("tenant.id")).Is(200)
	assert.Len(t, c.heard("acme"), 2, "a deleted tenant keeps its schema")

	invited := c.Invite("globex").Is(201)
	c.Operator.Post("/tenants/signup/"+c.Pending("initech", "")+"/approve", nil).Has("status", "REGISTERED")
	first := c.service().Get("/workload/tenants?limit=2")
	assert.Equal(t, []string{"DELETED", "PENDING_VERIFICATION"}, first.Column("data", "status"))
	assert.NotContains(t, string(first.Body), "@")
	c.service().Get("/workload/tenants?limit=2&cursor="+first.Text("nextCursor")).Has("data.0.slug", "initech").Has("data.0.serviceVersions.a", "1").Has("nextCursor", "")

	c.Operator.Delete("/tenants/" + made.Text("tenant.id") + "?purge=true").Is(200)
	c.Operator.Delete("/invitations/" + invited.Text("correlationId")).Is(200)
	for _, slug := range []string{"acme", "globex"} {
		assert.Equal(t, []string{"provision:a", "provision:b", "deprovision:b", "deprovision:a"}, c.heard(slug))
	}
	assert.Len(t, c.services.Versions(), 2)
	c.Consistent()
}

func TestARefusalUndoesTheRegistrationAndStaysOutOfTheHistory(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	c.answer("provision", "a", "", 422, `{"message": "No room for\nowner@acme.example"}`)
	c.Create("acme", "").Fails(409, "provisioning_refused").Has("error.message", "No room for owner@acme.example")
	assert.Equal(t, []string{"provision:a", "deprovision:a"}, c.heard("acme"))
	events := c.App.Temporal.GetWorkflowHistory(t.Context(), c.Operator.Get("/journeys?kind=register").Text("data.0.workflowId"), "", false, 0)
	var history string
	for events.HasNext() {
		event, err := events.Next()
		require.NoError(t, err)
		history += event.String()
	}
	assert.Contains(t, history, "provisioning_refused")
	assert.NotContains(t, history, "No room")

	c.answer("provision", "b", "", 422, `{"message": "`+strings.Repeat("x", 5<<20))
	c.Create("acme", "").Fails(409, "provisioning_refused").Has("error.message", "The service b refused.")
	c.answer("", "", "", 200, strings.Repeat("x", 20<<20))
	c.Create("acme", "").Is(201)
	c.Consistent()
}

func TestAHookIsAskedAgain(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	statuses, times := []int{500, 302, 202, 204, 201}, []time.Time{}
	var mu sync.Mutex
	c.services.Intercept(func(w http.ResponseWriter, _ *http.Request, _ lab.Post) bool {
		mu.Lock()
		defer mu.Unlock()
		w.Header().Set("Location", "/a")
		w.Header().Set("Retry-After", "9")
		w.WriteHeader(statuses[len(times)])
		times = append(times, time.Now())
		return true
	})
	c.Ended(c.Create("acme", "").Is(202).Text("correlationId")).Has("status", "COMPLETED")
	posts := c.services.Posts()
	assert.Equal(t, posts[0].ID, posts[3].ID)
	assert.NotEqual(t, posts[0].ID, posts[4].ID)
	mu.Lock()
	defer mu.Unlock()
	assert.GreaterOrEqual(t, times[3].Sub(times[2]), 9*time.Second)
}

func TestAServiceThatHangsOrphansTheJourneyUntilItIsForced(t *testing.T) {
	t.Parallel()
	c := carrying(t, "product.provision-timeout", "3s")
	acme, labs := c.Tenant("acme", ""), c.Tenant("labs", "")
	c.answer("provision", "b", "slow", 0, "")
	c.Create("slow", "").Fails(503, "service_unavailable")
	c.Consistent()

	c.answer("", "b", "", 0, "")
	c.Create("stuck", "").Fails(500, "journey_orphaned")
	c.Operator.Delete("/tenants/"+acme.ID+"?purge=true").Fails(500, "journey_orphaned")
	assert.True(t, testkit.Must(c.App.Workloads.Default().InspectSchema(t.Context(), models.TenantID(acme.ID).Schema()))(t).Found)
	orphans := c.Operator.Get("/journeys?status=ORPHANED").Column("data", "id")
	c.Operator.Post("/journeys/"+orphans[0]+"/retry", nil).Has("status", "ORPHANED")
	c.Operator.Post("/journeys/"+orphans[0]+"/retry?force=true", nil).Has("status", "COMPLETED")
	assert.Regexp(t, `"skipped":true,[^}]*"deprovision:b"`, string(c.Operator.Get("/journeys/"+orphans[0]).Body))
	labs.Admin.Delete("/tenants/"+labs.ID+"?purge=true&force=true").Fails(403, "operator_required")
	c.Operator.Delete("/tenants/" + labs.ID + "?purge=true&force=true").Is(200)
	c.Operator.Get("/audit-events?action=tenant.deprovision_skipped").Has("pagination.total", "2")
	assert.Contains(t, c.heard("acme"), "deprovision:a")
	c.recordKind(t, "purge", "forced")

	c.services.Intercept(nil)
	c.Operator.Post("/journeys/"+orphans[1]+"/retry", nil).Has("status", "COMPENSATED")
	c.Consistent()
}

func TestOneClientServesEveryTenant(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	acme, globex := c.Tenant("acme", ""), c.Tenant("globex", "")
	authorize := func(issuer, redirect string) string {
		return issuer + "/authorize?" + url.Values{"client_id": {"a"}, "response_type": {"code"}, "scope": {"openid"}, "redirect_uri": {redirect}}.Encode()
	}
	token := func(issuer string, pairs ...string) testkit.Answer {
		return c.Anonymous.Form(issuer+"/token", append(pairs, "client_id", "a", "client_secret", c.services.Secret)...)
	}
	const redirect = "https://acme.a.example/callback"
	c.Anonymous.Get(authorize(globex.Issuer, redirect)).Is(400)
	c.Anonymous.Get(authorize(c.URL, "https://platform.a.example/callback")).Is(400)
	code := open(c.Deployment, c.Browser(), authorize(acme.Issuer, redirect)).follow().password(acme.Issuer, lab.Owner("acme"), lab.Password).follow().param("code")
	token(globex.Issuer, "grant_type", "authorization_code", "code", code, "redirect_uri", redirect).Is(400)
	tokens := token(acme.Issuer, "grant_type", "authorization_code", "code", code, "redirect_uri", redirect).Is(200)
	c.Anonymous.As(tokens.Text("access_token")).Get("/me").Fails(401, "wrong_audience")
	for range 2 {
		token(acme.Issuer, "grant_type", "refresh_token", "refresh_token", tokens.Text("refresh_token")).Is(200)
	}
	token(acme.Issuer, "grant_type", "client_credentials").Is(400)
	c.Anonymous.Form(c.URL+"/introspect", "client_id", "a", "client_secret", c.services.Secret, "token", tokens.Text("access_token")).Has("active", "true").Has("aud", "[a]")
	c.service().Get("/me").Has("roles", "[platform-service]")
	c.Operator.Delete("/clients/a").Is(404)
	c.Exchange(c.Operator.Token, acme.ID, "audience", "a").Is(200)
	acme.Admin.Post("/clients", M{"name": "impostor", "audiences": []string{"a"}}).Blames("audiences")

	acme.Admin.Get("/roles").Has("data.0.name", "editor").Has("data.1.default", "false")
	users := "/tenants/" + acme.ID + "/users"
	acme.Admin.Post(users, M{"email": "a@acme.example"}).Has("user.roles", "[editor]")
	acme.Admin.Post(users, M{"email": "b@acme.example", "roles": []string{}}).Has("user.roles", "[]")
	c.Operator.Post("/tenants/platform/users", M{"email": "c@site.example"}).Has("user.roles", "[]")
}

func TestAServicesTokensEndWithItsSecretOrItsEntry(t *testing.T) {
	t.Parallel()
	c := carrying(t)
	service := c.service()
	service.At(c.Start(true, false).URL).Get("/me").Is(200)

	c.ship(1, "b")
	service.At(c.Start(true, false).URL).Get("/me").Is(401)

	c.ship(1, "a", "b")
	testkit.WriteFile(t, filepath.Join(c.Dir, "service.key"), kms.NewWebhookKey())
	service.At(c.Start(true, false).URL).Get("/me").Is(401)
}
