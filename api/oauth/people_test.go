package oauth_test

import (
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

var (
	kimsPassword = url.Values{"username": {"kim@acme.example"}, "password": {lab.Password}}
	recoveryCode = regexp.MustCompile(`(?m)(\w{5}-){3}\w{5}$`)
)

func codeOf(t *testing.T, secret string) string {
	return testkit.Must(totp.GenerateCode(secret, time.Now()))(t)
}

func TestASignInPageThatWasLeftOpenStillSignsIn(t *testing.T) {
	i := newIssuer(t)
	start := i.authorize()
	page := i.follow(start)
	require.NoError(t, i.DB.Delete(t.Context(), &models.Login{ID: models.LoginID(param(start, "session_id"))}))
	back := i.follow(i.submit(page, "/login", kimsPassword))
	assert.Equal(t, "state", param(back, "state"))
	assert.NotEmpty(t, param(back, "code"))
	assert.Contains(t, i.follow(start).Body, `href="`+i.url+`/login"`, "a reload has a way on")
}

func TestRecoveryCodesOutliveADoubleClickAndAreRenewedWithTheLast(t *testing.T) {
	i := newIssuer(t)
	i.requireSecondFactor()
	askedForCode := func(i issuer) signin.Page { return i.follow(i.submit(i.follow(i.authorize()), "/login", kimsPassword)) }
	page := askedForCode(i)
	code := codeOf(t, regexp.MustCompile(`<code>(\w+)</code>`).FindStringSubmatch(page.Body)[1])
	inArabic := url.Values{"code": {strings.Map(func(r rune) rune { return r - '0' + '٠' }, code)}}
	codes := recoveryCode.FindAllString(i.submit(page, "/login", inArabic).Body, -1)
	require.NotEmpty(t, codes)
	assert.Equal(t, codes, recoveryCode.FindAllString(i.follow(i.submit(page, "/login", inArabic)).Body, -1))

	u := testkit.Must(models.Get[models.User](t.Context(), i.DB, i.user.ID))(t)
	for _, code := range codes[1:] {
		require.NoError(t, i.Identity.Authenticators.Spend(t.Context(), u, code))
	}
	i = i.elsewhere()
	last := i.submit(askedForCode(i), "/login", url.Values{"code": {codes[0]}})
	assert.Contains(t, last.Body, "your last recovery code")
	assert.Len(t, recoveryCode.FindAllString(last.Body, -1), len(codes))
	assert.NotContains(t, last.Body, codes[0])
}

func TestAPersonWithNoPasswordReplacesTheirAuthenticator(t *testing.T) {
	f := newFederated(t)
	signedIn := func(at time.Time) testkit.Client {
		f.issuer = f.elsewhere()
		return f.as(f.redeem(f.arrive(lab.Object{"sub": "2", "email": "lee@acme.example", "email_verified": true, "auth_time": at.Unix()})))
	}
	me, fresh := signedIn(time.Now().Add(-time.Hour)), signedIn(time.Now())
	enrol := func(me testkit.Client, proof lab.Object) []string {
		secret := me.Post("/me/totp", proof).Is(200).Text("secret")
		return me.Post("/me/totp/confirm", lab.Object{"code": codeOf(t, secret)}).Is(200).Column("recoveryCodes", "")
	}
	codes := enrol(fresh, lab.Object{})
	me.Post("/me/totp", lab.Object{"replace": true}).Fails(403, "proof_required")
	me.Post("/me/totp", lab.Object{"replace": true, "code": "000"}).Fails(400, "invalid_code")
	newer := enrol(me, lab.Object{"replace": true, "code": codes[0]})
	me.Post("/me/recovery-codes", lab.Object{"code": codes[1]}).Fails(400, "invalid_code")
	me.Post("/me/recovery-codes", lab.Object{"code": newer[0]}).Is(200)
}

func TestASignOutWithAHintThatIsNoTokenAsks(t *testing.T) {
	i := newIssuer(t)
	token := i.signIn()
	asked := testkit.Must(i.browser.Open(t.Context(), i.url+"/logout?id_token_hint=undefined&post_logout_redirect_uri=https://elsewhere.example"))(t)
	require.NotNil(t, i.Bearer(token.AccessToken))
	assert.Contains(t, i.submit(asked, "/logout", nil).Location, i.Config.PublicURL)
	assert.Nil(t, i.Bearer(token.AccessToken))
}

func TestAfterASignOutTheProviderAsksWhoIsThere(t *testing.T) {
	f := newFederated(t)
	assert.Empty(t, param(f.toProvider(), "prompt"))
	f.redeem(f.arrive(kim(nil)))
	require.Equal(t, http.StatusFound, f.submit(testkit.Must(f.browser.Open(t.Context(), f.url+"/logout"))(t), "/logout", nil).Status)
	assert.Equal(t, "login", param(f.toProvider(), "prompt"))
	f.redeem(f.arrive(kim(nil)))
	f.browser.Jar.SetCookies(testkit.Must(url.Parse(f.url))(t), []*http.Cookie{{Name: "tenantry_session_acme", Path: "/as/acme", MaxAge: -1}})
	assert.Empty(t, param(f.toProvider(), "prompt"), "only once")

	f.redeem(f.arrive(kim(nil)))
	require.NoError(t, f.DB.EndSessions(t.Context(), f.user))
	require.Equal(t, http.StatusFound, testkit.Must(f.browser.Open(t.Context(), f.url+"/logout"))(t).Status)
	assert.Equal(t, "login", param(f.toProvider(), "prompt"), "though the session had been ended from elsewhere")
}

func TestOnlyTheRightPasswordLearnsThatAnAccountIsDisabled(t *testing.T) {
	i := newIssuer(t)
	testkit.Must(i.Identity.Users.Edit(t.Context(), i.tenant, i.user.ID, users.Edit{Disabled: new(true)}))(t)
	page := i.follow(i.authorize())
	assert.Equal(t, "invalid_credentials", param(i.submit(page, "/login", url.Values{"username": {"kim@acme.example"}, "password": {"wrong"}}), "error"))
	assert.Contains(t, i.follow(i.submit(page, "/login", kimsPassword)).Body, "Your account is disabled")
}

func TestWhoHasNoPasswordGetsALinkUnlessPasswordsAreOff(t *testing.T) {
	f := newFederated(t)
	mails, anybody := f.Mails(), testkit.NewClient(t, f.Config.PublicURL)
	admin, base := f.operator(), "/tenants/"+string(f.tenant.ID)
	handed := admin.Post(base+"/users", lab.Object{"email": "lee@acme.example"}).Is(201).Text("delivery.manualActivationLink")
	mails.Send()
	anybody.Post("/password-reset", lab.Object{"slug": "acme", "email": "lee@acme.example"}).Is(202)
	assert.Regexp(t, "/reset-password#.{43}_acme$", mails.One("lee@acme.example", "Reset").Link)

	f.edit(federation.Edit{Required: new(true)})
	anybody.Post("/password-reset", lab.Object{"slug": "acme", "email": "lee@acme.example"}).Is(202)
	admin.Post(base+"/users", lab.Object{"email": "sam@acme.example", "delivery": lab.Object{"mode": "email"}}).Is(201)
	invitation := mails.One("sam@acme.example", "You are invited")
	assert.Equal(t, f.url+"/login", invitation.Link)
	assert.NotContains(t, invitation.Text, "password")
	anybody.Post("/links/inspect", lab.Object{"token": testkit.TokenOf(handed)}).Has("signInUrl", f.url+"/login")
	assert.Equal(t, f.url+"/login", testkit.Must(f.browser.Open(t.Context(), f.Config.PublicURL+"/reset-password?tenant=acme"))(t).Location)
}

func TestFindingOnesTenantsTellsOnlyTheAddress(t *testing.T) {
	i := newIssuer(t)
	mails, anybody := i.Mails(), testkit.NewClient(t, i.Config.PublicURL)
	i.signIn()
	i.User(i.Platform, "kim@acme.example", models.PlatformAdmin)
	require.NoError(t, i.Identity.Users.Add(t.Context(), i.Identity.Users.New(i.Tenant("stranger", nil).ID, "kim@acme.example", "")))
	find := func(email string) string {
		return string(anybody.Post("/tenants/find", lab.Object{"email": email}).Is(202).Body)
	}

	assert.Equal(t, find("nobody@acme.example"), find("Kim@acme.example"))
	assert.Len(t, testkit.Must(i.DB.OpenJourneys(t.Context()))(t), 2, "each request does the same work")
	found := mails.One("kim@acme.example", "Where you can sign in").Text
	assert.Regexp(t, `(?s)in use:.*/as/acme/login.*never signed in.*/as/stranger/login`, found)
	assert.Equal(t, 2, strings.Count(found, "/login"), "the application tenant is never listed")
	assert.NotContains(t, found, "#")

	for range 20 {
		assert.Equal(t, find("nobody@acme.example"), find("kim@acme.example"))
	}
	assert.Less(t, len(mails.Send()), 20)
	anybody.Post("/password-reset", lab.Object{"slug": "acme", "email": "kim@acme.example"}).Is(202)
	mails.One("kim@acme.example", "Reset")
}

func TestWhoseWishDecidesTheLanguage(t *testing.T) {
	i := newIssuer(t)
	mails, me := i.Mails(), i.as(i.signIn())
	operator := i.operator()
	language := func(query, browser string) string {
		request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, i.url+"/logout?"+query, nil))(t)
		request.Header.Set("Accept-Language", browser)
		response := testkit.Must(i.browser.Do(request))(t) //nolint:bodyclose // It is closed below.
		defer response.Body.Close()
		return regexp.MustCompile(`<html lang="(.*?)"`).FindStringSubmatch(string(testkit.Must(io.ReadAll(response.Body))(t)))[1]
	}
	reset := func(subject string) {
		me.As("").Post("/password-reset", lab.Object{"slug": "acme", "email": "kim@acme.example"}).Is(202)
		mails.One("kim@acme.example", subject)
	}
	assert.Equal(t, "en", language("ui_locales=%3Cb%3E+x", "*;q=nonsense, tlh"))
	operator.Patch("/tenants/"+string(i.tenant.ID), lab.Object{"locale": "not a tag"}).Blames("locale")
	operator.Patch("/tenants/"+string(i.tenant.ID), lab.Object{"locale": "fr"}).Has("locale", "fr")
	assert.Equal(t, "fr", language("", "ja"))
	assert.Equal(t, "es", language("", "ja, es-MX;q=0.8, de;q=0.5"))
	reset("Réinitialisez")
	me.Patch("/me", lab.Object{"locale": "de-at"}).Is(200)
	assert.Equal(t, "de", language("", "es"))
	assert.Equal(t, "en", language("ui_locales=ja+en", "es"))
	reset("Setzen Sie")
}
