package oauth_test

import (
	"encoding/base64"
	"encoding/json"
	"html"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

var byPassword = lab.Object{"password": lab.Password}

func (i issuer) as(token *oauth2.Token) testkit.Client {
	return testkit.NewClient(i.T, i.Config.PublicURL).As(token.AccessToken)
}

// elsewhere is the same issuer in another browser.
func (i issuer) elsewhere() issuer {
	i.browser = signin.NewBrowser(lab.Transport)
	return i
}

func (i issuer) makePasskey(me testkit.Client, proof lab.Object) (*testkit.Passkey, json.RawMessage) {
	i.T.Helper()
	key := testkit.NewPasskey(i.T, i.Config.PublicURL)
	return key, key.Create(testkit.Must(json.Marshal(me.Post("/me/passkeys/options", proof).Is(200).Get("options")))(i.T))
}

func (i issuer) addPasskey(me testkit.Client, proof lab.Object) *testkit.Passkey {
	i.T.Helper()
	key, made := i.makePasskey(me, proof)
	me.Post("/me/passkeys", lab.Object{"name": "Phone", "credential": made}).Is(201)
	return key
}

func (i issuer) answerOf(key *testkit.Passkey, page signin.Page) url.Values {
	i.T.Helper()
	options := regexp.MustCompile(`data-options="([^"]*)"`).FindStringSubmatch(page.Body)
	require.NotNil(i.T, options, "the page offers no passkey")
	return url.Values{"passkey": {string(key.Get([]byte(html.UnescapeString(options[1]))))}}
}

// usePasskey returns our answer to a new browser that signs in with it.
func (i issuer) usePasskey(key *testkit.Passkey) (issuer, signin.Page) {
	i = i.elsewhere()
	page := i.follow(i.authorize())
	return i, i.submit(page, "/login", i.answerOf(key, page))
}

func (i issuer) refusalOf(key *testkit.Passkey) string {
	_, page := i.usePasskey(key)
	return param(page, "error")
}

func (i issuer) byPasskey(key *testkit.Passkey) *oauth2.Token {
	i, page := i.usePasskey(key)
	return i.redeem(page)
}

func (i issuer) operator() testkit.Client {
	return testkit.NewClient(i.T, i.Config.PublicURL).As(i.SignIn(i.Platform, i.User(i.Platform, "op@site.example", models.PlatformAdmin)).Access)
}

func (i issuer) requireSecondFactor() {
	i.operator().Patch("/tenants/"+string(i.tenant.ID), lab.Object{"requireSecondFactor": true}).Is(200)
}

func TestAPasskeySignsInAloneAndIsASecondFactor(t *testing.T) {
	i := newIssuer(t)
	mails, me := i.Mails(), i.as(i.signIn())
	me.Post("/me/passkeys/options", lab.Object{}).Blames("password")
	me.Post("/me/passkeys/options", lab.Object{"password": "wrong"}).Fails(400, "wrong_password")
	key, made := i.makePasskey(me, byPassword)
	i.as(i.elsewhere().signIn()).Post("/me/passkeys", lab.Object{"name": "Another session's", "credential": made}).Fails(400, "passkey_refused")
	me.Post("/me/passkeys", lab.Object{"name": "Phone", "credential": made}).Is(201)
	me.Post("/me/passkeys", lab.Object{"name": "Again", "credential": made}).Fails(400, "passkey_refused")
	mails.One("kim@acme.example", "A passkey has been added")

	i.requireSecondFactor()
	me.Delete("/me/passkeys/"+me.Get("/me/passkeys").Text("data.0.id")).Fails(403, "second_factor_required")
	token := i.byPasskey(key)
	assert.Equal(t, []models.Method{"pop", "mfa"}, i.Bearer(token.AccessToken).Session.Methods)
	i.as(token).Get("/me/passkeys").Has("data.0.name", "Phone").Has("data.0.current", "true")

	i = i.elsewhere()
	asked := i.follow(i.submit(i.follow(i.authorize()), "/login", url.Values{"username": {"kim@acme.example"}, "password": {lab.Password}}))
	assert.NotContains(t, asked.Body, "QR code", "a password alone must not enrol another factor")
	assert.NotNil(t, i.Bearer(i.redeem(i.submit(asked, "/login", i.answerOf(key, asked))).AccessToken))
}

func TestWhichPasskeysAreRefused(t *testing.T) {
	i := newIssuer(t)
	key, lee := i.addPasskey(i.as(i.signIn()), byPassword), i.User(i.tenant, "lee@acme.example")
	for name, change := range map[string]func(*testkit.Passkey){
		"another origin": func(k *testkit.Passkey) { k.Origin = "http://elsewhere.localhost" },
		"another user":   func(k *testkit.Passkey) { k.User = base64.RawURLEncoding.EncodeToString([]byte(lee.ID)) },
		"not verified":   func(k *testkit.Passkey) { k.Unverified = true },
	} {
		changed := *key
		change(&changed)
		assert.Equal(t, "passkey_refused", i.refusalOf(&changed), name)
	}
	other := i
	other.url = i.Config.IssuerURL(i.Tenant("other", nil).Slug)
	assert.Equal(t, "passkey_refused", other.refusalOf(key), "another tenant")

	first, second := i.elsewhere(), i.elsewhere()
	page := first.follow(first.authorize())
	answer := i.answerOf(key, page)
	assert.Equal(t, "passkey_refused", param(second.submit(second.follow(second.authorize()), "/login", answer), "error"), "another browser")
	padded := url.Values{"passkey": {answer.Get("passkey") + strings.Repeat(" ", 64<<10)}}
	assert.Equal(t, "passkey_refused", param(first.submit(page, "/login", padded), "error"), "too large to be decoded")
	first.redeem(first.submit(page, "/login", answer))
	assert.Equal(t, "passkey_refused", param(first.submit(page, "/login", answer), "error"), "a second time")

	require.NoError(t, i.DB.AddCredentials(t.Context(), lee, models.NewCredential(models.Authenticator, i.Identity.Authenticators.NewSecret())))
	page = second.follow(second.authorize())
	second.follow(second.submit(page, "/login", url.Values{"username": {"lee@acme.example"}, "password": {lab.Password}}))
	assert.Equal(t, "passkey_refused", param(second.submit(page, "/login", i.answerOf(key, page)), "error"), "as another's second factor")

	testkit.Must(i.Identity.Users.Edit(t.Context(), i.tenant, i.user.ID, users.Edit{Disabled: new(true)}))(t)
	assert.Equal(t, "user_disabled", i.refusalOf(key))
}

func TestAPasskeyEndsWithWhatItRestsOn(t *testing.T) {
	f := newFederated(t)
	ends := func(why string, key *testkit.Passkey, end func(me testkit.Client)) {
		t.Helper()
		token := f.byPasskey(key)
		end(f.as(token))
		assert.Nil(t, f.Bearer(token.AccessToken), why)
		assert.Equal(t, "passkey_refused", f.refusalOf(key), why)
	}
	add := func() *testkit.Passkey { return f.addPasskey(f.as(f.elsewhere().signIn()), byPassword) }
	ends("its owner removes it", add(), func(me testkit.Client) { me.Delete("/me/passkeys/" + me.Get("/me/passkeys").Text("data.0.id")).Is(200) })
	ends("an admin removes the second factor", add(), func(testkit.Client) {
		testkit.Must(f.Identity.Users.Edit(t.Context(), f.tenant, f.user.ID, users.Edit{ResetSecondFactor: true}))(t)
	})
	child := f.addPasskey(f.as(f.byPasskey(add())), byPassword)
	ends("the password behind the passkey behind it is reset", child, func(testkit.Client) {
		testkit.Must(f.Identity.Links.Redeem(t.Context(), f.Link(f.user, models.LinkReset), lab.Password))(t)
	})

	token := f.redeem(f.arrive(lab.Object{"sub": "2", "email": "lee@acme.example", "email_verified": true}))
	lee := testkit.Must(models.Get[models.User](t.Context(), f.DB, f.Bearer(token.AccessToken).Subject))(t)
	ends("the provider's link is removed", f.addPasskey(f.as(token), lab.Object{}), func(testkit.Client) {
		require.NoError(t, f.Identity.Users.Unlink(t.Context(), lee, testkit.Must(f.DB.Identities(t.Context(), lee.ID))(t)[0].ID()))
	})
}

func TestAPasskeyOfTwoFactorsOutlivesAResetOnlyWithTheSecond(t *testing.T) {
	i := newIssuer(t)
	mails, me := i.Mails(), i.as(i.signIn())
	reset := func() {
		u := testkit.Must(models.Get[models.User](t.Context(), i.DB, i.user.ID))(t)
		testkit.Must(i.Identity.Links.Redeem(t.Context(), i.Link(u, models.LinkReset), lab.Password))(t)
	}
	codes := me.Post("/me/totp/confirm", lab.Object{"code": codeOf(t, me.Post("/me/totp", byPassword).Text("secret"))}).Column("recoveryCodes", "")
	i = i.elsewhere()
	asked := i.follow(i.submit(i.follow(i.authorize()), "/login", kimsPassword))
	key := i.addPasskey(i.as(i.redeem(i.submit(asked, "/login", url.Values{"code": {codes[0]}}))), byPassword)
	reset()
	i.as(i.byPasskey(key)).Post("/me/totp/disable", byPassword).Is(200)
	mails.Send()
	reset()
	assert.Equal(t, "passkey_refused", i.refusalOf(key))
	mails.One("kim@acme.example", "A passkey has been removed")
}

func TestPasskeysAreOffWherePasswordsAre(t *testing.T) {
	f := newFederated(t)
	key := f.addPasskey(f.as(f.elsewhere().signIn()), byPassword)
	token, old := f.byPasskey(key), f.follow(f.authorize())
	f.edit(federation.Edit{Required: new(true)})
	assert.Nil(t, f.Bearer(token.AccessToken))
	assert.Equal(t, "passwords_disabled", param(f.submit(old, "/login", f.answerOf(key, old)), "error"))
	assert.NotContains(t, f.follow(f.authorize()).Body, "passkey")
	f.as(f.redeem(f.arrive(kim(nil)))).Post("/me/passkeys/options", lab.Object{}).Fails(409, "passkeys_off")
}
