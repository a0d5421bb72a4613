package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

const markup = "Müller <marquee>(EU)</marquee>"

func (b *chromium) signIn(email string) *chromium {
	b.t.Helper()
	return b.fill("Email", email, "Password", lab.Password).enter()
}

func TestBrowserFromSetupLinkToApprovedSignup(t *testing.T) {
	t.Parallel()
	b, d := newChromium(t), testkit.Prepare(t)
	link := d.Start(true, true).Link

	b.open(link).see("Download a license request").check("setup-request")
	_, err := b.eval(`const create = URL.createObjectURL;
		URL.createObjectURL = (blob) => { blob.text().then((content) => (window.downloaded = content)); return create(blob) }`, "")
	require.NoError(t, err)
	b.fill("Organization", "Lab", "Contact's email", lab.Operator).enter()
	var request license.SignedRequest
	require.NoError(t, json.Unmarshal([]byte(b.until("return window.downloaded", "the download")), &request))
	token, err := d.CA.IssueFor(request, testkit.Cap("max-total-tenants", 2), issuer.Terms{})
	require.NoError(t, err)

	// The wizard resumes where it was left.
	b.open(link).see("Your vendor answers").fill("License token", token[:100]).press("Preview").see("not a license token").check("setup-license-error")
	later, err := d.CA.IssueFor(request, lab.OpenGrant, issuer.Terms{ValidFrom: time.Now().AddDate(2, 0, 0)})
	require.NoError(t, err)
	b.fill("License token", later).press("Preview").see("but starts only on").press("Install this license").see("Setup goes on then")
	b.run("localStorage.clear()", "") // As in another browser.
	b.open(link).see("Setup goes on then").see("Your vendor answers")
	b.do(chromedp.SetUploadFiles("#license-file", []string{testkit.WriteFile(t, filepath.Join(t.TempDir(), "license.txt"), testkit.AsSaved(token)["UTF-16LE"])}))
	b.see("valid for this installation").check("setup-license-preview").press("Install this license").see("The operator runs")
	b.open(link).see("The operator runs").check("setup-operator").signIn(lab.Operator).see("Tenantry is set up").check("setup-done")

	b.press("Sign in").see("Operator access").check("login").signIn(lab.Operator).see("4 of 5 steps").check("overview-new")
	for _, page := range []string{"Approvals", "Invitations", "Tenants"} {
		b.menu(page).check(strings.ToLower(page) + "-empty")
	}
	b.see("Inviting is blocked").press("Select a backend").see("development only").check("settings-secrets").press("Test and select").see("The backend is selected")
	_, port, _ := net.SplitHostPort(d.Mail.Address)
	b.tab("Email").check("settings-email-empty").
		fill("Host", "127.0.0.1", "Security", "none", "Port", port, "Sender's address", "tenantry@site.example").enter().
		press("Send").see("The server took it").check("settings-email")
	b.tab("Onboarding").until(byLabel+"field.click(); return field.checked", "Let anyone sign up")
	b.press("Save").see("The policy is saved").check("settings-onboarding")

	b.menu("Tenants").press("Invite tenant").fill("Name", markup, "Slug", "acme", "Owner's email", lab.Owner("acme")).check("tenant-invite").enter().see("on its way")
	b.menu("Invitations").see(lab.Owner("acme")).check("invitations").press("acme").see("Wait for the owner to accept").check("journey")

	invitation := d.Mail.Last(lab.Owner("acme")).Link
	b.open(invitation).see("Welcome to " + markup) // A scanner that runs the page's scripts.
	b.open(invitation).see("Welcome to").check("accept-invite").fill("Password", lab.Password).enter().see("Your password is set").
		press("Sign in").see("Forgot your password").see(markup).signIn(lab.Owner("acme")).see("Manage your tenant").check("overview-tenant").
		menu("People").see("Users").check("settings-tenant").press("Sign out").see("You are signed out").check("signed-out")

	b.open(d.URL+"/signup").see("Short name").check("signup").fill("Organization", markup, "Short name", "globex", "Your email", lab.Owner("globex")).enter().
		see("Check your inbox").check("signup-sent")
	b.open(d.Mail.Last(lab.Owner("globex")).Link).see("Confirm your signup").check("confirm").fill("Password", lab.Password).enter().see("Your email is confirmed")
	b.open(d.Await(lab.Operator, "needs your decision").Link).see(lab.Owner("globex")).check("approvals").press("Approve").see("approved and active")

	b.menu("Tenants").see("“Total tenants” of 2 is used up").check("tenants-at-cap").
		until(`return [...top.querySelectorAll("button")].find((e) => e.innerText === text).disabled`, "Create tenant")
	b.menu("Overview").see("2 of 2, at the cap")
	b.open(d.Await(lab.Owner("globex"), "is complete").Link).signIn(lab.Owner("globex")).see("Manage your tenant")
	assert.Empty(t, b.logged())
}

func TestBrowserOnTheRestOfTheConsole(t *testing.T) {
	t.Parallel()
	b, d := newChromium(t), testkit.Ready(t, "tenant.reserved-slugs", "taken", "outbound.allowed-networks", "127.0.0.0/8", "temporal.ui-url", "http://127.0.0.1:1")
	d.Relicense(lab.OpenGrant + `
products: [{product: tenantry, edition: enterprise}]
quotas:
  max-root-tenants: {limit: 30, kind: CARDINALITY}
  max-total-tenants: {limit: 50, kind: CARDINALITY}
  signups: {limit: 100, kind: METERED, window: P1M}`)
	acme := d.Tenant("acme", "")
	d.Operator.Patch("/tenants/"+acme.ID, M{"name": markup, "description": markup}).Is(200)
	d.Create("labs", acme.ID).Is(201)
	d.Invite("globex").Is(201)
	d.Pending("umbrella", "")
	for i := range 19 {
		d.Create(fmt.Sprint("team-", i), "").Is(201)
	}

	b.open(d.URL + "/").press("Sign in as an operator").see("Operator access")
	b.fill("Email", lab.Operator, "Password", "not the password").enter().see("is wrong").check("login-error")
	assert.Equal(t, lab.Operator, b.value("Email"))
	b.fill("Password", lab.Password).enter().see("1 signup awaits approval").check("overview")

	b.menu("Tenants").see("Tenant team-18").fill("Order", "createdAt asc").press("Filter").press("Subtenants of "+markup).see("Tenant labs").check("tenants").press("Next").see("21–21 of 21").
		until(`return document.activeElement.innerText === text`, "Previous")
	b.fill("Search by name or slug", "nothing like it").enter().see("Nothing matches").fill("Search by name or slug", "acme").enter().press(markup).
		see("Accepts no signups").check("tenant-details")
	b.tab("Users").press("Invite user").fill("Email", "sam@acme.example", "Invitation", "none").press("Invite").see("Hand over this link").check("link-once")
	d.Redeem(b.shown()).Is(200)
	b.press("Done").see("sam@acme.example").check("tenant-users")
	b.tab("Domains").check("tenant-domains-empty").press("Add domain").fill("Domain", "app.acme.example").enter().see("TXT record at").check("tenant-domains")
	d.SQL("UPDATE domains SET verified_at = created_at")
	b.press("Verify").press("Make primary").see("app.acme.example is the primary domain").check("tenant-domains-primary")
	b.tab("Identity providers").check("tenant-idps-empty").press("Add provider").
		fill("Name on the sign-in page", markup, "Issuer", newOddProvider(t, "/").issuer+"wrong", "Client id", "tenantry", "Client secret", "secret").check("idp-form").enter().
		press("Test").see("Test of").check("idp-test").press("All providers").press("Enable").see("is enabled").check("tenant-idps")
	b.tab("Endpoints").press("Publish a service").fill("Service type", "ISSUER", "Host", "issuer.example").enter().see("issuer.example").check("tenant-endpoints")
	b.tab("Webhooks").press("Add webhook").fill("URL", "https://hooks.example/acme", "Single events", "license.grace").enter().see("The signing key").press("Done").see("hooks.example/acme").check("tenant-webhooks")
	b.press("Replace key").fill("The old key signs too", "0").press("Replace").see("The new signing key").press("Done")
	b.tab("Clients").press("Register client").fill("Name", "ci")
	b.press("Register").see("shown only now").press("Done").see("Itself").see("tenant-admin").check("tenant-clients")
	b.tab("API keys").press("Create key").fill("Name", markup).check("api-key-form").enter().see("shown only now")
	assert.Regexp(t, `^tnk_\w+$`, b.shown())
	b.press("Done").see("Ends in").check("tenant-api-keys").press("Remove").see("refused within seconds").press("Remove").see("None yet")

	b.press("Act as this tenant").see("You are acting as " + markup).menu("Tenants").check("acting").press("Stop acting").see("Create tenant")
	b.menu("Approvals").press("Reject").fill("Reason, which the applicant reads (optional)", "No.").press("Reject").see("Nothing awaits")
	b.menu("Invitations").fill("Status", "PENDING").press("Filter").press("New link").see("Hand over").press("Done")
	b.menu("Journeys").see("Signup: umbrella").check("journeys").press("Signup: umbrella").see("Open in Temporal UI").check("journey-ended")
	b.menu("Audit log").see("began to act as a tenant").see("the webhook hooks.example.").check("audit").press("Details").see("Its name in the API").check("audit-event").press("Close")
	b.menu("Settings").see("Request a license").check("settings-license")
	b.tab("Secret backend").fill("Backend", "hashicorp-vault", "Authentication", "approle").see("Role id").check("settings-vault")
	b.menu("Operators").check("settings-operators")
	hooks := newReceiver(t)
	b.menu("Developers").tab("Webhooks").check("settings-webhooks-empty").press("Add webhook").fill("URL", hooks.URL).enter().see("The signing key")
	hooks.expect(b.shown(), 0)
	d.Create("hooked", "").Is(201)
	hooks.await(t, 1)
	b.press("Done").check("settings-webhooks").press(hooks.URL).see("tenant.created").check("deliveries")
	b.menu("Tenants").press("Tenant team-0").press("Suspend").see("locked out").press("Suspend").press("Resume").see("is active").
		press("Delete").fill("Type team-0 to confirm", "team-0").enter().see("is deleted").fill("Status", "DELETED").press("Filter").see("Purge")

	b.menu("Your account").check("account").press("Set up").fill("Your password", lab.Password).enter().see("Scan this").check("account-qr")
	code, err := totp.GenerateCode(b.until(`return top.querySelector("code").innerText`, "the secret"), time.Now())
	require.NoError(t, err)
	recovery, _, _ := strings.Cut(b.fill("The code that the app shows", code).enter().see("Your recovery codes").shown(), "\n")
	b.press("Done").press("Sign out").press("Sign in as an operator").signIn(lab.Operator).see("Second factor").check("login-second-factor").
		fill("Code from your authenticator app, or a recovery code", recovery).enter().see("Every step to production")
	b.open(d.URL + "/device").see("Connect a device").check("device")
	b.open(d.URL+"/reset-password?tenant=acme").see("Reset your password").check("reset").fill("Email", lab.Owner("acme")).enter().see("Check your inbox")
	b.open(d.Await(lab.Owner("acme"), "Reset").Link).see("Choose a new password").check("reset-choose")
	require.Empty(t, b.logged())

	// From here on the server refuses things, and the browser logs each refusal.
	b.fill("Password", "short").enter().see("from 12 to").check("reset-error")
	b.open(d.URL+"/admin-console#/tenants").press("Create tenant").fill("Name", "Kept", "Slug", "taken", "Owner's email", "a@b.example").enter().
		see("This slug is reserved").check("tenant-create-error")
	assert.Equal(t, []string{"Kept", "a@b.example"}, []string{b.value("Name"), b.value("Owner's email")})
	assert.Equal(t, "slug", b.until("return document.activeElement.ariaInvalid && document.activeElement.name", "the field at fault has the focus"))
	b.open(d.URL + "/admin-console#/tenants/nobody").see("no such tenant").check("page-error")
	d.Mail.Down()
	d.Policy(M{})
	b.menu("Settings").tab("Email").see("Check host and port").check("settings-email-error")
	b.open(d.URL + "/signup").see("cannot send mail").check("signup-error")
	b.open(d.URL + "/accept-invite#dead").see("no longer works").see("send the invitation again").check("dead-link")
	b.open(d.URL + "/confirm-signup#dead").see("Sign up again")
	b.open(d.URL + "/setup-license").see("Setup is complete").check("setup-over")
	b.open(d.URL + "/login?session_id=gone").see("has expired").check("login-over")
	b.open(d.URL + "/admin-console?tenant=acme").see("Continue with " + markup).check("login-federated")
	for _, line := range b.logged() {
		assert.Contains(t, line, "the server responded with a status of")
	}
}
