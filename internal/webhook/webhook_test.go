package webhook_test

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/internal/webhook"
)

func TestMain(m *testing.M) { testkit.Main(m) }

const address = "https://hooks.example/in"

func TestWhatAWebhookMayBe(t *testing.T) {
	p := testkit.NewParts(t)
	acme := p.Tenant("acme", nil)
	for field, edit := range map[string]webhook.Edit{
		"url":       {URL: new("http://hooks.example")},
		"events":    {URL: new(address), Events: &[]string{"tenant.craeted"}},
		"secret":    {URL: new(address), Secret: "whsec_c2hvcnQ="},
		"secretRef": {URL: new(address), SecretRef: "${secret:@env:SECRET_X}"},
	} {
		_, _, err := p.Webhooks.Prepare(t.Context(), acme, edit)
		require.Error(t, err, field)
		assert.Equal(t, field, fault.As(err).Field)
	}

	hook, key, err := p.Webhooks.Prepare(t.Context(), acme, webhook.Edit{URL: new(address)})
	require.NoError(t, cmp.Or(err, p.Webhooks.Add(t.Context(), hook)))
	assert.True(t, kms.IsWebhookKey(key))
	require.NoError(t, p.Webhooks.Change(t.Context(), hook, webhook.Edit{URL: new(address + "/other")}))

	older, oldest := *hook, *hook
	require.NoError(t, p.Webhooks.Change(t.Context(), hook, webhook.Edit{Enabled: new(false)}))
	require.NoError(t, p.Webhooks.Change(t.Context(), &older, webhook.Edit{Events: &[]string{"tenant.created"}}))
	assert.False(t, older.Enabled, "an edit leaves what it does not name")
	require.NoError(t, p.Webhooks.Change(t.Context(), hook, webhook.Edit{Secret: kms.NewWebhookKey()}))
	testkit.Refused(t, "stale", p.Webhooks.Change(t.Context(), &oldest, webhook.Edit{Enabled: new(true)}))

	testkit.Refused(t, "secret_required", p.Webhooks.Change(t.Context(), hook, webhook.Edit{URL: new("https://elsewhere.example")}))
}
