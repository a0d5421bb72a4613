package oauth_test

import (
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var verifier = oauth2.GenerateVerifier()

// issuer is a tenant's provider with one user, and a browser that visits it.
type issuer struct {
	*testkit.Parts
	url     string
	tenant  *models.Tenant
	user    *models.User
	browser signin.Browser
}

func newIssuer(t *testing.T, settings ...string) issuer {
	t.Parallel()
	p, _ := testkit.ServedParts(t, settings...)
	tenant := p.Tenant("acme", nil)
	return issuer{p, p.Config.IssuerURL("acme"), tenant, p.User(tenant, "kim@acme.example"), signin.NewBrowser(lab.Transport)}
}

// authorize opens /authorize as the built-in client, with some parameters replaced.
func (i issuer) authorize(pairs ...string) signin.Page {
	options := []oauth2.AuthCodeOption{oauth2.S256ChallengeOption(verifier)}
	for pair := range slices.Chunk(pairs, 2) {
		options = append(options, oauth2.SetAuthURLParam(pair[0], pair[1]))
	}
	return testkit.Must(i.browser.Open(i.T.Context(), signin.BuiltIn(i.url).AuthCodeURL("state", options...)))(i.T)
}

func (i issuer) signIn() *oauth2.Token {
	return testkit.Must(i.browser.Password(i.T.Context(), i.url, "kim@acme.example", lab.Password))(i.T)
}

func param(page signin.Page, name string) string {
	to, _ := url.Parse(page.Location)
	return to.Query().Get(name)
}

func TestWhatAuthorizeRefuses(t *testing.T) {
	i := newIssuer(t)
	for want, pairs := range map[string][]string{
		"unsupported_response_type": {"response_type", "token"},
		"request_not_supported":     {"request", "a.b.c"},
		"invalid_request":           {"code_challenge_method", "plain"},
		"login_required":            {"prompt", "none"},
	} {
		page := i.authorize(pairs...)
		assert.Equal(t, []string{want, "state", i.url}, []string{param(page, "error"), param(page, "state"), param(page, "iss")})
	}
	// Until the redirect URI is known to be the client's, nothing is sent there.
	for _, pairs := range [][]string{{"client_id", "unknown"}, {"redirect_uri", "https://elsewhere.example/"}} {
		page := i.authorize(pairs...)
		assert.Equal(t, []any{http.StatusBadRequest, ""}, []any{page.Status, page.Location}, pairs)
	}
}

func TestAPasswordLeadsToASessionWithItsProof(t *testing.T) {
	i := newIssuer(t)
	session := i.Bearer(i.signIn().AccessToken).Session
	browser := testkit.Must(models.Get[models.Session](t.Context(), i.DB, session.ParentID))(t)
	for _, s := range []*models.Session{session, browser} {
		assert.Equal(t, []models.Method{models.ByPassword}, s.Methods)
		assert.NotNil(t, s.AuthenticatedAt)
	}
}

func TestAFormIsItsOwnBrowsers(t *testing.T) {
	i := newIssuer(t)
	form := testkit.Must(i.browser.Follow(t.Context(), i.authorize()))(t)
	other := signin.NewBrowser(lab.Transport)
	page := testkit.Must(other.Submit(t.Context(), form, i.url+"/login", url.Values{"username": {"kim@acme.example"}, "password": {lab.Password}}))(t)
	assert.Equal(t, http.StatusForbidden, page.Status)
}

func (i issuer) follow(page signin.Page) signin.Page {
	i.T.Helper()
	require.Equal(i.T, http.StatusFound, page.Status, page.Body)
	return testkit.Must(i.browser.Open(i.T.Context(), page.Location))(i.T)
}

func (i issuer) submit(page signin.Page, path string, fields url.Values) signin.Page {
	return testkit.Must(i.browser.Submit(i.T.Context(), page, i.url+path, fields))(i.T)
}

func (i issuer) redeem(arrived signin.Page) *oauth2.Token {
	i.T.Helper()
	return testkit.Must(signin.BuiltIn(i.url).Exchange(i.T.Context(), param(i.follow(arrived), "code"), oauth2.VerifierOption(verifier)))(i.T)
}

func TestOnlyTheConsoleIsSignedInSilently(t *testing.T) {
	i := newIssuer(t)
	i.signIn()
	assert.NotEmpty(t, param(i.authorize("prompt", "none", "redirect_uri", i.Config.PublicURL+"/admin-console/callback"), "code"))
	assert.Equal(t, "login_required", param(i.authorize("prompt", "none", "redirect_uri", "http://127.0.0.1:1/admin-console/callback"), "error"))
}

func TestASignOutEndsTheAppsOfASessionThatHasGoneIdle(t *testing.T) {
	i := newIssuer(t)
	goIdle := func(token *oauth2.Token) {
		session := &models.Session{ID: i.Bearer(token.AccessToken).Session.ParentID, LastUsedAt: new(models.Now().Add(-i.Config.Auth.SessionIdleTTL))}
		require.NoError(t, i.DB.Update(t.Context(), session, "last_used_at"))
	}
	yesterday := i.signIn()
	goIdle(yesterday)
	today := i.signIn()
	goIdle(today)
	asked := testkit.Must(i.browser.Open(t.Context(), i.url+"/logout"))(t)
	require.NotNil(t, i.Bearer(today.AccessToken), "a link alone signs nobody out")
	assert.Equal(t, http.StatusFound, i.submit(asked, "/logout", nil).Status)
	assert.Nil(t, i.Bearer(yesterday.AccessToken))
	assert.Nil(t, i.Bearer(today.AccessToken))
}

func TestALockOutSaysHowLongItLastsAndEndsWithItsCause(t *testing.T) {
	i := newIssuer(t, "limits.sign-in-failures", "2")
	password := func(typed string) signin.Page {
		return i.submit(i.follow(i.authorize()), "/login", url.Values{"username": {"kim@acme.example"}, "password": {typed}})
	}
	password("wrong")
	password("wrong")
	assert.Regexp(t, "Try again in [2-5] minutes", i.follow(password(lab.Password)).Body)
	testkit.Must(i.Identity.Links.Redeem(t.Context(), i.Link(i.user, models.LinkReset), lab.Password))(t)

	require.NoError(t, i.DB.AddCredentials(t.Context(), i.user, models.NewCredential(models.Authenticator, i.Identity.Authenticators.NewSecret())))
	page := i.follow(password(lab.Password))
	for range 3 {
		page = i.follow(i.submit(page, "/login", url.Values{"code": {"not a code"}}))
	}
	assert.Regexp(t, "Try again in (5.|60) minutes", page.Body)
	testkit.Must(i.Identity.Users.Edit(t.Context(), i.tenant, i.user.ID, users.Edit{ResetSecondFactor: true}))(t)
	assert.NotNil(t, i.Bearer(i.signIn().AccessToken))
	assert.Zero(t, testkit.Must(i.DB.Hits(t.Context(), i.Identity.Authenticators.Limit(i.user.ID).Key))(t), "a new authenticator has all its tries")
}

func TestASignInDoesNotGoOnWithASessionThatWaitsToBeDeleted(t *testing.T) {
	i := newIssuer(t)
	before := i.signIn()
	require.NoError(t, i.DB.Create(t.Context(), &models.Ending{ID: "unswept", TenantID: i.tenant.ID, CreatedAt: models.Now()}))
	assert.NotNil(t, i.Bearer(i.signIn().AccessToken))
	assert.Nil(t, i.Bearer(before.AccessToken))
}

func TestARoleThatIsNamedLikeAScopeOpensNothing(t *testing.T) {
	i := newIssuer(t)
	i.User(i.tenant, "lee@acme.example", "email")
	page := i.submit(i.follow(i.authorize("scope", "openid")), "/login", url.Values{"username": {"lee@acme.example"}, "password": {lab.Password}})
	assert.Empty(t, i.as(i.redeem(page)).Get(i.url+"/userinfo").Is(200).Text("email"))
	assert.Equal(t, "kim@acme.example", i.as(i.elsewhere().signIn()).Get(i.url+"/userinfo").Text("email"))
}
