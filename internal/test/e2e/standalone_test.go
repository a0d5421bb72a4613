package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// standalone returns a deployment on a new database that has no process yet, and a port for its Temporal.
func standalone(t *testing.T, settings ...string) *testkit.Deployment {
	return testkit.Prepare(t, append([]string{"database.url", testkit.PostgresURL(t), "temporal.address", lab.FreeAddress(t.Context())}, settings...)...)
}

// background starts a process that ends with the test.
func background(t *testing.T, p *lab.Process) *lab.Process {
	t.Helper()
	p.Log = filepath.Join(t.TempDir(), "log")
	t.Cleanup(func() {
		if p.Kill(); t.Failed() {
			t.Logf("the log of %s %s:\n%s", p.Path, p.Args, p.Output())
		}
	})
	require.NoError(t, p.Start(t.Context()))
	return p
}

// serveStandalone starts `tenantry-standalone serve`, and waits until it is alive. It may be a standby.
func serveStandalone(d *testkit.Deployment) *lab.Server {
	d.T.Helper()
	server := d.Standalone(d.T.Context(), testkit.Bin(d.T))
	background(d.T.(*testing.T), &server.Process)
	if d.URL == "" {
		d.URL, d.Anonymous = server.URL, testkit.NewClient(d.T, server.URL)
	}
	return server
}

func readiness(t testing.TB, serverURL string) int {
	return lab.Client{}.Do(t.Context(), http.MethodGet, serverURL+"/ready", nil).Status
}

func awaitReady(t testing.TB, serverURL string) {
	t.Helper()
	testkit.Eventually(t, serverURL+" is ready", func() bool { return readiness(t, serverURL) == http.StatusOK })
}

// TestProcessesOfTheInstallPage follows the page's own commands and files, with only their hosts and paths replaced.
func TestProcessesOfTheInstallPage(t *testing.T) {
	bin := testkit.Bin(t)
	t.Parallel()
	testkit.Postgres(t)
	postgres := manualPostgres{testkit.Must(lab.StartPostgres(t.Context()))(t), t}
	t.Cleanup(postgres.Close)
	dir, address, notesAddress := t.TempDir(), lab.FreeAddress(t.Context()), lab.FreeAddress(t.Context())
	local := strings.NewReplacer("/etc/tenantry", dir, "/usr/local/bin", bin, "https://cp.example.com", "http://"+address,
		"127.0.0.1:5432", postgres.Address(), "sudo -u tenantry ", bin+"/").Replace
	block := func(language, holding string) string {
		return local(manualBlocks(t, "operators/install.md", language, holding))
	}

	postgres.shell(dir, "psql --set ON_ERROR_STOP=1 '"+postgres.url("postgres", "postgres")+"' <<'END'\n"+block("sql", "OWNER tenantry")+"CREATE ROLE notes LOGIN;\nEND")
	postgres.shell(dir, block("sh", "tenantry-standalone keygen"))
	configuration := block("yaml", "# /etc/tenantry/tenantry.yaml")
	require.Less(t, strings.Count(configuration, "\n"), 10)
	home := "http://acme.localhost:" + strings.TrimPrefix(notesAddress, "127.0.0.1:")
	secret := testkit.WriteFile(t, filepath.Join(dir, "notes.secret"), kms.NewWebhookKey())
	testkit.WriteFile(t, filepath.Join(dir, "product.yaml"), fmt.Sprintf(`{name: Notes, roles: [{name: notes-editor, default: true}],
		services: [{id: notes, secret-file: notes.secret, database-role: notes, version: 2, hook-url: "http://%s/tenantry", redirect-uris: ["%s/callback"]}]}`,
		notesAddress, strings.Replace(home, "acme", "{slug}", 1)))
	unit := testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "deploy", "standalone", "tenantry.service")))(t)
	start := strings.Fields(local(regexp.MustCompile(`(?m)^ExecStart=(.*)$`).FindStringSubmatch(string(unit))[1]))
	ports := []string{"TENANTRY_SERVER_LISTEN=" + address, "TENANTRY_TEMPORAL_ADDRESS=" + lab.FreeAddress(t.Context())}
	testkit.WriteFile(t, filepath.Join(dir, "tenantry.yaml"), configuration)
	server := background(t, &lab.Process{Path: start[0], Args: start[1:], Env: ports})
	background(t, testkit.Listening(&lab.Process{
		Path: filepath.Join(bin, "notes"), Args: []string{"-tenantry", "http://" + address, "-domain", "localhost", "-listen", notesAddress, "-secret-file", secret},
		Env: []string{"NOTES_DATABASE_URL=" + postgres.url("notes", "tenantry")},
	}))

	d := &testkit.Deployment{T: t, URL: "http://" + address, Anonymous: testkit.NewClient(t, "http://"+address)}
	testkit.Eventually(t, "a worker", func() bool { return strings.Contains(server.Output(), "takes work") })
	d.Anonymous.As(regexp.MustCompile(`setup-license#([\w-]+)`).FindStringSubmatch(server.Output())[1]).Post(bootstrap, operator(lab.Operator, lab.Password)).Is(201)
	d.Operator = d.SignIn(d.URL, lab.Operator)
	acme := d.Tenant("acme", "")
	signIn := func() *tab {
		return open(d, signin.NewBrowser(wantingPages{d.AnyHost()}), home+"/").arrive(home).password(acme.Issuer, lab.Owner("acme"), lab.Password).arrive(home)
	}
	require.Contains(t, signIn().Body, "Signed in as")
	postgres.shell(dir, block("sh", "tenantry-standalone doctor"), ports...)
	require.Zero(t, server.Stop())
	assert.NotContains(t, server.Output(), "level=ERROR")

	// The dump has none of Temporal's tables, and a start on the restored database makes them anew.
	admin, own := postgres.url("postgres", "postgres"), postgres.url("tenantry", "tenantry")
	connect(t, admin, "GRANT notes TO tenantry")
	postgres.shell(dir, manualBlocks(t, "operators/backup.md", "sh", "--file tenantry.dump"), "DATABASE_URL="+own)
	connect(t, admin, "DROP DATABASE tenantry WITH (FORCE)", "CREATE DATABASE tenantry OWNER tenantry")
	postgres.shell(dir, manualBlocks(t, "operators/backup.md", "sh", "--list tenantry.dump"), "DATABASE_URL="+own)
	require.Empty(t, testkit.Must(lab.Query(t.Context(), own, `SELECT nspname FROM pg_namespace WHERE nspname LIKE '%temporal%'`))(t))
	require.NoError(t, server.Start(t.Context()))
	awaitReady(t, d.URL)
	d.Create("globex", "").Is(201)
	testkit.Eventually(t, "Notes has new connections", func() bool { return strings.Contains(signIn().Body, "Signed in as") })
}

func TestProcessesCarryAnInvitationFromEngineToEngine(t *testing.T) {
	bin := testkit.Bin(t)
	t.Parallel()
	testkit.Postgres(t)
	postgres := testkit.Must(lab.StartPostgres(t.Context()))(t)
	t.Cleanup(postgres.Close)
	d := standalone(t, "database.url", testkit.Must(postgres.NewDatabase(t.Context()))(t))
	first := serveStandalone(d)
	awaitReady(t, first.URL)
	invitation := d.SetUp().Invite("acme").Is(201).Text("delivery.invitationId")
	// Only a running workflow can send the mail again.
	waitsAt := func(serverURL string) {
		t.Helper()
		awaitReady(t, serverURL)
		before := len(d.Mails(lab.Owner("acme"), ""))
		testkit.Eventually(t, "the invitation is sent again", func() bool {
			return d.Operator.At(serverURL).Once().Post("/invitations/"+invitation+"/resend", nil).Status == http.StatusOK
		})
		testkit.Eventually(t, "its mail", func() bool { return len(d.Mails(lab.Owner("acme"), "")) > before })
	}

	first.Kill()
	require.NoError(t, first.Start(t.Context()))
	waitsAt(first.URL)

	d.Config["temporal.address"] = lab.FreeAddress(t.Context())
	standby := serveStandalone(d)
	testkit.Eventually(t, "it knows that it is a standby", func() bool { return strings.Contains(standby.Output(), "waits as its standby") })
	require.NoError(t, postgres.Crash(t.Context()))
	require.NoError(t, postgres.Start(t.Context()))
	waitsAt(first.URL)
	require.Equal(t, http.StatusServiceUnavailable, readiness(t, standby.URL))

	first.Freeze()
	waitsAt(standby.URL)
	first.Thaw()
	assert.Equal(t, 1, first.Wait())
	assert.Contains(t, first.Output(), "another server has taken over")

	d.Config["temporal.address"] = testkit.Engine(t).Address
	_, refusal := run(d, 1, "", "tenantry", "worker")
	assert.Contains(t, refusal, "tenantry-standalone is running on this database")
	require.Zero(t, standby.Stop())
	separate := d.SpawnFrom(bin, "serve")
	waitsAt(separate.URL)

	require.NoError(t, first.Start(t.Context()))
	assert.Equal(t, 1, first.Wait())
	assert.Contains(t, first.Output(), "servers that use a separate Temporal are running")
	d.SQL("CREATE TABLE tenantry_temporal.left_behind ()")
	require.Zero(t, separate.Stop())
	require.NoError(t, first.Start(t.Context()))
	waitsAt(first.URL)
	assert.Zero(t, d.Count("pg_tables WHERE tablename = 'left_behind'"), "the way back begins empty")

	d.Redeem(d.Mail.Last(lab.Owner("acme")).Link).Is(200)
	d.Ended(invitation).Has("status", "COMPLETED")
	assert.Equal(t, []string{"separate", "built-in"}, d.SQL("SELECT target FROM audit_events WHERE action = 'engine.changed' ORDER BY created_at"))
	d.Consistent()
}

func TestProcessStandaloneRefusesBeforeItMakesAnything(t *testing.T) {
	testkit.Bin(t)
	t.Parallel()
	d := standalone(t, "server.listen", lab.FreeAddress(t.Context()))
	direct, role := d.Config["database.url"], "r"+strings.ToLower(d.Config["temporal.task-queue"][6:])
	connect(t, direct, "CREATE ROLE "+role+" LOGIN", "GRANT CREATE ON SCHEMA public TO "+role)
	for cure, setting := range map[string][2]string{
		"GRANT CREATE ON DATABASE":            {"database.url", strings.Replace(direct, "postgres@", role+"@", 1)},
		"give the address of Postgres itself": {"database.url", testkit.Pooled(t, direct, 2)},
		"needs Postgres":                      {"database.url", "sqlite:" + filepath.Join(d.Dir, "platform.db")},
		"must be a port on loopback":          {"temporal.address", strings.Replace(d.Config["temporal.address"], "127.0.0.1", "0.0.0.0", 1)},
		"takes neither":                       {"temporal.tls.enabled", "true"},
	} {
		before := d.Config[setting[0]]
		d.Config[setting[0]] = setting[1]
		_, refusal := run(d, 1, "", lab.Standalone, "serve")
		assert.Contains(t, refusal, cure)
		d.Config[setting[0]] = before
	}
	assert.Zero(t, d.Count("pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')"))

	// The schema is as an earlier release of Temporal has left it.
	run(d, 0, "", lab.Standalone, "migrate")
	const visibility = "tenantry_temporal_visibility"
	connect(t, direct, "UPDATE "+visibility+".schema_version SET curr_version = '1.13'", "ALTER TABLE "+visibility+".executions_visibility DROP TemporalExternalPayloadCount")
	run(d, 0, "", lab.Standalone, "migrate")
	assert.Equal(t, 1, d.Count("pg_indexes WHERE indexname = 'by_temporal_external_payload_count'"))
	d.SQL("UPDATE " + visibility + ".schema_version SET curr_version = '9.9'")
	_, refusal := run(d, 1, "", lab.Standalone, "migrate")
	assert.Contains(t, refusal, "run the newer release")
}

func TestProcessShowsTemporalUIToOperatorsAlone(t *testing.T) {
	testkit.Bin(t)
	t.Parallel()
	d := standalone(t)
	awaitReady(t, serveStandalone(d).URL)
	acme := d.SetUp().Tenant("acme", "")
	journey := d.Operator.Get("/journeys/" + d.Invite("globex").Is(201).Text("correlationId"))
	page, workflow := journey.Text("temporalUiUrl"), d.URL+"/temporal/api/v1/namespaces/default/workflows/"+journey.Text("workflowId")
	require.Equal(t, d.URL+"/temporal/namespaces/default/workflows/"+journey.Text("workflowId"), page)
	// cookieOf signs somebody in, and sends their session's cookie under the name of an operator's.
	cookieOf := func(issuer, slug, email string) lab.Client {
		browser := d.Browser()
		testkit.Must(browser.Password(t.Context(), issuer, email, lab.Password))(t)
		request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, issuer+"/", nil))(t)
		for _, cookie := range browser.Jar.Cookies(request.URL) {
			request.AddCookie(cookie)
		}
		value := testkit.Must(request.Cookie("tenantry_session_" + slug))(t).Value
		return lab.Client{Header: http.Header{"Cookie": {"tenantry_session_platform=" + value}}}
	}
	status := func(c lab.Client, method, address string) int { return c.Do(t.Context(), method, address, M{}).Status }
	operator := cookieOf(d.URL, config.ApplicationSlug, lab.Operator)
	admin := cookieOf(acme.Issuer, "acme", lab.Owner("acme"))
	invited := d.Operator.Post("/tenants/platform/users", M{"email": "auditor@site.example", "roles": []string{"platform-auditor"}}).Is(201)
	d.Redeem(invited.Text("delivery.manualActivationLink")).Is(200)
	auditor := cookieOf(d.URL, config.ApplicationSlug, "auditor@site.example")

	shown := operator.Do(t.Context(), http.MethodGet, page, nil)
	script := d.URL + regexp.MustCompile(`/temporal/_app/[^"]+\.js`).FindString(string(shown.Body))
	assert.Regexp(t, `^default-src 'none'; script-src 'sha256-\S+' `+d.URL+`/temporal/_app/;`, shown.Header.Get("Content-Security-Policy"))
	assert.Empty(t, operator.Do(t.Context(), http.MethodGet, d.URL+"/temporal/api/v1/settings", nil).Text("Codec.Endpoint"))
	for _, address := range []string{page, script, workflow, workflow + "/history", d.URL + "/temporal/render?content=x"} {
		assert.Equal(t, http.StatusOK, status(operator, http.MethodGet, address), address)
		assert.Equal(t, http.StatusOK, status(operator, http.MethodHead, address), address)
		for _, stranger := range []lab.Client{{}, admin, auditor, acme.Admin.Client} {
			assert.Equal(t, http.StatusUnauthorized, status(stranger, http.MethodGet, address), address)
		}
	}
	for _, verb := range []string{"/terminate", "/cancel", "/signal/wake", "/query/progress"} {
		for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions} {
			assert.Equal(t, http.StatusMethodNotAllowed, status(operator, method, workflow+verb))
		}
		overriding := lab.Client{Header: operator.Header.Clone()}
		overriding.Header.Set("X-HTTP-Method-Override", http.MethodPost)
		assert.NotEqual(t, http.StatusOK, status(overriding, http.MethodGet, workflow+verb))
	}
	assert.Equal(t, "WORKFLOW_EXECUTION_STATUS_RUNNING", operator.Do(t.Context(), http.MethodGet, workflow, nil).Text("workflowExecutionInfo.status"))

	colleague := "/tenants/platform/users/" + invited.Text("user.id")
	d.Operator.Patch(colleague, M{"roles": []string{"platform-admin"}}).Is(200)
	promoted := cookieOf(d.URL, config.ApplicationSlug, "auditor@site.example")
	require.Equal(t, http.StatusOK, status(promoted, http.MethodGet, workflow))
	d.Operator.Delete(colleague + "/sessions").Is(200)
	assert.Equal(t, http.StatusUnauthorized, status(promoted, http.MethodGet, workflow))
}

func TestBrowserFollowsAJourneyIntoTemporalUI(t *testing.T) {
	testkit.Bin(t)
	t.Parallel()
	b, d := newChromium(t), standalone(t)
	awaitReady(t, serveStandalone(d).URL)
	id := d.SetUp().Invite("acme").Is(201).Text("correlationId")
	b.open(d.URL + "/admin-console#/journeys/" + id).press("Sign in as an operator").see("Operator access").signIn(lab.Operator).see("Open in Temporal UI")
	link := b.until(`return [...top.querySelectorAll("a")].find((a) => a.innerText === text)?.href`, "Open in Temporal UI")
	b.open(link).see("invite-acme-" + id).see("RUNNING")
	for _, line := range b.logged() {
		assert.NotContains(t, line, "Content Security Policy")
	}
	b.open(d.URL + "/admin-console").press("Sign out").see("You are signed out")
	b.open(link).see("is for operators")
}

// TestProcessOfTheStandaloneComposeFile runs the file's own command and variables, with only their hosts and paths replaced.
func TestProcessOfTheStandaloneComposeFile(t *testing.T) {
	bin := testkit.Bin(t)
	t.Parallel()
	folder := filepath.Join(testkit.Root(), "deploy", "standalone")
	project := testkit.Must(loader.LoadWithContext(t.Context(), types.ConfigDetails{
		WorkingDir: folder, ConfigFiles: types.ToConfigFiles([]string{filepath.Join(folder, "compose.yaml")}), Environment: types.Mapping{"POSTGRES_PASSWORD": "a/b@c#"},
	}))(t)
	require.ElementsMatch(t, []string{"postgres", "tenantry"}, project.ServiceNames())
	service, address := project.Services["tenantry"], lab.FreeAddress(t.Context())
	require.Contains(t, string(testkit.Must(os.ReadFile(filepath.Join(service.Build.Context, "Dockerfile")))(t)), " AS "+service.Build.Target+"\n")
	local := strings.NewReplacer("/var/lib/tenantry", t.TempDir(), "localhost:8080", address, "postgres://tenantry@postgres:5432/tenantry?sslmode=disable", testkit.PostgresURL(t))
	p := &lab.Process{Path: service.Entrypoint[0], Env: []string{"PATH=" + bin, "TENANTRY_SERVER_LISTEN=" + address, "TENANTRY_TEMPORAL_ADDRESS=" + lab.FreeAddress(t.Context())}}
	for _, arg := range service.Entrypoint[1:] {
		p.Args = append(p.Args, local.Replace(arg))
	}
	for variable, value := range service.Environment {
		p.Env = append(p.Env, variable+"="+local.Replace(*value))
	}
	background(t, p)
	awaitReady(t, "http://"+address)
	assert.NotContains(t, p.Output(), "unknown variable")
	assert.Zero(t, p.Stop())
}
