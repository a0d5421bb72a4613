package oauth_test

import (
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// federated is an issuer with a provider, whose groups "staff" and "editors" both give the role editor.
type federated struct {
	issuer
	provider *testkit.Provider
	idp      *models.IdentityProvider
}

func newFederated(t *testing.T) federated {
	f := federated{issuer: newIssuer(t, "outbound.allowed-networks", "127.0.0.0/8"), provider: testkit.NewProvider(t, "")}
	f.idp = testkit.Must(f.Federation.Prepare(t.Context(), f.tenant, federation.Edit{
		DisplayName: new("Corp"), Issuer: &f.provider.Issuer, ClientID: new("tenantry"), Secret: "a secret", Enabled: new(true),
		GroupRoles: &map[string][]string{"staff": {"editor"}, "editors": {"editor"}},
	}))(t)
	require.NoError(t, f.Federation.Add(t.Context(), f.idp))
	return f
}

func (f federated) edit(edit federation.Edit) {
	require.NoError(f.T, f.Federation.Change(f.T.Context(), f.tenant, f.idp, edit))
}

func kim(more lab.Object) lab.Object {
	claims := lab.Object{"sub": "1", "email": "kim@acme.example", "email_verified": true}
	maps.Copy(claims, more)
	return claims
}

// toProvider returns our redirect to the provider.
func (f federated) toProvider(pairs ...string) signin.Page {
	return f.submit(f.follow(f.authorize(pairs...)), "/federation/start", url.Values{"idp": {f.idp.ID}})
}

// arrive returns our answer to somebody who comes back from the provider.
func (f federated) arrive(claims lab.Object, pairs ...string) signin.Page {
	f.provider.Claims.Store(&claims)
	return f.follow(f.follow(f.toProvider(pairs...)))
}

func (f federated) idClaims(token *oauth2.Token) *tokens.IDClaims {
	raw, _ := token.Extra("id_token").(string)
	return testkit.Must(f.Identity.Tokens.ParseIDToken(f.T.Context(), f.tenant, raw))(f.T)
}

func (f federated) roles() []models.Role {
	return testkit.Must(models.Get[models.User](f.T.Context(), f.DB, f.user.ID))(f.T).Roles()
}

func TestARoleEndsWithItsMappingOrItsProvider(t *testing.T) {
	f := newFederated(t)
	editor, both := []models.Role{"editor"}, kim(lab.Object{"groups": []string{"staff", "editors"}})
	token := f.redeem(f.arrive(both)).AccessToken
	f.edit(federation.Edit{GroupRoles: &map[string][]string{"editors": {"editor"}}})
	assert.Equal(t, editor, f.Bearer(token).Roles, "another of their groups still gives it")
	f.edit(federation.Edit{GroupRoles: &map[string][]string{"others": {"editor"}}})
	assert.Empty(t, f.Bearer(token).Roles)

	f.edit(federation.Edit{GroupRoles: &map[string][]string{"editors": {"editor"}}})
	f.arrive(both)
	assert.Empty(t, f.Bearer(token).Roles, "it does not come back to the token")
	byPassword := f.signIn().AccessToken
	assert.Equal(t, editor, f.Bearer(byPassword).Roles)
	require.NoError(t, f.Federation.Remove(t.Context(), f.idp))
	assert.Empty(t, f.roles())
}

func TestGroupsThatAreUnknownTakeNoRole(t *testing.T) {
	f := newFederated(t)
	f.arrive(kim(lab.Object{"groups": "staff"}))
	nothing := testkit.JSON(200, lab.Object{"sub": "1"})
	for name, c := range map[string]struct {
		token    lab.Object
		userinfo http.HandlerFunc
	}{
		"throttled":       {nil, testkit.JSON(429, "")},
		"down":            {nil, testkit.JSON(502, "")},
		"refused":         {nil, testkit.JSON(401, "")},
		"another subject": {nil, testkit.JSON(200, lab.Object{"sub": "2", "groups": []string{}})},
		"too many":        {lab.Object{"_claim_names": lab.Object{"groups": "src1"}, "_claim_sources": lab.Object{"src1": lab.Object{"endpoint": f.provider.Issuer}}}, nothing},
		"only a hint":     {lab.Object{"hasgroups": true}, nothing},
		"not names":       {lab.Object{"groups": []lab.Object{{"id": "staff"}}}, nothing},
	} {
		f.provider.Userinfo.Store(&c.userinfo)
		page := f.arrive(kim(c.token))
		assert.Equal(t, http.StatusServiceUnavailable, page.Status, name)
		assert.Contains(t, page.Body, "groups are unknown", name)

		trial, to, err := f.Federation.BeginTrial(t.Context(), f.tenant, f.idp)
		require.NoError(t, err)
		f.follow(testkit.Must(f.browser.Open(t.Context(), to))(t))
		assert.Contains(t, testkit.Must(f.Federation.Trial(t.Context(), f.tenant, trial.ID))(t).Message, "groups are unknown", name)
	}
	assert.Equal(t, []models.Role{"editor"}, f.roles())
	f.provider.Userinfo.Store(&nothing)
	f.redeem(f.arrive(kim(nil)))
	assert.Empty(t, f.roles(), "both answers came, and name no group")
}

func TestAnEmailThatIsUnknownMakesNoSecondUser(t *testing.T) {
	f := newFederated(t)
	cutOff := func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "100") }
	for name, userinfo := range map[string]http.HandlerFunc{"throttled": testkit.JSON(429, ""), "timed out": testkit.JSON(408, ""), "cut off": cutOff} {
		f.provider.Userinfo.Store(&userinfo)
		assert.Equal(t, http.StatusServiceUnavailable, f.arrive(lab.Object{"sub": "1", "groups": []string{}}).Status, name)
	}
	assert.Len(t, testkit.Must(models.AllOwned[models.User](t.Context(), f.DB, f.tenant.ID))(t), 1)
}

func TestAuthTimeIsNeverMadeUp(t *testing.T) {
	f := newFederated(t)
	now := time.Now().Unix()
	assert.Nil(t, f.idClaims(f.redeem(f.arrive(kim(nil)))).AuthTime)
	for _, demand := range [][]string{{"prompt", "login"}, {"max_age", "600"}} {
		for _, said := range []lab.Object{nil, {"auth_time": now - 3600}, {"auth_time": "soon"}} {
			assert.Equal(t, "login_required", param(f.arrive(kim(said), demand...), "error"), "%s %s", demand, said)
		}
		slowClock := lab.Object{"auth_time": now - 900, "iat": now - 900}
		assert.Equal(t, now-900, f.idClaims(f.redeem(f.arrive(kim(slowClock), demand...))).AuthTime.Unix())
	}
	for prompt, maxAge := range map[string]string{"login": "0", "select_account": "", "login select_account": "0"} {
		to := f.toProvider("prompt", prompt)
		assert.Equal(t, []string{prompt, maxAge}, []string{param(to, "prompt"), param(to, "max_age")})
	}
}

func TestAProviderThatAnnouncesItsNameMustGiveIt(t *testing.T) {
	f := newFederated(t)
	f.provider.Discovery.Store(&lab.Object{"authorization_response_iss_parameter_supported": true})
	assert.Equal(t, http.StatusForbidden, f.arrive(kim(nil)).Status)
	back := f.follow(f.toProvider())
	back.Location += "&iss=" + url.QueryEscape(f.provider.Issuer)
	assert.True(t, strings.HasPrefix(f.follow(back).Location, f.url+"/authorize/callback"))
}

func TestALinkOnTrustEndsWithThatTrust(t *testing.T) {
	f := newFederated(t)
	f.edit(federation.Edit{TrustEmail: new(true), AllowedEmailDomains: &[]string{"acme.example"}})
	lee, unverified := f.User(f.tenant, "lee@acme.example"), kim(lab.Object{"email_verified": false})
	subject := func(claims lab.Object) models.UserID {
		return models.UserID(f.idClaims(f.redeem(f.arrive(claims))).Subject)
	}
	require.Equal(t, f.user.ID, subject(unverified))
	require.Equal(t, lee.ID, subject(lab.Object{"sub": "2", "email": "lee@acme.example", "email_verified": true}))

	f.edit(federation.Edit{TrustEmail: new(false), AllowedEmailDomains: &[]string{}})
	assert.NotEqual(t, f.user.ID, subject(unverified))
	assert.Equal(t, lee.ID, subject(lab.Object{"sub": "2"}), "a verified link stays")
	assert.Equal(t, f.user.ID, subject(kim(nil)), "a verified email links them again")
}

func TestTheLogAndAMailNameAProviderThatChangesAnEmail(t *testing.T) {
	f := newFederated(t)
	f.arrive(kim(nil))
	mails := f.Mails()
	f.arrive(kim(lab.Object{"email": "other@acme.example"}))
	assert.Contains(t, mails.One("kim@acme.example", "has been changed").Text, "the identity provider Corp")
	events := testkit.Must(f.DB.Events(t.Context(), models.EventFilter{Within: f.tenant.Path, Action: "user.email_changed"}, models.Page{Limit: 1}))(t)
	assert.Equal(t, f.idp.ID, events.Rows[0].ActorID)
}

func TestTheLogNamesADisabledUserWhoComesThroughAProvider(t *testing.T) {
	f := newFederated(t)
	f.arrive(kim(nil))
	require.NoError(t, f.DB.Update(t.Context(), &models.User{ID: f.user.ID, Disabled: true}, "disabled"))
	assert.Equal(t, http.StatusForbidden, f.arrive(kim(nil)).Status)
	events := testkit.Must(f.DB.Events(t.Context(), models.EventFilter{Within: f.tenant.Path, Outcome: models.Failure}, models.Page{Limit: 1}))(t)
	assert.EqualValues(t, f.user.ID, events.Rows[0].Target)
}

func TestAnotherClaimDoesNotPassForALinksSubject(t *testing.T) {
	f := newFederated(t)
	f.arrive(kim(nil))
	mails := f.Mails()
	f.edit(federation.Edit{Claims: models.ClaimMapping{Subject: "nickname"}})
	refused := f.arrive(lab.Object{"sub": "2", "nickname": "1", "email": "lee@acme.example", "email_verified": true})
	assert.Equal(t, http.StatusForbidden, refused.Status)
	assert.Contains(t, refused.Body, "by another claim")

	for range 2 {
		assert.EqualValues(t, f.user.ID, f.idClaims(f.redeem(f.arrive(kim(lab.Object{"nickname": "1"})))).Subject)
	}
	mails.One("kim@acme.example", "a new way to sign in")
}

func TestAProvidersEditKeepsTheLastAdminAndTellsTheOwner(t *testing.T) {
	f := newFederated(t)
	ctx, admins := t.Context(), &map[string][]string{"it": {"tenant-admin"}}
	f.edit(federation.Edit{GroupRoles: admins})
	f.arrive(kim(lab.Object{"groups": []string{"it"}}))
	f.tenant.OwnerID = f.user.ID
	require.NoError(t, f.DB.Update(ctx, f.tenant, "owner_id"))
	none := &map[string][]string{}
	for _, edit := range []federation.Edit{{GroupRoles: none}, {GroupsClaim: "teams"}, {GroupRoles: none, AllowedEmailDomains: &[]string{"acme.example"}}} {
		testkit.Refused(t, "last_admin", f.Federation.Change(f.As(f.user), f.tenant, new(*f.idp), edit))
	}
	require.Equal(t, []models.Role{models.TenantAdmin}, f.roles())

	second, mails := f.User(f.tenant, "second@acme.example", models.TenantAdmin), f.Mails()
	testkit.Refused(t, "last_admin", f.Federation.Change(f.As(second), f.tenant, new(*f.idp), federation.Edit{GroupRoles: none, Required: new(true)}))
	require.NoError(t, f.Federation.Change(f.As(second), f.tenant, f.idp, federation.Edit{GroupRoles: none}))
	assert.Contains(t, mails.One("kim@acme.example", "no longer an admin").Text, "done by second@acme.example")

	f.edit(federation.Edit{GroupRoles: admins})
	f.issuer = f.elsewhere()
	f.arrive(kim(lab.Object{"groups": []string{"it"}}))
	require.NoError(t, f.Federation.Remove(f.As(second), f.idp))
	mails.One("kim@acme.example", "no longer an admin")
}
