package oauth_test

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// bySAML is an issuer with a SAML provider, whose group "staff" gives the role editor.
type bySAML struct {
	federated
	corp *testkit.SAMLProvider
}

func newBySAML(t *testing.T) bySAML {
	s := bySAML{federated{issuer: newIssuer(t)}, testkit.NewSAMLProvider(t)}
	return s.withAnother()
}

// withAnother adds a provider with the same metadata, and returns the issuer as it uses that one.
func (s bySAML) withAnother() bySAML {
	s.idp = testkit.Must(s.Federation.Prepare(s.T.Context(), s.tenant, federation.Edit{
		DisplayName: new("Corp"), Protocol: models.SAML, SAML: federation.SAMLEdit{MetadataXML: s.corp.Metadata(s.corp.Key)}, Enabled: new(true),
		TrustEmail: new(true), AllowedEmailDomains: &[]string{"acme.example"}, GroupRoles: &map[string][]string{"staff": {"editor"}},
	}))(s.T)
	require.NoError(s.T, s.Federation.Add(s.T.Context(), s.idp))
	return s
}

func (s bySAML) upload(document string) {
	s.edit(federation.Edit{SAML: federation.SAMLEdit{MetadataXML: document}})
}

// answer starts a sign-in, and returns the provider's response for Kim.
func (s bySAML) answer(pairs ...string) testkit.SAMLResponse {
	return s.corp.Answer(s.toProvider(pairs...), "1", []string{"email", "kim@acme.example"}, []string{"groups", "staff"})
}

// bring posts a response, and returns our answer at the step after.
func (s bySAML) bring(r testkit.SAMLResponse) signin.Page {
	s.T.Helper()
	posted := s.corp.Post(r)
	require.Equal(s.T, http.StatusSeeOther, posted.Status, posted.Body)
	return s.open(posted.Location)
}

func (s bySAML) open(address string) signin.Page {
	return testkit.Must(s.browser.Open(s.T.Context(), address))(s.T)
}

func (s bySAML) try(change func(*testkit.SAMLResponse)) federation.Trial {
	trial, to, err := s.Federation.BeginTrial(s.T.Context(), s.tenant, s.idp)
	require.NoError(s.T, err)
	start := signin.Page{Location: to}
	if strings.HasPrefix(to, s.url) {
		start = s.open(to)
	}
	r := s.corp.Answer(start, "1", []string{"mail", "lee@acme.example"}, []string{"groups", "staff"})
	change(&r)
	assert.Contains(s.T, s.corp.Post(r).Body, "The test has ended")
	assert.Equal(s.T, http.StatusBadRequest, s.corp.Post(s.corp.Answer(start, "2")).Status, "a test takes one response")
	return testkit.Must(s.Federation.Trial(s.T.Context(), s.tenant, trial.ID))(s.T)
}

func TestSAMLLeadsToTheSameUserAndRoles(t *testing.T) {
	s := newBySAML(t)
	token := s.redeem(s.bring(s.answer()))
	assert.EqualValues(t, s.user.ID, s.idClaims(token).Subject)
	assert.Equal(t, []models.Role{"editor"}, s.Bearer(token.AccessToken).Roles)

	r := s.answer("prompt", "login")
	r.Attributes[1] = []string{"http://schemas.microsoft.com/claims/groups.link", "https://graph.example/groups"}
	assert.Contains(t, s.bring(r).Body, "groups are unknown")
	assert.Equal(t, []models.Role{"editor"}, s.roles())

	posted := s.corp.Post(s.answer())
	s.edit(federation.Edit{Enabled: new(false)})
	assert.Nil(t, s.Bearer(token.AccessToken))
	assert.Contains(t, s.open(posted.Location).Body, "no longer enabled")
}

func TestAResponseWorksOnceAndInTheBrowserThatAsked(t *testing.T) {
	s := newBySAML(t)
	r := s.answer()
	posts := make([]signin.Page, 4)
	var browsers sync.WaitGroup
	for i := range posts {
		browsers.Go(func() { posts[i] = s.corp.Post(r) })
	}
	browsers.Wait()
	var next []string
	for _, posted := range posts {
		if posted.Location != "" {
			next = append(next, posted.Location)
		}
	}
	require.Len(t, next, 1)

	assert.Equal(t, http.StatusForbidden, testkit.Must(signin.NewBrowser(lab.Transport).Open(t.Context(), next[0]))(t).Status, "another browser")
	withoutCode := s.url + "/federation/callback?state=" + r.RelayState
	for _, address := range []string{withoutCode, withoutCode + "&code=made-up"} {
		assert.Equal(t, http.StatusBadRequest, s.open(address).Status, "the asker has not brought the response")
	}
	s.redeem(s.open(next[0]))
	assert.Equal(t, http.StatusBadRequest, s.open(next[0]).Status)
	assert.Equal(t, http.StatusBadRequest, s.corp.Post(r).Status)

	r.RelayState = s.answer().RelayState
	assert.Equal(t, http.StatusForbidden, s.corp.Post(r).Status, "it answers no later request")
}

func TestThePersonReadsOneRefusalAndTheAdminItsCause(t *testing.T) {
	s := newBySAML(t)
	s.edit(federation.Edit{SAML: federation.SAMLEdit{EncryptAssertions: new(true)}})
	good, pages := s.answer(), map[signin.Page]bool{}
	good.EncryptTo = s.idp.SAML.Certificate
	for reason, change := range map[string]func(*testkit.SAMLResponse){
		"saml_unsigned":          func(r *testkit.SAMLResponse) { r.Sign = testkit.SignNothing },
		"saml_wrong_audience":    func(r *testkit.SAMLResponse) { r.EntityID = "urn:other" },
		"saml_decryption_failed": func(r *testkit.SAMLResponse) { r.EncryptTo = r.Key.Base64() },
		"saml_wrong_request":     func(r *testkit.SAMLResponse) { r.ID = "" },
		"idp_claim_missing":      func(r *testkit.SAMLResponse) { r.NameIDFormat = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient" },
	} {
		r := good
		change(&r)
		page := s.corp.Post(r)
		pages[page] = true
		assert.Equal(t, http.StatusForbidden, page.Status)
		assert.Contains(t, page.Body, "Try again")
		filter := models.EventFilter{Within: s.tenant.Path, Action: "auth.sign_in"}
		details := testkit.Must(s.DB.Events(t.Context(), filter, models.Page{Limit: 1}))(t).Rows[0].Details
		assert.Equal(t, reason, details["reason"])
		assert.Equal(t, details["cause"], s.try(func(r *testkit.SAMLResponse) { r.EncryptTo = good.EncryptTo; change(r) }).Message)
	}
	assert.Len(t, pages, 1)
	s.redeem(s.bring(good))
}

func TestAResponseThatNobodyAskedForStartsASignIn(t *testing.T) {
	s := newBySAML(t)
	r := s.answer()
	r.ID = ""
	for _, r.RelayState = range []string{"", "https://elsewhere.example/"} {
		page := s.corp.Post(r)
		assert.Equal(t, []any{http.StatusSeeOther, s.Config.PublicURL + "/admin-console?tenant=acme"}, []any{page.Status, page.Location})
	}
	assert.Empty(t, testkit.Must(s.DB.Identities(t.Context(), s.user.ID))(t))
}

func TestAnIdentityBelongsToItsProviderAndNotToAnEntityID(t *testing.T) {
	s := newBySAML(t)
	s.redeem(s.bring(s.answer()))
	twin := s.withAnother()
	r := twin.answer()
	r.Attributes = [][]string{{"email", "lee@acme.example"}}
	crossed := r
	crossed.ACSURL = s.Federation.ACSURL(s.tenant, s.idp)
	assert.Equal(t, http.StatusBadRequest, s.corp.Post(crossed).Status)
	assert.NotEqualValues(t, s.user.ID, s.idClaims(s.redeem(s.bring(r))).Subject)

	other := s.Config.IssuerURL(s.Tenant("globex", nil).Slug)
	entityID := s.Federation.EntityID(s.tenant, s.idp)
	assert.Contains(t, s.open(entityID).Body, `entityID="`+entityID+`"`)
	assert.Equal(t, http.StatusNotFound, s.open(strings.Replace(entityID, s.url, other, 1)).Status)
}

func TestOtherMetadataEndsWhatCameThroughTheProvider(t *testing.T) {
	s := newBySAML(t)
	token, next := s.redeem(s.bring(s.answer())).AccessToken, testkit.NewSAMLKey(t, time.Now().AddDate(2, 0, 0))
	s.upload(s.corp.Metadata(s.corp.Key, next))
	s.upload(s.corp.Metadata(next))
	require.NotNil(t, s.Bearer(token), "each shares a certificate with the one before")
	assert.Equal(t, http.StatusForbidden, s.corp.Post(s.answer()).Status)

	first := s.corp.Key
	s.corp.Key = next
	halfDone := s.corp.Post(s.answer())
	s.upload(s.corp.Metadata(first))
	assert.Nil(t, s.Bearer(token))
	assert.Empty(t, s.roles())
	assert.Equal(t, http.StatusBadRequest, s.open(halfDone.Location).Status)

	s.corp.Key = first
	assert.EqualValues(t, s.user.ID, s.idClaims(s.redeem(s.bring(s.answer()))).Subject)
}

func TestAnAppThatMindsTheAgeOfAProofForcesANewOne(t *testing.T) {
	s := newBySAML(t)
	assert.False(t, s.answer().ForceAuthn)
	for _, demand := range [][]string{{"prompt", "login"}, {"max_age", "600"}} {
		r := s.answer(demand...)
		assert.True(t, r.ForceAuthn)
		r.AuthenticatedAt = time.Now().Add(-time.Hour)
		assert.Equal(t, "login_required", param(s.bring(r), "error"))
		assert.NotNil(t, s.idClaims(s.redeem(s.bring(s.answer(demand...)))).AuthTime)
	}
}

func TestAProviderThatTakesNoRedirectGetsAForm(t *testing.T) {
	s := newBySAML(t)
	s.upload(strings.Replace(s.corp.Metadata(s.corp.Key), "HTTP-Redirect", "HTTP-POST", 1))
	assert.Contains(t, s.toProvider().Body, `action="`+s.corp.URL+`/sso"`)
	s.redeem(s.bring(s.answer()))
	assert.Equal(t, federation.TrialSucceeded, s.try(func(*testkit.SAMLResponse) {}).Status)
	assert.Equal(t, http.StatusBadRequest, s.open(s.url+"/federation/saml/"+s.idp.ID+"/request?"+url.Values{"state": {"made.up"}}.Encode()).Status)
}

func TestATestShowsWhatArrivedAndMakesNoUser(t *testing.T) {
	s := newBySAML(t)
	s.edit(federation.Edit{Enabled: new(false)})
	trial := s.try(func(*testkit.SAMLResponse) {})
	assert.Equal(t, []any{federation.TrialSucceeded, "lee@acme.example", []models.Role{"editor"}}, []any{trial.Status, string(trial.Email), trial.Roles})
	assert.Len(t, testkit.Must(models.AllOwned[models.User](t.Context(), s.DB, s.tenant.ID))(t), 1)

	trial = s.try(func(r *testkit.SAMLResponse) { r.NameIDFormat = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient" })
	assert.Equal(t, federation.TrialFailed, trial.Status)
	assert.Contains(t, trial.Message, "transient")
	assert.Equal(t, []string{"staff"}, trial.Assertion.Values("groups"))
}

func TestASAMLProviderAsksWhoIsThereWhenThatIsInDoubt(t *testing.T) {
	s := newBySAML(t)
	assert.True(t, s.answer("prompt", "select_account").ForceAuthn)
	s.redeem(s.bring(s.answer()))
	s.submit(s.open(s.url+"/logout"), "/logout", nil)
	assert.True(t, s.answer().ForceAuthn, "after a sign-out")
}

func TestASAMLSignInCountsOnceAgainstAnOfficesAddress(t *testing.T) {
	s := bySAML{federated{issuer: newIssuer(t, "limits.public-requests-per-minute", "1")}, testkit.NewSAMLProvider(t)}.withAnother()
	for range 10 {
		s.issuer = s.elsewhere()
		s.redeem(s.bring(s.answer()))
	}
}
