package e2e

import (
	"path"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestBrowserTellsATenantsAdminWhatHappened(t *testing.T) {
	t.Parallel()
	d, provider := testkit.Ready(t, "outbound.allowed-networks", "127.0.0.0/8"), testkit.NewProvider(t, "")
	acme, b := d.Tenant("acme", ""), newChromium(t)
	const kim = "kim@acme.example"
	users := "/tenants/" + acme.ID + "/users"
	idp := "/federation/idps/" + acme.Admin.Post("/federation/idps", provider.Settings()).Is(201).Text("idpId")
	provider.Claims.Store(&M{"sub": "1", "email": kim, "email_verified": true})
	self := users + "/" + acme.Admin.Post(users, M{"email": kim, "roles": []string{"tenant-auditor"}}).Is(201).Text("user.id")
	d.Mail.AtRecipient(func(to string) error {
		if strings.HasPrefix(to, "tpyo@") {
			return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}}
		}
		return nil
	})

	b.open(d.URL + "/admin-console?tenant=acme").press("Continue with Odd").see("Audit log")
	acme.Admin.Patch(self, M{"roles": []string{"tenant-admin"}}).Is(200)
	b.open(d.URL + "/admin-console").see("Manage your tenant").see("Nothing needs you")
	assert.Equal(t, "Overview People Sign-in Developers Tenants Audit log Your account", strings.Join(strings.Fields(b.run(`return top.querySelector(".side nav").innerText`, "")), " "))

	b.menu("Sign-in").press("Disable").see("1 user came through it").see("You have no password, so you are locked out").check("idp-disable").press("Cancel")
	b.press("Edit").fill("Allowed email domains (optional)", "other.example").enter().see("You came through it yourself").press("Cancel").press("Cancel")
	b.press("Test").press("Correct its settings").fill("Client id", "other").enter().see("You came through it yourself").press("Cancel")
	b.menu("People").see("Signs in by Odd").check("users-with-provider").until(rowOf+`const line = document.createRange();
		line.selectNode(row.querySelector("td div").firstChild); return line.getClientRects().length === 1`, kim)
	b.pressFor(kim, "Remove").see("This is your own account").press("Cancel")
	b.pressFor(kim, "Edit").tick("tenant-admin").press("Save").see("You lose your own admin role").check("own-role").press("Cancel").see("Nothing was saved").press("Cancel")
	acme.Admin.Get(self).Has("roles", "[tenant-admin]")
	acme.Admin.Post(users, M{"email": "tpyo@acme.example", "delivery": M{"mode": "email"}}).Is(201)
	testkit.Eventually(t, "a refusal", func() bool { return d.Count("users WHERE mail_error <> ''") == 1 })
	b.menu("Overview").see("tpyo@acme.example did not get their invitation").press("Correct it, or invite again").see("Their invitation was not sent").check("user-not-mailed")
	b.pressFor("tpyo@", "Edit").fill("Email", "typo@acme.example").enter().see("The invitation is queued")
	d.Redeem(d.Await("typo@acme.example", "invited").Link).Is(200)
	b.menu("Overview").see("Nothing needs you")

	b.menu("Developers").press("Register client").fill("Name", "Nightly").failNext("/clients", "503").enter().see("answered 503")
	b.failNext("/clients", "401").enter().see("what you typed is kept").press("Register client")
	assert.Equal(t, "Nightly", b.value("Name"))
	secret := b.press("Register").see("grant_type=client_credentials " + acme.Issuer + "/token").check("client-secret").shown()
	token := d.Anonymous.Form(acme.Issuer+"/token", "grant_type", "client_credentials", "client_id", acme.Admin.Get("/clients").Text("data.0.clientId"), "client_secret", secret)
	d.Anonymous.As(token.Is(200).Text("access_token")).Get(users).Is(200)
	b.press("Done").press("New secret").press("Replace").press("Done").see("The old one works until").press("New secret").see("If you go on, it ends now").press("Cancel")

	hooks := newReceiver(t)
	made := acme.Admin.Post("/webhooks", M{"url": hooks.URL}).Is(201)
	hooks.expect(made.Text("secret"), 1000)
	b.tab("Webhooks").press(hooks.URL).press("Send a test event").see("webhook.tested")
	testkit.Eventually(t, "a failed attempt", func() bool { return d.Count("deliveries WHERE last_result = 'HTTP 500'") == 1 })
	d.SQL("UPDATE webhooks SET not_before = $1", time.Now().UTC().Add(time.Hour))
	acme.Admin.Post("/webhooks/"+made.Text("id")+"/test", nil).Is(202) // This one waits, with no result.
	b.menu("Overview").see("does not get its events").press("Open its deliveries").see("Next at").check("deliveries-failing")
	assert.NotContains(t, b.until("return top.innerText", ""), "Send again")
	b.fill("Status", "DELIVERED").press("Filter").see("Nothing matches")

	// The admin role now comes from a group alone, and then from the provider's groups alone.
	const lockOut = "You lose your own admin role"
	groups := "/tenants/" + acme.ID + "/groups"
	admins := groups + "/" + acme.Admin.Post(groups, M{"name": "Admins", "roles": []string{"tenant-admin"}}).Is(201).Text("id")
	acme.Admin.Put(admins+"/members/"+path.Base(self), nil).Is(200)
	acme.Admin.Patch(self, M{"directRoles": []string{}}).Is(200)
	b.menu("People").tab("Groups").pressFor("Admins", "Remove").see(lockOut).press("Cancel")
	b.pressFor("Admins", "Edit").tick("tenant-admin").press("Save").see(lockOut).press("Cancel").see("Nothing was saved").press("Cancel")
	b.press("Admins").pressFor(kim, "Remove").see(lockOut).press("Cancel")
	acme.Admin.Put(idp, M{"groupRoles": M{"Staff": []string{"tenant-admin"}}}).Is(200)
	provider.Claims.Store(&M{"sub": "1", "email": kim, "email_verified": true, "groups": []string{"Staff"}})
	b.press("Sign out").see("You are signed out").open(d.URL + "/admin-console?tenant=acme").press("Continue with Odd").see("Manage your tenant")
	acme.Admin.Delete(admins).Is(200)
	b.menu("Sign-in").press("Edit").fill("Roles by group (optional)", "Staff = editor").press("Save").see(lockOut).press("Cancel").see("Nothing was saved")
}
