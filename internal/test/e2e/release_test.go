package e2e

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// kept is what a release's database needs beside it to be checked.
type kept struct {
	PendingLicense, InviteLink, SecretRef, SignupID, RefreshToken string
	// Later holds what the first release had no format for.
	Later *keptLater `json:",omitempty"`
}

// keptLater holds answers by path, which must read the same ever after.
type keptLater struct {
	Answers          map[string]any
	Keys             any
	ImportID, Person string
}

func (k *keptLater) check(d *testkit.Deployment, t *testing.T) {
	for path, answer := range k.Answers {
		assertHolds(t, answer, withoutURLs(d, d.Operator.Get(path).Is(200)), path)
	}
	assertHolds(t, k.Keys, withoutURLs(d, d.Anonymous.Get(d.URL+"/as/acme/.well-known/jwks.json")), "the keys")
	assert.Contains(t, d.App.KMS.Subjects("kept subject"), d.SQL("SELECT subject FROM federated_identities WHERE user_id = $1", k.Person)[0])
}

func withoutURLs(d *testkit.Deployment, a testkit.Answer) any {
	return lab.Answer{Body: bytes.ReplaceAll(a.Body, []byte(d.URL), nil)}.Get("")
}

// keepLater fills the tables and annexes that came after the first release.
func keepLater(t *testing.T, c *carrier, acme testkit.Tenant) *keptLater {
	base, provider := "/tenants/"+acme.ID, newOddProvider(t, "")
	idp := acme.Admin.Post("/federation/idps", with(provider.settings(), "groupRoles", M{"editors": []string{"editor"}})).Is(201).Text("idpId")
	k := &keptLater{Answers: map[string]any{}}
	k.Person = provider.signIn(c.Deployment, acme.Issuer, idp, M{"sub": "kept subject", "groups": "editors"}).me(c.Deployment, acme.Issuer).Text("subject")
	acme.Admin.Post("/clients", M{"name": "wiki", "adminApi": false, "idTokenAlgorithm": "RS256", "refreshGraceSeconds": 5, "redirectUris": []string{"https://wiki.example/"}}).Is(201)
	hook := acme.Admin.Post("/webhooks", M{"url": "https://hooks.example/", "events": []string{"signup.failed"}}).Is(201).Text("id")
	acme.Admin.Post("/webhooks/"+hook+"/replace-secret", M{}).Is(200)
	acme.Admin.Put(base+"/public-endpoints/API", M{"host": "api.example"}).Is(200)
	c.Operator.Put(base+"/limits", M{"quotas": M{"seats": M{"limit": 3}, "calls": M{"limit": 9, "window": "P1Y"}}, "features": M{"export": false}}).Is(200)
	c.service().Post("/entitlements/hold", M{"quotaKey": "seats", "holder": "a", "tenantId": acme.ID}).Is(200)
	k.ImportID = c.Operator.Post("/imports", "name,slug,owner email\nBad,bad,").Is(202).Text("id")
	c.Ended(k.ImportID)
	c.upgrade(2, "a")
	c.rollout("v2 COMPLETED 2/2 0")
	imported(c.Deployment, "", rowsOf("imported")).Has("created", "1")
	row := c.registration("imported")
	c.Operator.Delete("/tenants/" + row.Text("tenantId")).Is(200) // Every sample uses the same part of its quota.
	for _, path := range []string{
		base + "/users", base + "/users/" + k.Person + "/identities", base + "/federation/idps", base + "/public-endpoints", base + "/limits", base + "/holdings",
		"/clients?tenantId=" + acme.ID, "/webhooks?tenantId=" + acme.ID, "/imports/" + k.ImportID, "/rollouts", "/audit-events?action=auth.client_sign_in&sortDirection=asc",
		"/journeys/" + row.Text("id"),
	} {
		k.Answers[path] = withoutURLs(c.Deployment, c.Operator.Get(path).Is(200))
	}
	k.Keys = withoutURLs(c.Deployment, c.Anonymous.Get(acme.Issuer+"/.well-known/jwks.json"))
	return k
}

const keptSecret = "a secret sealed by a release"

// TestWhatAReleaseStoredStillOpens runs this build on each release's database, with an empty Temporal.
// Never make a folder anew to pass it: add a migration.
func TestWhatAReleaseStoredStillOpens(t *testing.T) {
	t.Parallel()
	if *record != "" {
		recordRelease(t, filepath.Join("testdata", *record))
		t.Skip("recorded; run again without -record, since this Temporal still holds the recording's workflows")
	}
	releases, err := filepath.Glob("testdata/*/platform.db")
	require.NoError(t, err)
	require.NotEmpty(t, releases)
	for i, release := range slices.Concat(releases, releases) {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS(filepath.Dir(release))))
		content, err := os.ReadFile(filepath.Join(dir, "kept.json"))
		require.NoError(t, err)
		var k kept
		require.NoError(t, json.Unmarshal(content, &k))
		d := testkit.Prepare(t, "database.url", "sqlite:"+filepath.Join(dir, "platform.db"),
			"kms.root-key-file", filepath.Join(dir, "root.key"), "license.trust.root-ca-bundle-path", filepath.Join(dir, "root.pem"))
		if i >= len(releases) { // Each is opened as it is, and once more after a change of its root key.
			d.Config["temporal.address"] = testkit.OwnEngine(t).Address
			useNewRootKey(d)
			worker := d.Start(false, true)
			run(d, 0, "", "tenantry", "rotate-root-key", "--wait")
			worker.Stop()
			delete(d.Config, "kms.previous-root-key-files")
			d.URL, d.App = "", nil
		}
		d.Start(true, true)

		d.Operator = d.SignIn(d.URL, lab.Operator)
		refresh(d, d.URL, k.RefreshToken).Is(200)
		d.Operator.Get("/application/license").Has("status", "ACTIVE").Has("customerId", "kept").Has("quotaProjections.0.used", "2")
		if k.Later != nil {
			k.Later.check(d, t)
		}
		d.Install(k.PendingLicense).Is(200).Has("customerId", "renewed")
		assert.Equal(t, keptSecret, readSecret(d, k.SecretRef))
		d.Policy(M{"email": d.Mail.Settings()})

		id := d.Operator.Get("/invitations?status=PENDING").Has("data.0.email", lab.Owner("invited")).Text("data.0.id")
		d.SignIn(d.Redeem(k.InviteLink).Is(200).Text("issuerUrl"), lab.Owner("invited"))
		d.Ended(id).Has("status", "COMPLETED")
		approved := d.Operator.Post("/tenants/signup/"+k.SignupID+"/approve", nil).Is(200)
		d.SignIn(approved.Text("registration.serviceUrls.authorizationServerUrl"), lab.Owner("applicant"))
		d.SignIn(d.URL+"/as/acme", lab.Owner("acme")).Get("/federation/idps").Has("data.0.clientSecretRef", k.SecretRef)
	}
}

func recordRelease(t *testing.T, dir string) {
	require.NoError(t, os.MkdirAll("testdata", 0o755))
	require.NoError(t, os.Mkdir(dir, 0o755), "a release's folder is made once")
	const long = "219000h"
	c := carrying(t, "database.url", "sqlite:"+filepath.Join(t.TempDir(), "platform.db"), "outbound.allowed-networks", "127.0.0.0/8",
		"onboarding.invite-ttl", long, "onboarding.approval-ttl", long, "auth.refresh-token-ttl", long)
	d := c.Deployment
	terms := issuer.Terms{ExpiresAt: time.Now().AddDate(25, 0, 0)}
	d.Install(d.Issue(strings.Replace(testkit.Cap("max-total-tenants", 9), "lab", "kept", 1), terms)).Is(200)
	k := kept{PendingLicense: d.Issue(named("renewed"), terms), SignupID: d.Pending("applicant", "")}
	acme := d.Tenant("acme", "")
	k.SecretRef = addIdp(acme.Admin, "", "clientSecret", keptSecret).Is(201).Text("clientSecretRef")
	d.Invite("invited").Is(201)
	k.InviteLink = "#" + d.Mail.Last(lab.Owner("invited")).Token()
	token, err := d.TrySignIn(d.URL, lab.Operator, lab.Password)
	require.NoError(t, err)
	k.RefreshToken, k.Later = token.RefreshToken, keepLater(t, c, acme)
	d.SQL("VACUUM INTO $1", filepath.Join(dir, "platform.db"))

	content, err := json.MarshalIndent(k, "", "  ")
	require.NoError(t, err)
	testkit.WriteFile(t, filepath.Join(dir, "kept.json"), string(content)+"\n")
	for _, file := range []string{d.Config["kms.root-key-file"], d.CA.RootPath()} {
		content, err := os.ReadFile(file)
		require.NoError(t, err)
		testkit.WriteFile(t, filepath.Join(dir, filepath.Base(file)), string(content))
	}
}
