package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/dev/devinfo"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// djangoExample returns a copy of the example.
func djangoExample(t *testing.T) string {
	if output, err := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", "import authlib, django, psycopg2, requests").CombinedOutput(); err != nil {
		testkit.Skip(t, "Debian's Python lacks what examples/django needs: "+string(output))
	}
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Join(testkit.Root(), "examples", "django"))))
	lines := 0
	for _, name := range []string{"moved/settings.py", "moved/tenantry.py", "product.yaml"} {
		lines += strings.Count(string(testkit.Must(os.ReadFile(filepath.Join(dir, name)))(t)), "\n")
	}
	assert.Less(t, lines, 120, "the example's README says so")
	return dir
}

// The guide's own commands make the move. The browser has its turn before they take the way back.
func TestBrowserADjangoAppMovesIn(t *testing.T) {
	t.Parallel()
	b, dir, database := newChromium(t), djangoExample(t), testkit.PostgresURL(t)
	_, port, _ := strings.Cut(lab.FreeAddress(t.Context()), ":")
	app := "http://acme.localhost:" + port + "/"
	defer func() {
		if log, _ := os.ReadFile(filepath.Join(dir, "app.log")); t.Failed() {
			t.Log(string(log))
		}
	}()
	afterTheSwitch := func() {
		b.open(app).fill("Email", "agent@acme.example", "Password", "agent-pass").enter().
			see("Signed in as agent@acme.example, user 2").see("An old ticket of the agent at acme").check("django")

		operator := newChromium(t)
		operator.open(testkit.Must(devinfo.Read(filepath.Join(dir, ".tenantry")))(t).URL+"/admin-console?tenant=platform").
			fill("Email", "ops@example.com", "Password", "a long walkthrough password").enter().see("Overview")
		importByEachQuery(t, operator, database)

		operator.menu("Tenants").press("Acme").see("customer_acme").tab("Users").see("agent@acme.example")
		operator.until(`const row = [...top.querySelectorAll("tr")].find((r) => r.innerText.includes(text));
			[...row.querySelectorAll("button")].find((button) => button.innerText === "Edit").click(); return true`, "agent@")
		operator.until(byLabel+"field?.click(); return field?.checked", "Disabled")
		operator.press("Save").see("Saved.")
		disabled := time.Now()
		testkit.Eventually(t, "the app to sign the agent out", func() bool {
			return !strings.Contains(b.open(app).until("return top.innerText", ""), "Signed in as")
		})
		t.Logf("the agent was out of the app after %s", time.Since(disabled))

		b.fill("Email", "owner@acme.example", "Password", "owner-pass").enter().see("An old ticket of the owner").press("Sign out").see("Forgot your password?")

		sessions := func() []string {
			return testkit.Must(lab.Query(t.Context(), database, "SELECT session_key FROM customer_acme.django_session"))(t)
		}
		require.NotEmpty(t, sessions())
		operator.press("Delete").see("customer_acme stays").check("purge-adopted").until(byLabel+"field?.click(); return field?.checked", "Also purge it")
		operator.fill("Type acme to confirm", "acme").enter().see("Acme is purged.")
		assert.Len(t, testkit.Must(lab.Query(t.Context(), database, "SELECT subject FROM customer_acme.helpdesk_ticket"))(t), 2)
		assert.Empty(t, sessions(), "or they would work for the next tenant that adopts the schema")
	}
	printed := manualPage{name: "vendors/moving-in.md", dir: dir, pauseAt: "## The way back", pause: afterTheSwitch}.run(t, "APP_PORT="+port, "DATABASE_URL="+database)
	for _, shown := range blocksOf(manual(t, "vendors/moving-in.md"), "text") {
		assert.Contains(t, printed, shown)
	}
	assert.Contains(t, printed, "<button>Sign in</button>", "the old app serves again")
}

// importByEachQuery runs the guide's queries on each framework's table, and imports what they print in the console.
func importByEachQuery(t *testing.T, operator *chromium, database string) {
	const bcrypt, aspnet = "$2y$04$zHfrdis0wsiaTb9y92cemelcX78.jkcdeM/yu3LByvddW1CwalbGq", "AQAAAAIAAABkAAAAEGrLg/E2XlIzNHtuHf51djVOtXGM2UVEn82K3zyrZgMZL3MOr8LlSBrLWzAx9D1ycw=="
	connect(t, database,
		`CREATE SCHEMA frameworks`, `SET search_path = frameworks`,
		`CREATE TABLE users AS SELECT 77 AS id, 'sam@acme.example' AS email, 'sam@acme.example' AS email_address, 'Sam' AS name,
			'`+bcrypt+`' AS password, '`+bcrypt+`' AS password_digest`,
		`CREATE TABLE "AspNetUsers" AS SELECT '77' AS "Id", 'sam@acme.example' AS "Email", '`+aspnet+`' AS "PasswordHash", NULL::timestamptz AS "LockoutEnd"`)
	queries := blocksOf(manual(t, "vendors/moving-in.md"), "sql")
	require.Len(t, queries, 4)
	operator.menu("Import users")
	for i, query := range queries {
		file := filepath.Join(t.TempDir(), "users.csv")
		output, err := exec.CommandContext(t.Context(), testkit.Postgres(t).Tool("psql"), database, "--quiet", "--csv", "--output", file,
			"--command", "SET search_path = frameworks, customer_acme", "--command", query).CombinedOutput()
		require.NoError(t, err, string(output))
		operator.do(chromedp.SetUploadFiles("#import-file", []string{file}))
		operator.until(`return !top.innerText.includes(text)`, "What would happen")
		if operator.press("Check the file").see(", 0 with faults"); i > 0 {
			operator.see("1 would be created")
		}
	}
	operator.check("user-import-checked").press("Import").see("1 created").see("Download the results").check("user-import")
}
