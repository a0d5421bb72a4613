package e2e

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// ourWords matches what only the API, or only we, would say.
const ourWords = `\b[a-z]+[A-Z]\w+|\b[A-Z]+_[A-Z_]+|Compensated|Orphaned|Provision:|max-total`

func (b *chromium) plainWords() *chromium {
	b.t.Helper()
	assert.NotRegexp(b.t, ourWords, b.until("return top.innerText", "the page"))
	return b
}

// failNext has the page's next request to an address that holds a text answered with a status.
func (b *chromium) failNext(address, status string) *chromium {
	b.t.Helper()
	b.run(`const real = fetch;
		window.fetch = (url, init) => url.includes(text) ? (window.fetch = real, Promise.resolve(new Response("", { status: `+status+` }))) : real(url, init)`, address)
	return b
}

func TestBrowserTellsAnOperatorWhatHappened(t *testing.T) {
	t.Parallel()
	d, b := testkit.Ready(t), newChromium(t)
	d.Relicense(seatsGrant)
	acme, console := d.Tenant("acme", ""), d.URL+"/admin-console#/"
	labs, invited := d.Create("labs", acme.ID).Is(201).Text("tenant.id"), d.Invite("globex").Is(201).Text("tenant.id")
	testkit.Must(chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Tokyo"}))(t)

	// Each page is older than the change that follows its opening.
	limits := "/tenants/" + acme.ID + "/limits"
	b.open(d.URL + "/admin-console?tenant=platform#" + limits).signIn(lab.Operator).press("Set a limit").see("Counted anew")
	d.Operator.Put(limits, M{"features": M{"federation": false}}).Is(200)
	b.fill("Quota", "?", "Its name", "Seats", "Limit", "5").enter().see("Did you mean seats?").check("limit-near-miss")
	assert.Contains(t, b.until(`return document.activeElement.closest(".field").nextSibling.innerText`, "the refusal"), "no quota Seats")
	b.fill("Quota", "seats", "Limit", "-1").enter().see("“Limit” must be at least 0")
	b.fill("Limit", "5").press("Save").see("0 of 5").see("Off: Federation")
	b.menu("Settings").tab("Onboarding").see("Onboarding policy")
	d.Operator.Put("/application/onboarding", M{"selfSignupEnabled": false}).Is(200)
	b.fill("Base URL of links in mails", "nonsense").enter().see("“Base URL of links in mails” must be").plainWords()
	b.fill("Base URL of links in mails", d.URL, "Refuse signups from these email domains", "spam.example").enter().see("The policy is saved")
	d.Operator.Get("/application/onboarding").Has("selfSignupEnabled", "false").Has("blockedEmailDomains", "[spam.example]")
	b.menu("Overview").see("Nothing needs you right now").see("can set “Let anyone sign up”").plainWords()

	b.open(console+"tenants/"+invited+"/users").pressFor(lab.Owner("globex"), "Edit").fill("Email", "right@globex.example").enter().see("right@globex.example.")
	d.Await("right@globex.example", "invited")
	b.press("Suspend").see("cannot accept the invitation").press("Suspend").press("Resume").see("waits for its owner to accept")
	b.press("Suspend").see("cannot accept").press("Suspend").see("is suspended").press("Delete").see("removes it for good").
		fill("Type globex to confirm", "globex").enter().see("is removed for good")
	b.menu("Journeys").see("Did not happen").plainWords().press("Invite: globex").see("Wait for the owner to accept").plainWords()

	d.Operator.Patch("/tenants/"+labs+"/lifecycle/status", M{"status": "SUSPENDED"}).Is(200)
	b.menu("Tenants").fill("Status", "SUSPENDED").press("Filter").see("Tenant labs")
	d.Operator.Delete("/tenants/" + labs).Is(200)
	b.fill("Status", "", "Search by name or slug", "labs").enter().see("Restore")
	b.fill(searchLabel, "labs").enter().see("Deleted tenants").press("Tenant labs").see("kept until it is purged").check("tenant-deleted")
	purge := journey.New(t.Context(), models.KindPurge, "labs")
	purge.TenantID, purge.Path, purge.Status = models.TenantID(labs), models.RootPath, models.Orphaned
	require.NoError(t, d.App.DB.Create(t.Context(), purge))
	page := b.run("return location.href", "")
	b.open(page).see("cannot be restored").press("See how far that is").see("Purge: labs")
	require.NoError(t, d.App.DB.Delete(t.Context(), purge))
	b.open(page).press("Restore").see("restored, and still suspended")

	// This is the 2nd of March in Tokyo.
	d.SQL("UPDATE audit_events SET created_at = $1 WHERE action = 'tenant.deleted' AND tenant_id = $2", time.Date(2026, time.March, 1, 20, 0, 0, 0, time.UTC), labs)
	b.press("Its events").see("restored the tenant Tenant labs").fill("Word, slug, email or id", "deleted").enter().
		until(`return top.querySelectorAll("tbody tr").length === 1`, "one event")
	b.open(console + "audit?audit-events.q=labs&audit-events.from=2026-03-02&audit-events.to=2026-03-02").see("deleted the tenant Tenant labs")
	b.open(console + "audit?audit-events.q=labs&audit-events.to=2026-03-01").see("Nothing matches")

	smaller := d.Issue(testkit.Cap("max-total-tenants", 2), issuer.Terms{ExpiresAt: time.Now().AddDate(0, 0, 40)})
	b.menu("Settings").fill("License token", smaller).press("Preview").see("It ends sooner").see("Total tenants: from 50 to 2. With 2 in use").check("license-smaller")

	// The second click lands on the button that has taken the first one's place.
	d.Policy(M{"selfSignupEnabled": true})
	d.Pending("first", "")
	d.Pending("second", "")
	b.menu("Approvals").press("Approve").see("is approved").until(`return top.querySelectorAll("tbody tr").length === 1`, "one signup")
	assert.Equal(t, "false", b.run(`const next = top.querySelector("tbody .primary");
		next.dispatchEvent(new MouseEvent("click", { detail: 2 })); return next.hasAttribute("aria-busy")`, ""))
}

func TestBrowserOverviewShowsWhatIsDown(t *testing.T) {
	t.Parallel()
	mount := t.TempDir()
	c, b := carrying(t, "secrets.allowed-directories", mount), newChromium(t)
	acme := c.Create("acme", "").Is(201).Text("tenant.id")
	c.answer("provision", "", "", 422, `{"message": "No room."}`)
	assert.NotEqual(t, 201, c.Create("refused", "").Status)
	c.upgrade(2, "a", "b")
	testkit.Eventually(t, "a paused rollout", func() bool { return strings.Contains(string(c.Operator.Get("/rollouts").Body), `"PAUSED"`) })
	c.SQL("UPDATE journeys SET status = 'ORPHANED' WHERE tenant_id = $1", acme)
	c.SQL("UPDATE invitations SET mail_error = 'Refused.'")
	c.Operator.Put(backendPath, M{"type": "kubernetes-secret-mount", "config": M{"directory": mount}}).Is(200)
	require.NoError(t, os.RemoveAll(mount))
	c.Mail.Down()
	c.Policy(M{})

	b.open(c.URL + "/admin-console?tenant=platform").signIn(lab.Operator).see("The secret backend is down").see("The mail server is down").
		see("The owner of acme was not mailed").see("is paused").see("New tenant: acme is stuck").see("New tenant: refused has failed").plainWords().check("overview-trouble")
	b.press("Open it, and retry").see("waits for the operator to retry").see("Set it up in the service a").plainWords()
	b.failNext("/secrets/backend", "503").menu("Overview").see("Not known: the secret backend")
	b.menu("Journeys").see("A mail was not sent")

	// A failure that has been made good needs nobody.
	c.services.Intercept(nil)
	again := c.Create("refused", "").Is(201).Text("tenant.id")
	assert.NotContains(t, b.menu("Overview").see("is stuck").until("return top.innerText", "the page"), "has failed")
	c.answer("deprovision", "", "", 422, `{"message": "It is in use."}`)
	b.open(c.URL+"/admin-console#/tenants/"+again).press("Delete").tick("Also purge it").fill("Type refused to confirm", "refused").enter().see("its purge is stuck")
	assert.NotRegexp(t, `[0-9a-f-]{36}`, b.until("return top.innerText", "the dialog"))
	b.press("See its steps").see("Purge: refused")
}
