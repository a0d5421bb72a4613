package apikeys_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/apikeys"
	"github.com/tenantry/tenantry/internal/identity/clients"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func add(p *testkit.Parts, t *models.Tenant, in apikeys.Input) (*models.APIKey, string) {
	p.T.Helper()
	in.Name = "Export"
	key, secret, err := apikeys.Prepare(t, in)
	require.NoError(p.T, err)
	require.NoError(p.T, p.Identity.APIKeys.Add(p.T.Context(), testkit.Must(p.Seats.Room(p.T.Context()))(p.T), key))
	return key, secret
}

func works(p *testkit.Parts, secret string) bool {
	p.T.Helper()
	_, err := p.Identity.APIKeys.Check(p.T.Context(), secret)
	if err != nil {
		require.ErrorIs(p.T, err, apikeys.ErrInactive)
	}
	return err == nil
}

func TestAScannerKnowsAKey(t *testing.T) {
	_, secret, err := apikeys.Prepare(&models.Tenant{}, apikeys.Input{Name: "x"})
	require.NoError(t, err)
	assert.Regexp(t, `^tnk_[0-9a-f]{48}$`, secret)
	assert.True(t, apikeys.IsKey(secret))
	assert.True(t, apikeys.IsKey("tnk_0123456789abcdef0123456789abcdef01234567d7c0d528"), "the checksum is that of Python's zlib.crc32")
	for _, other := range []string{"", "tnk_", secret[:51], secret + "0", secret[:9] + "x" + secret[10:], strings.ToUpper(secret)} {
		assert.False(t, apikeys.IsKey(other), other)
	}
}

func TestWhatAKeyCannotBe(t *testing.T) {
	for field, inputs := range map[string][]apikeys.Input{
		"name":      {{Name: " "}, {Name: "two\nlines"}},
		"roles":     {{Name: "x", Roles: []string{"tenant-admin"}}, {Name: "x", Roles: []string{"platform-service"}}, {Name: "x", Roles: []string{"Two Words"}}},
		"expiresAt": {{Name: "x", ExpiresAt: new(time.Now().Add(-time.Second))}, {Name: "x", ExpiresAt: new(time.Time)}},
	} {
		for _, in := range inputs {
			_, _, err := apikeys.Prepare(&models.Tenant{}, in)
			require.True(t, fault.Is(err, fault.Validation), "%+v", in)
			assert.Equal(t, field, fault.As(err).Field)
		}
	}
	_, _, err := apikeys.Prepare(&models.Tenant{System: true}, apikeys.Input{Name: "x"})
	testkit.Refused(t, "system_tenant", err)
}

func TestAKeyPausesAndEndsWithItsTenant(t *testing.T) {
	t.Parallel()
	p, ctx := testkit.NewParts(t), t.Context()
	acme := p.Tenant("acme", nil)
	labs := p.Tenant("labs", acme)
	_, secret := add(p, labs, apikeys.Input{})
	require.True(t, works(p, secret))

	require.NoError(t, p.Tenancy.Suspend(ctx, acme, models.RootPath))
	assert.False(t, works(p, secret))
	require.NoError(t, p.Tenancy.Resume(ctx, acme, models.RootPath))
	assert.True(t, works(p, secret))

	late, _, err := apikeys.Prepare(labs, apikeys.Input{Name: "Late"})
	require.NoError(t, err)
	require.NoError(t, p.Tenancy.Delete(ctx, labs, models.RootPath))
	assert.False(t, works(p, secret))
	testkit.Refused(t, "not_found", p.Identity.APIKeys.Add(ctx, testkit.Must(p.Seats.Room(ctx))(p.T), late))
	require.NoError(t, p.Tenancy.Restore(ctx, labs, models.RootPath))
	assert.False(t, works(p, secret), "a restore brings no key back")
}

func TestAKeyIsLimitedAuditedAndEnded(t *testing.T) {
	t.Parallel()
	p, ctx := testkit.NewParts(t, "limits.api-keys-per-tenant", "2"), t.Context()
	acme := p.Tenant("acme", nil)
	key, secret := add(p, acme, apikeys.Input{Roles: []string{"editor"}})
	_, brief := add(p, acme, apikeys.Input{ExpiresAt: new(time.Now().Add(time.Second))})
	third, _, err := apikeys.Prepare(acme, apikeys.Input{Name: "Third"})
	require.NoError(t, err)
	testkit.Refused(t, "limit_api_keys_per_tenant", p.Identity.APIKeys.Add(ctx, testkit.Must(p.Seats.Room(ctx))(p.T), third))

	testkit.Eventually(t, "the expiry", func() bool { return !works(p, brief) })
	require.True(t, works(p, secret))
	assert.NotNil(t, testkit.Must(models.Get[models.APIKey](ctx, p.DB, key.ID))(t).LastUsedAt)
	require.NoError(t, p.Identity.APIKeys.Remove(ctx, key.ID))
	assert.False(t, works(p, secret))
	testkit.Refused(t, "not_found", p.Identity.APIKeys.Remove(ctx, key.ID))
	assert.EqualValues(t, 3, testkit.Must(p.DB.Events(ctx, models.EventFilter{Within: acme.Path, Action: "api_key"}, models.Page{Limit: 9}))(t).Total)
}

func TestAnIntrospectedKeyHasNoClientAndNoScope(t *testing.T) {
	t.Parallel()
	p, anonymous := testkit.ServedParts(t)
	key, secret := add(p, p.Tenant("acme", nil), apikeys.Input{})
	service, password, err := p.Identity.Clients.Prepare(p.Platform, false, clients.Edit{Name: new("App"), Roles: &[]string{"platform-service"}})
	require.NoError(t, err)
	require.NoError(t, p.Identity.Clients.Add(t.Context(), service))
	introspect := func(token string) testkit.Answer {
		return anonymous.Form(p.Config.PublicURL+"/introspect", "client_id", string(service.ID), "client_secret", password, "token", token)
	}

	ofKey := string(introspect(secret).Has("sub", string(key.ID)).Body)
	assert.NotContains(t, ofKey, `"client_id"`)
	assert.NotContains(t, ofKey, `"scope"`)

	issued := testkit.Must(p.Identity.Tokens.ForClient(t.Context(), p.Platform, service))(t)
	introspect(issued.Access).Has("client_id", string(service.ID)).Has("scope", "platform-service")
}

func TestAWarmCheckCostsNoQuery(t *testing.T) {
	t.Parallel()
	relay := testkit.Must(lab.StartRelay(t.Context(), testkit.Postgres(t)))(t)
	p, anonymous := testkit.ServedParts(t, "database.url", relay.URL(testkit.PostgresURL(t)))
	key, secret := add(p, p.Tenant("acme", nil), apikeys.Input{})
	service, password, err := p.Identity.Clients.Prepare(p.Platform, false, clients.Edit{Name: new("App"), Roles: &[]string{"platform-service"}})
	require.NoError(t, err)
	require.NoError(t, p.Identity.Clients.Add(t.Context(), service))
	queries := func() int64 {
		before := relay.Trips.Load()
		anonymous.Form(p.Config.PublicURL+"/introspect", "client_id", string(service.ID), "client_secret", password, "token", secret).Has("sub", string(key.ID))
		return relay.Trips.Load() - before
	}

	require.NotZero(t, queries(), "a cold check")
	// Once a second, a process asks what has changed, whatever its requests are. So not every check can be free.
	testkit.Eventually(t, "five checks in a row without a query", func() bool { return queries()+queries()+queries()+queries()+queries() == 0 })
}
