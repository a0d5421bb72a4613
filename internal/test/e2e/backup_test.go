package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// manualBlocks returns the blocks of a page of the manual that are in a language and hold a text.
func manualBlocks(t *testing.T, page, language, holding string) (blocks string) {
	content := manual(t, page)
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(content, -1) {
		if strings.Contains(block[1], holding) {
			blocks += block[1]
		}
	}
	require.NotEmpty(t, blocks, "%s has no block with %s", page, holding)
	return blocks
}

// manualPostgres is a new server with the manual's databases and roles.
type manualPostgres struct {
	*lab.Postgres
	t *testing.T
}

func newManualPostgres(t *testing.T) manualPostgres {
	testkit.Postgres(t)
	p := manualPostgres{testkit.Must(lab.StartPostgres(t.Context()))(t), t}
	t.Cleanup(p.Close)
	script := testkit.WriteFile(t, filepath.Join(t.TempDir(), "rights.sql"), manualBlocks(t, "operators/postgres.md", "sql", "CREATE ROLE"))
	p.shell("", "psql --set ON_ERROR_STOP=1 --file "+script+" '"+p.url("postgres", "postgres")+"'")
	return p
}

func (p manualPostgres) url(role, database string) string {
	return "postgres://" + role + "@" + p.Address() + "/" + database + "?sslmode=disable"
}

func (p manualPostgres) shell(dir, script string, env ...string) {
	cmd := exec.CommandContext(p.t.Context(), "bash", "-euo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env = dir, append([]string{"PATH=" + p.Tool("") + ":" + os.Getenv("PATH")}, env...)
	output, err := cmd.CombinedOutput()
	require.NoError(p.t, err, "%s", output)
}

func TestProcessesOfTheManualsBackupAndRestore(t *testing.T) {
	t.Parallel()
	before, after, dir := newManualPostgres(t), newManualPostgres(t), t.TempDir()
	address := lab.FreeAddress(t.Context())
	home := "http://acme.localhost:" + strings.TrimPrefix(address, "127.0.0.1:")
	secret := testkit.WriteFile(t, filepath.Join(dir, "notes.secret"), kms.NewWebhookKey())
	product := testkit.WriteFile(t, filepath.Join(dir, "product.yaml"), fmt.Sprintf(`{name: Notes, roles: [{name: notes-editor, default: true}],
		services: [{id: notes, secret-file: notes.secret, database-role: notes, version: 2, hook-url: "http://%s/tenantry", redirect-uris: ["%s/callback"]}]}`,
		address, strings.Replace(home, "acme", "{slug}", 1)))
	d := testkit.Prepare(t, "database.url", before.url("tenantry", "platform"), "workload.database.url", before.url("tenantry", "workload"), "product.file", product)
	server := d.Spawn("serve")
	notes := testkit.Listening(&lab.Process{
		Path: filepath.Join(testkit.Bin(t), "notes"), Args: []string{"-tenantry", d.URL, "-domain", "localhost", "-listen", address, "-secret-file", secret},
		Env: []string{"NOTES_DATABASE_URL=" + before.url("notes", "workload")}, Log: filepath.Join(dir, "notes.log"),
	})
	require.NoError(t, notes.Start(t.Context()))
	t.Cleanup(notes.Kill)
	acme := d.SetUp().Tenant("acme", "")
	signIn := func() *tab {
		b := open(d, signin.NewBrowser(wantingPages{d.AnyHost()}), home+"/").arrive(home).password(acme.Issuer, lab.Owner("acme"), lab.Password).arrive(home)
		require.Contains(t, b.Body, "Signed in as")
		return b
	}
	require.Contains(t, signIn().submit(home+"/notes", "body", "Keep this.").arrive(home).Body, "Keep this.")
	doctor := func(code int) string { report, _ := run(d, code, "", "tenantry", "doctor"); return report }

	connect(t, after.url("postgres", "workload"), "CREATE ROLE legacy", "GRANT legacy TO tenantry")
	connect(t, before.url("postgres", "workload"), "CREATE ROLE legacy", "CREATE SCHEMA adopted AUTHORIZATION legacy",
		"SET ROLE legacy", "CREATE TABLE adopted.tickets AS SELECT 'old' AS subject", "GRANT ALL ON SCHEMA adopted TO notes")
	d.Operator.Post("/tenants", with(lab.NewTenant("globex", "none", ""), "schemaName", "adopted")).Is(201)
	report := doctor(1)
	assert.Regexp(t, `FAIL  adopted schemas: the role notes .* lacks UPDATE on adopted.tickets`, report)
	assert.Regexp(t, `warn  rights for a dump: .* adopted\.`, report)
	connect(t, before.url("postgres", "workload"), "GRANT ALL ON adopted.tickets TO notes", "GRANT legacy TO tenantry")
	assert.Regexp(t, `ok +services' tables\s+ok +rights for a dump\s+ok +locks for a dump`, doctor(0))

	before.shell(dir, manualBlocks(t, "operators/backup.md", "sh", "$OLD_DATABASE_URL"), "OLD_DATABASE_URL="+d.Config["database.url"], "OLD_WORKLOAD_URL="+d.Config["workload.database.url"])
	server.Kill()
	notes.Kill()
	before.Close()
	d.Config["database.url"], d.Config["workload.database.url"] = after.url("tenantry", "platform"), after.url("tenantry", "workload")
	after.shell(dir, manualBlocks(t, "operators/backup.md", "sh", "$NEW_DATABASE_URL"), "NEW_DATABASE_URL="+d.Config["database.url"], "NEW_WORKLOAD_URL="+d.Config["workload.database.url"])
	server.Env, notes.Env = d.Env(), []string{"NOTES_DATABASE_URL=" + after.url("notes", "workload")}
	require.NoError(t, server.Start(t.Context()))
	require.NoError(t, notes.Start(t.Context()))
	testkit.Eventually(t, "Notes is back", func() bool { return d.Anonymous.Get("http://"+address+"/").Status != 0 })
	assert.Regexp(t, `(?s)And this.*Keep this|Keep this.*And this`, signIn().submit(home+"/notes", "body", "And this.").arrive(home).Body)
	assert.Contains(t, doctor(0), "ok    services' tables")
	assert.Equal(t, []string{"old"}, testkit.Must(lab.Query(t.Context(), after.url("notes", "workload"), "SELECT subject FROM adopted.tickets"))(t))

	admin := after.url("postgres", "workload")
	connect(t, admin, "REVOKE notes FROM tenantry")
	assert.Contains(t, doctor(0), "warn  rights for a dump")
	connect(t, admin, "REASSIGN OWNED BY notes TO tenantry") // As --no-owner leaves them.
	assert.Regexp(t, `FAIL  services' tables: .* such as tenant_\w+\.`, doctor(1))

	connect(t, admin, "ALTER SYSTEM SET max_locks_per_transaction = 10",
		"DO $$ BEGIN FOR i IN 1..2500 LOOP EXECUTE format('CREATE TABLE t%s ()', i); END LOOP; END $$")
	require.NoError(t, after.Crash(t.Context()))
	require.NoError(t, after.Start(t.Context()))
	assert.Contains(t, doctor(1), "max_locks_per_transaction must be at least 11, and it is 10")
}

// wantingPages asks for HTML as a browser does. A service sends nobody else to sign in.
type wantingPages struct{ http.RoundTripper }

func (w wantingPages) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Accept", "text/html")
	return w.RoundTripper.RoundTrip(r)
}

// arrive follows redirects to a page. One that names no host is below base.
func (b *tab) arrive(base string) *tab {
	b.t.Helper()
	for b.Location != "" {
		b.visit(testkit.Must(testkit.Must(url.Parse(base))(b.t).Parse(b.Location))(b.t).String())
	}
	return b
}
