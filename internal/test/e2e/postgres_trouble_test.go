package e2e

import (
	"crypto/rand"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestProcessWhilePostgresIsReadOnlyFullOrOutOfConnections(t *testing.T) {
	t.Parallel()
	address, role := testkit.PostgresURL(t), "r"+strings.ToLower(rand.Text())
	admin := connect(t, address, "CREATE ROLE "+role+" LOGIN")
	do := func(statements ...string) {
		for _, statement := range statements {
			testkit.Must(admin.Exec(t.Context(), strings.ReplaceAll(statement, "ROLE r", "ROLE "+role)))(t)
		}
	}
	reconnect := "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE usename = '" + role + "'"
	do("ALTER DATABASE " + admin.Config().Database + " OWNER TO " + role)
	d := testkit.Ready(t, "database.url", strings.Replace(address, "postgres@", role+"@", 1))
	acme := d.Tenant("acme", "")
	script := acme.Admin.Post("/clients", M{"name": "script"}).Is(201)
	directory := acme.Admin.Post("/tenants/"+acme.ID+"/directories", M{"name": "Entra"}).Is(201)
	unused := testkit.Must(d.TrySignIn(acme.Issuer, lab.Owner("acme"), lab.Password))(t)
	newTokens := []testkit.Client{d.SignIn(acme.Issuer, lab.Owner("acme")), d.SignIn(acme.Issuer, lab.Owner("acme"))}
	refused := func(reason, byDoctor string) {
		t.Helper()
		time.Sleep(1200 * time.Millisecond) // The pool checks a connection only once it has been idle for a second, and some have been cut.
		testkit.Eventually(t, reason, func() bool { return d.Create("refused", "").Reason() == reason })
		d.Operator.Post("/clients", M{"name": "refused"}).Fails(503, reason)
		refresh(d, acme.Issuer, unused.RefreshToken).Is(503)
		assert.Equal(t, 503, open(d, d.Browser(), authorizeURL(acme.Issuer)).Status, reason)
		report, _ := run(d, 1, "", "tenantry", "doctor")
		assert.Regexp(t, byDoctor, report)
	}

	do("ALTER ROLE r SET default_transaction_read_only = on", reconnect)
	refused("database_read_only", "FAIL  database: .*read-only")
	d.Anonymous.Get(d.URL + readyForReads).Is(200)
	d.Anonymous.As(directory.Text("token")).Get(directory.Text("baseUrl") + "/Users").Is(200)
	d.Anonymous.Get("/tenants/signup/" + acme.ID).Is(404)
	newTokens[0].Get("/tenants/" + acme.ID + "/users").Is(200)
	newTokens[1].Get(acme.Issuer+"/userinfo").Is(200).Has("sub", acme.OwnerID)
	d.Anonymous.Form(acme.Issuer+"/introspect", "token", unused.AccessToken, "client_id", script.Text("clientId"), "client_secret", script.Text("clientSecret")).Has("active", "true")

	do("ALTER ROLE r RESET ALL", "ALTER ROLE r CONNECTION LIMIT 0", reconnect)
	refused("database_busy", "FAIL  database: .*too many connections.*\n.*max_connections")
	testkit.Eventually(t, "a word of it", func() bool { return d.Anonymous.Get(d.URL+readyForReads).Reason() == "database_busy" })

	// Triggers give Postgres's own error for a full disk wherever a row or a table is added.
	do("ALTER ROLE r CONNECTION LIMIT -1")
	const raise = "LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$"
	do("CREATE FUNCTION no_row() RETURNS trigger "+raise, "CREATE FUNCTION no_table() RETURNS event_trigger "+raise)
	for _, table := range d.SQL("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") {
		do("CREATE TRIGGER no_room BEFORE INSERT ON " + table + " EXECUTE FUNCTION no_row()")
	}
	do("CREATE EVENT TRIGGER no_room ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS') EXECUTE FUNCTION no_table()")
	refused("database_full", "FAIL  database's disk: .*No space left")
	acme.Admin.Get("/me").Is(200)

	do("DROP FUNCTION no_row, no_table CASCADE")
	refresh(d, acme.Issuer, unused.RefreshToken).Is(200)
	d.Create("refused", "").Is(201)
}

func TestProcessDoctorNoticesAFullWorkloadDatabase(t *testing.T) {
	t.Parallel()
	address := testkit.PostgresURL(t)
	d := testkit.Ready(t, "database.url", testkit.PostgresURL(t), "workload.database.url", address)
	report, _ := run(d, 0, "", "tenantry", "doctor")
	assert.Contains(t, report, "ok    workload database's disk")
	connect(t, address, "CREATE FUNCTION no_table() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$",
		"CREATE EVENT TRIGGER no_room ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS') EXECUTE FUNCTION no_table()")
	report, _ = run(d, 1, "", "tenantry", "doctor")
	assert.Regexp(t, "FAIL  workload database's disk: .*No space left", report)
}
