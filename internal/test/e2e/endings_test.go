package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// holder is one person with one of every kind of access, each made at the first replica.
type holder struct {
	*testkit.Deployment
	tenant               testkit.Tenant
	user, email, idp     string
	client, exchanger    string
	browser              *tab
	signedIn             testkit.Client
	provider             *oddProvider
	federated, operating bool
	// kinds try each access at a replica. All but the tokens' spend it.
	kinds map[string]func(replica string) bool
	// ends holds the token that each kind is revoked by.
	ends map[string]string
}

const (
	access, refreshing, exchanged = "Access token", "Refresh token", "Exchanged token"
	halfDone, code, device        = "Half-done sign-in", "Code", "Device code"
	browserSession, groupRole     = "Browser's session", "Group's role"
	link, emailLink               = "Reset link", "New email's link"
)

var allKinds = []string{access, refreshing, exchanged, code, browserSession, halfDone, device, link, emailLink, groupRole}

// firstFactor takes a tab at the login page to just before our callback.
func (h *holder) firstFactor(b *tab) *tab {
	if h.federated {
		h.provider.claims.Store(&M{"sub": h.user, "email": h.email, "email_verified": true, "groups": []string{"staff"}})
		return b.submit(h.tenant.Issuer+"/federation/start", "idp", h.idp).follow().follow()
	}
	return b.password(h.tenant.Issuer, h.email, lab.Password)
}

func (h *holder) gather(target string) {
	d, issuer := h.Deployment, h.tenant.Issuer
	at := func(replica, address string) string { return strings.Replace(address, d.URL, replica, 1) }
	authorize := strings.Replace(authorizeURL(issuer), "platform-operator-cli", h.client, 1)
	token := func(replica string, pairs ...string) testkit.Answer {
		return d.Anonymous.Form(at(replica, issuer)+"/token", append(pairs, "client_id", h.client)...)
	}
	redeem := func(replica, code string) testkit.Answer {
		return token(replica, "grant_type", "authorization_code", "code", code, "code_verifier", verifier, "redirect_uri", "http://127.0.0.1/callback")
	}
	works := func(bearer string) func(string) bool {
		return func(replica string) bool { return d.Anonymous.At(replica).As(bearer).Get("/journeys").Status == 200 }
	}

	browser := h.firstFactor(open(d, d.Browser(), authorize).follow()).follow()
	tokens := redeem(d.URL, browser.param("code")).Is(200)
	unused := browser.visit(authorize).param("code")
	waiting := h.firstFactor(open(d, d.Browser(), authorize).follow())
	callback := waiting.Location
	started := d.Anonymous.Form(issuer+"/device_authorization", "client_id", h.client).Is(200)
	h.firstFactor(open(d, d.Browser(), issuer+"/device").submit(issuer+"/device", "user_code", started.Text("user_code")).follow()).
		follow().submit(issuer+"/device/decision", "decision", "allow")
	u := testkit.Must(models.Get[models.User](d.T.Context(), d.App.DB, h.user))(d.T)
	reset, _, err := d.App.Identity.Links.New(d.T.Context(), u, models.LinkReset)
	require.NoError(d.T, err)

	h.signedIn, h.browser = d.Anonymous.As(tokens.Text("access_token")), browser
	h.signedIn.Post("/me/email", M{"password": lab.Password, "email": "new." + h.email}).Is(202)
	newEmail := d.Await("new."+h.email, "Confirm").Token()
	h.ends = map[string]string{access: h.signedIn.Token, refreshing: tokens.Text("refresh_token"), browserSession: tokens.Text("id_token"), link: reset}
	h.kinds = map[string]func(string) bool{
		access: works(h.signedIn.Token),
		refreshing: func(r string) bool {
			return token(r, "grant_type", "refresh_token", "refresh_token", h.ends[refreshing]).Status == 200
		},
		code:     func(r string) bool { return redeem(r, unused).Status == 200 },
		halfDone: func(r string) bool { return waiting.visit(at(r, callback)).param("code") != "" },
		device: func(r string) bool {
			return token(r, "grant_type", models.GrantDevice, "device_code", started.Text("device_code")).Status == 200
		},
		browserSession: func(r string) bool { return browser.visit(at(r, authorize)+"&prompt=none").param("code") != "" },
		link:           func(r string) bool { return d.Anonymous.At(r).Post("/links/inspect", M{"token": reset}).Status == 200 },
		emailLink: func(string) bool {
			_, err := d.App.Identity.Links.HolderOfNewEmail(d.T.Context(), newEmail)
			return err == nil
		},
	}
	if h.operating {
		h.kinds[exchanged] = works(d.Anonymous.Form(d.URL+"/token", "grant_type", models.GrantExchange, "client_id", h.exchanger, "resource", "urn:tenantry:tenant:"+target,
			"subject_token", h.signedIn.Token, "subject_token_type", "urn:ietf:params:oauth:token-type:access_token").Is(200).Text("access_token"))
	}
	if h.federated {
		h.kinds[groupRole] = func(r string) bool {
			inToken, ofUser := h.signedIn.At(r).Get("/me").Text("roles"), d.Operator.At(r).Get("/tenants/"+h.tenant.ID+"/users").Text("data.0.roles")
			return strings.Contains(inToken+ofUser, "editor")
		}
		require.True(d.T, h.kinds[groupRole](d.URL))
	}
}

// cause is something that ends access: what it spares, and how it is undone.
type cause struct {
	name string
	// who is "password", "provider" or "operator".
	who      string
	do, undo func(*holder)
	spares   []string
	pauses   bool
}

func editUser(change M) func(*holder) {
	return func(h *holder) { h.Operator.Patch("/tenants/"+h.tenant.ID+"/users/"+h.user, change).Is(200) }
}

func editProvider(change M) func(*holder) {
	return func(h *holder) { h.Operator.Put("/tenants/"+h.tenant.ID+"/federation/idps/"+h.idp, change).Is(200) }
}

func setStatus(status string) func(*holder) {
	return func(h *holder) {
		h.Operator.Patch("/tenants/"+h.tenant.ID+"/lifecycle/status", M{"status": status}).Is(200)
	}
}

func remove(format string) func(*holder) {
	return func(h *holder) {
		h.Operator.Delete(strings.NewReplacer("TENANT", "/tenants/"+h.tenant.ID, "USER", h.user, "IDP", h.idp, "CLIENT", h.client).Replace(format)).Is(200)
	}
}

func revoke(kind string) func(*holder) {
	return func(h *holder) {
		h.Anonymous.Form(h.tenant.Issuer+"/revoke", "client_id", h.client, "token", h.ends[kind]).Is(200)
	}
}

func both(first, second func(*holder)) func(*holder) { return func(h *holder) { first(h); second(h) } }

func but(kinds ...string) []string {
	return slices.DeleteFunc(slices.Clone(allKinds), func(kind string) bool { return slices.Contains(kinds, kind) })
}

func causes() []cause {
	links := []string{link, emailLink}
	otherBrowsers := []string{halfDone, device, link, emailLink}
	editClient := func(change M) func(*holder) {
		return func(h *holder) { h.Operator.Patch("/clients/"+h.client, change).Is(200) }
	}
	exchangerGrants := func(grants ...string) func(*holder) {
		return func(h *holder) { h.Operator.Patch("/clients/"+h.exchanger, M{"grantTypes": grants}).Is(200) }
	}
	return []cause{
		{name: "The tenant is suspended", who: "password", do: setStatus("SUSPENDED"), undo: setStatus("ACTIVE"), pauses: true},
		{name: "The tenant is deleted", who: "password", do: remove("TENANT"), undo: func(h *holder) { h.Operator.Post("/tenants/"+h.tenant.ID+"/restore", nil).Is(200) }},
		{name: "The user is disabled", who: "password", do: editUser(M{"disabled": true}), undo: editUser(M{"disabled": false})},
		{name: "The user is removed", who: "provider", do: remove("TENANT/users/USER")},
		{name: "An operator is disabled", who: "operator", do: editUser(M{"disabled": true}), undo: editUser(M{"disabled": false})},
		{
			name: "An operator loses that role", who: "operator", spares: but(access, exchanged),
			do: editUser(M{"roles": []string{}}), undo: editUser(M{"roles": []string{"platform-admin"}}),
		},
		{name: "The password is reset", who: "operator", do: func(h *holder) { h.Redeem("#" + h.ends[link]).Is(200) }},
		{name: "The password is changed in this session", who: "operator", spares: []string{access, refreshing, exchanged, browserSession}, do: func(h *holder) {
			h.signedIn.Post("/me/password", M{"currentPassword": lab.Password, "newPassword": "a brand new password"}).Is(200)
		}},
		{name: "An admin changes the email", who: "operator", spares: but(links...), do: editUser(M{"email": "changed@example.com"})},
		{name: "An admin removes the second factor", who: "operator", spares: links, do: func(h *holder) {
			app := models.NewCredential(models.Authenticator, h.App.Identity.Authenticators.NewSecret())
			require.NoError(h.T, h.App.DB.AddCredentials(h.T.Context(), &models.User{ID: models.UserID(h.user)}, app))
			editUser(M{"resetSecondFactor": true})(h)
		}},
		{name: "An admin ends the user's sessions", who: "operator", do: remove("TENANT/users/USER/sessions"), spares: links},
		{name: "The person signs out", who: "operator", spares: otherBrowsers, do: func(h *holder) {
			assert.Equal(h.T, 302, open(h.Deployment, h.Browser(), h.tenant.Issuer+"/logout?id_token_hint="+h.ends[browserSession]).Status)
		}},
		{name: "The person signs out of an idle session", who: "operator", spares: otherBrowsers, do: func(h *holder) {
			h.SQL("UPDATE sessions SET last_used_at = $1 WHERE id = $2", time.Now().UTC().AddDate(0, 0, -2), claimsOf(h.T, h.ends[browserSession])["sid"])
			assert.Equal(h.T, 302, h.browser.visit(h.tenant.Issuer+"/logout").submit(h.tenant.Issuer+"/logout").Status)
		}},
		{name: "The access token is revoked", who: "operator", do: revoke(access), spares: but(access, exchanged)},
		{
			name: "The same during a suspension", who: "password", spares: but(access),
			do: both(setStatus("SUSPENDED"), both(revoke(access), setStatus("ACTIVE"))),
		},
		{name: "The refresh token is revoked", who: "operator", do: revoke(refreshing), spares: but(access, refreshing, exchanged)},
		{name: "The refresh token is used twice", who: "operator", spares: but(access, refreshing, exchanged), do: func(h *holder) {
			assert.True(h.T, h.kinds[refreshing](h.URL) && !h.kinds[refreshing](h.URL))
		}},
		{name: "The client is deleted", who: "operator", do: remove("/clients/CLIENT"), spares: links},
		{
			name: "The client loses `adminApi`", who: "operator", spares: []string{link, emailLink, browserSession},
			do: editClient(M{"adminApi": false}), undo: editClient(M{"adminApi": true}),
		},
		{
			name: "The exchanging client loses that grant", who: "operator", spares: but(exchanged),
			do: exchangerGrants(models.GrantDevice), undo: exchangerGrants(models.GrantDevice, models.GrantExchange),
		},
		{
			name: "A provider becomes required, after a sign-in by password", who: "password", spares: []string{emailLink},
			do: editProvider(M{"required": true}), undo: editProvider(M{"required": false}),
		},
		{name: "The same after a sign-in through it", who: "provider", do: editProvider(M{"required": true}), spares: but(link)},
		{name: "The provider is disabled", who: "provider", do: editProvider(M{"enabled": false}), undo: editProvider(M{"enabled": true}), spares: links},
		{name: "The provider is deleted", who: "provider", do: remove("TENANT/federation/idps/IDP"), spares: links},
		{
			name: "The provider's domains narrow", who: "provider", spares: links,
			do: editProvider(M{"allowedEmailDomains": []string{"x.example"}}), undo: editProvider(M{"allowedEmailDomains": []string{}}),
		},
		{
			name: "The group's mapping is removed", who: "provider", spares: but(groupRole),
			do: editProvider(M{"groupRoles": M{}}), undo: editProvider(M{"groupRoles": staffAreEditors}),
		},
		{name: "The provider changes the email", who: "provider", spares: but(links...), do: func(h *holder) {
			claims := M{"sub": h.user, "email": "moved@example.com", "email_verified": true, "groups": []string{"staff"}}
			assert.Equal(h.T, 302, h.provider.signIn(h.Deployment, h.tenant.Issuer, h.idp, claims).Status)
		}},
		{name: "The user is unlinked from the provider", who: "provider", spares: links, do: func(h *holder) {
			identities := "/tenants/" + h.tenant.ID + "/users/" + h.user + "/identities"
			h.Operator.Delete(identities + "/" + h.Operator.Get(identities).Text("data.0.id")).Is(200)
		}},
	}
}

var staffAreEditors = M{"staff": []string{"editor"}}

func TestTheSecurityPageShowsWhatEndsWhat(t *testing.T) {
	table := "| When | " + strings.Join(allKinds, " | ") + " |\n" + strings.Repeat("|---", len(allKinds)+1) + "|\n"
	for _, c := range causes() {
		table += "| " + c.name
		for _, kind := range allKinds {
			switch {
			case kind == exchanged && c.who != "operator", kind == groupRole && c.who != "provider":
				table += " |"
			case slices.Contains(c.spares, kind):
				table += " | stays"
			case c.pauses:
				table += " | pauses"
			default:
				table += " | **ends**"
			}
		}
		table += " |\n"
	}
	page := testkit.Must(os.ReadFile("../../../docs/operators/reference/security.md"))(t)
	assert.True(t, strings.Contains(string(page), table), "docs/operators/reference/security.md must hold this table:\n%s", table) //nolint:testifylint // Contains would print the whole page.
}

func TestWhatEndsWhat(t *testing.T) {
	t.Parallel()
	d := testkit.Ready(t, "outbound.allowed-networks", "127.0.0.0/8")
	second, provider, target := d.Start(true, false).URL, newOddProvider(t, ""), d.Create("target", "").Is(201).Text("tenant.id")
	holders := map[string]*holder{}
	for _, c := range causes() {
		slug := fmt.Sprint("t", len(holders))
		h := &holder{Deployment: d, provider: provider, email: lab.Owner(slug), federated: c.who == "provider", operating: c.who == "operator"}
		if h.operating {
			h.tenant = testkit.Tenant{ID: "platform", Issuer: d.URL}
			invited := d.Operator.Post("/tenants/platform/users", M{"email": h.email, "roles": []string{"platform-admin"}}).Is(201)
			d.Redeem(invited.Text("delivery.manualActivationLink")).Is(200)
			h.user = invited.Text("user.id")
			h.exchanger = d.Operator.Post("/clients", M{"name": "tool", "public": true, "grantTypes": []string{models.GrantDevice, models.GrantExchange}}).Is(201).Text("clientId")
		} else {
			h.tenant = d.Tenant(slug, "")
			h.user, h.idp = h.tenant.OwnerID, h.tenant.Admin.Post("/federation/idps", with(provider.settings(), "groupRoles", staffAreEditors)).Is(201).Text("idpId")
		}
		h.client = d.Operator.Post("/clients", M{
			"name": "app", "tenantId": h.tenant.ID, "public": true, "redirectUris": []string{"http://127.0.0.1/callback"},
			"grantTypes": []string{models.GrantCode, models.GrantRefresh, models.GrantDevice},
		}).Is(201).Text("clientId")
		h.gather(target)
		require.True(t, h.kinds[access](second), "%s: the second replica has the token in its cache", c.name)
		holders[c.name] = h
		// On a slow machine a code would end by its age, and not by the cause under test.
		d.SQL("UPDATE logins SET expires_at = $1", time.Now().UTC().Add(time.Hour))
	}

	// Access ends within 2 s. What has ended is tried again once its cause is undone.
	for _, undone := range []bool{false, true} {
		for _, c := range causes() {
			if !undone {
				c.do(holders[c.name])
			} else if c.undo != nil {
				c.undo(holders[c.name])
			}
		}
		time.Sleep(2 * time.Second)
		for _, c := range causes() {
			for kind, works := range holders[c.name].kinds {
				if spared := slices.Contains(c.spares, kind); !spared || undone {
					assert.Equal(t, spared || c.pauses && undone, works(second), "%s, undone %t: %s", c.name, undone, kind)
				}
			}
		}
	}
}
