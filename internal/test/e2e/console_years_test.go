package e2e

import (
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestBrowserImportsRestoresAndHandsOver(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t)
	b := newChromium(t)
	b.open(d.URL + "/admin-console?tenant=platform").signIn(lab.Operator).see("Overview").menu("Tenants").press("Import").see("CSV file")
	b.do(chromedp.SetUploadFiles("#import-file", []string{testkit.WriteFile(t, filepath.Join(t.TempDir(), "customers.csv"), customers)}))
	b.press("Check the file").see("4 would be created").see("Line 7 (bad)").check("import-checked").press("Import").see("4 created").check("import")
	b.press("Earlier imports").press("Import of tenants").press("Show its progress").see("4 created")

	// The page's own click on a link is caught, and its file read instead of saved.
	_, err := b.eval(`HTMLAnchorElement.prototype.click = function () { this.download ? window.saved = this.download : HTMLElement.prototype.click.call(this) };
		URL.createObjectURL = (file) => { window.csv = ""; file.text().then((s) => window.csv = s) }`, "")
	require.NoError(t, err)
	b.menu("Tenants").press("Export")
	assert.Contains(t, b.until(`return window.saved === text && window.csv`, "tenants.csv"), "taken,a@b.example")
	b.menu("Audit log").see("created the tenant Taken.").fill("About", "import").press("Filter").press("Export").check("audit-export").press("Download")
	events := b.until(`return window.saved === text && window.csv`, "audit.csv")
	assert.Contains(t, events, "import.started")
	assert.NotContains(t, events, "tenant.created")

	b.menu("Tenants").press("Taken").see("/as/taken").press("Delete").see("1 user, 0 domains").fill("Type taken to confirm", "taken").enter().see("is deleted")
	b.fill("Status", "DELETED").press("Filter").press("Restore").see("Taken is restored").see("Nothing matches")
	b.do(chromedp.Reload())
	assert.Equal(t, "DELETED", b.value("Status"), "a list keeps its place")
	b.fill("Status", "", "Order", "slug asc").press("Filter").until(`return top.querySelector("tbody small")?.innerText === text`, "acme")
	d.Operator.Post("/tenants/"+d.Operator.Get("/tenants?q=taken").Text("data.0.id")+"/users", M{"email": "next@b.example", "delivery": M{"mode": "none"}}).Is(201)
	b.press("Taken").tab("Users").check("users-owner").press("Make owner").press("Hand over").see("next@b.example is the owner")
	b.press("Edit").fill("Email", "moved@b.example").enter().see("moved@b.example")

	b.menu("Your account").press("Change email").fill("New email", "new@site.example", "Your password", lab.Password).enter().see("Look for the link")
	b.open(d.Await("new@site.example", "").Link).press("Confirm").see("Your email is changed")
	assert.Empty(t, b.logged())
}
