package e2e

import (
	"path/filepath"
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

const customers = "Customers 2026;;;;\r\n\r\nNAME;Slug;Owner E-Mail;owner_name;Parent\r\n" +
	"Labs;labs;labs@acme.example;;ACME\r\n" +
	"=1+1;acme;owner@acme.example;J\xf6rg;\r\n" +
	";;;;\r\n" +
	"Bad;bad;nobody;;\r\n" +
	"Below;below;a@b.example;;bad\r\n" +
	"Again;acme;a@b.example;;\r\n" +
	"Loop;loop;a@b.example;;loop\r\n" +
	"Taken;taken;a@b.example;;\r\n" +
	"Orphan;orphan;a@b.example;;nowhere\r\n" +
	"\"Deep; \"\"down\"\"\";deep;deep@acme.example;;labs\r\n"

func imported(d *testkit.Deployment, query, file string) (a testkit.Answer) {
	address := "/imports/" + d.Operator.With("Content-Type", "text/csv").Post("/imports"+query, file).Is(202).Text("id")
	testkit.Eventually(d.T, "the import's end", func() bool { a = d.Operator.Get(address); return a.Text("status") == "COMPLETED" })
	return a
}

func TestImportAndExport(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	d.Create("taken", "").Is(201)
	dry := d.Operator.Post("/imports?dryRun=true", customers).Is(200).Has("created", "3").Has("total", "9")
	assert.Equal(t, []string{"7", "8", "9", "10", "11", "12"}, dry.Column("faults", "line"))
	assert.Contains(t, dry.Text("warnings"), "windows-1252")
	assert.Equal(t, 1, d.Count("tenants WHERE NOT system"))

	assert.Equal(t, dry.Get("faults"), imported(d, "", customers).Has("created", "3").Get("faults"))
	assert.Empty(t, d.Mails(lab.Owner("acme"), ""))
	imported(d, "?mailOwners=true", customers+"New;new;new@acme.example;;deep\r\n").Has("created", "1").Has("existing", "3")
	d.Redeem(d.Await("new@acme.example", "invited").Link).Is(200)
	assert.Zero(t, d.Count("journeys WHERE kind = 'account-mail'"), "a mail that leaves at once needs no workflow")
	assert.Empty(t, d.Mails(lab.Owner("acme"), ""))
	d.Consistent()

	export := string(d.Operator.Get("/tenants/export").Is(200).Body)
	assert.Contains(t, export, "\r\n'=1+1,acme,owner@acme.example,Jörg,,ACTIVE,")
	imported(d, "", export).Has("existing", "5")
	other := testkit.Ready(t)
	imported(other, "", export).Has("created", "5")
	cells := func(file string) []string {
		return slices.Sorted(slices.Values(regexp.MustCompile(`(?m)^.*,ACTIVE`).FindAllString(file, -1)))
	}
	assert.Equal(t, cells(export), cells(string(other.Operator.Get("/tenants/export").Body)))

	d.Relicense(testkit.Cap("max-total-tenants", 6))
	two := "name,slug,owner email\nA,a,a@a.example\nB,b,b@b.example\n"
	assert.Contains(t, d.Operator.Post("/imports?dryRun=true", two).Has("created", "1").Text("faults.0.message"), "used up")
	assert.Contains(t, d.Operator.Post("/imports", two+strings.Repeat("A,a,a@a.example\n", 49999)).Is(400).Text("error.message"), "50,000")

	today := time.Now().UTC().Format(time.DateOnly)
	d.Operator.With("X-Correlation-Id", "=cmd()").Patch("/tenants/platform", M{"name": "Us"}).Is(200)
	assert.Regexp(t, `tenant.updated,SUCCESS,.*,127.0.0.1,.*,'=cmd\(\),`, string(d.Operator.Get("/audit-events/export?action=tenant.updated&to="+today).Is(200).Body))
	d.Operator.Get("/audit-events?to=2020-01-01").Has("pagination.total", "0")
}

func TestProcessCLIOnFilesWebhooksAndTheAuditLog(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	tenantry, file := signedInCLI(d), testkit.WriteFile(t, filepath.Join(t.TempDir(), "customers.csv"), customers)
	assert.Contains(t, tenantry(2, "tenant", "import", file, "--dry-run"), "4 would be created")
	assert.Regexp(t, `(?s)4 created.*Line 8 +below +Its parent bad, on line 7`, tenantry(2, "tenant", "import", file))
	assert.Contains(t, tenantry(0, "tenant", "export"), "Labs,labs,")
	tenantry(0, "tenant", "delete", "deep", "--yes")
	assert.Contains(t, tenantry(0, "tenant", "restore", "deep"), "ACTIVE")
	tenantry(0, "user", "invite", "sam@acme.example", "--tenant", "deep", "--link")
	assert.Contains(t, tenantry(0, "user", "edit", "sam@acme.example", "--tenant", "deep", "--email", "kim@acme.example"), "tenantry user reinvite")
	assert.Contains(t, tenantry(0, "user", "reinvite", "kim@acme.example", "--tenant", "deep"), "QUEUED")
	d.Await("kim@acme.example", "invited")
	d.SQL("UPDATE users SET mail_error = 'Refused.'")
	assert.Contains(t, tenantry(0, "user", "list", "--tenant", "deep"), "kim@acme.example (mail refused)")
	assert.Contains(t, tenantry(0, "user", "make-owner", "kim@acme.example", "--tenant", "deep"), "kim@acme.example")

	hook := regexp.MustCompile(`[0-9a-f-]{36}`).FindString(tenantry(0, "webhook", "add", "https://"+lab.FreeAddress(t.Context()), "--event", "license.*"))
	assert.Contains(t, tenantry(0, "webhook", "replace-secret", hook), "whsec_")
	assert.Contains(t, tenantry(0, "webhook", "test", hook), "Queued")
	tenantry(0, "webhook", "edit", hook, "--enabled=false")
	assert.Regexp(t, `false +license`, tenantry(0, "webhook", "list"))
	assert.Contains(t, tenantry(0, "webhook", "deliveries", hook), "webhook.tested")
	tenantry(0, "webhook", "delete", hook, "--yes")
	assert.Regexp(t, `webhook.deleted +SUCCESS +\S+ +127.0.0.1`, tenantry(0, "audit", "list", "--action", "webhook"))
	assert.NotContains(t, tenantry(0, "audit", "export", "--before", "2020-01-01"), "SUCCESS")
	d.Anonymous.As(strings.TrimSpace(tenantry(0, "token"))).Get("/me").Is(200)

	d.Install(d.Issue(lab.OpenGrant, issuer.Terms{ValidFrom: time.Now().AddDate(0, 6, 0)})).Is(200)
	assert.Contains(t, tenantry(0, "license", "show"), "Next license")
	list, _ := run(d, 0, "", "tenantry-issuer", "list", "--dir", string(d.CA))
	assert.Regexp(t, `(?s)lab +active.*lab +not started`, list)
}

func TestAnImportHonoursItsIdempotencyKey(t *testing.T) {
	t.Parallel()
	const file = "name,slug,owner email\nAcme,acme,a@b.example"
	keyed := testkit.Ready(t).Operator.With("Idempotency-Key", "k")
	keyed.Post("/imports", file).Is(202).Has("id", keyed.Post("/imports", file).Is(202).Text("id"))
	keyed.Post("/imports", file+"s").Fails(409, "idempotency_key_reused")
}
