package config_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

func load(t *testing.T, file string, environ ...string) (*config.Config, error) {
	return config.Load(config.Sources{File: testkit.WriteFile(t, filepath.Join(t.TempDir(), "c.yaml"), file), Environ: environ})
}

func TestFileAsPeopleSaveIt(t *testing.T) {
	const file = `server:
  public-url: https://cp.example:8443/cp/
  trusted-proxies: [10.0.0.0/8, "::1"]
application.tenant:
  owner.display-name: Müller
tenant.base-domain: SaaS.example
temporal:
onboarding: {invite-ttl: 2h}
`
	for name, saved := range testkit.AsSaved(file) {
		cfg, err := load(t, saved)
		require.NoError(t, err, name)
		assert.Equal(t, "https://acme.saas.example:8443/cp/as/acme", cfg.IssuerURL("acme"), name)
		assert.Equal(t, []any{"Müller", 2 * time.Hour, 2}, []any{cfg.Application.OwnerName, cfg.Onboarding.InviteTTL, len(cfg.TrustedProxies)}, name)
	}
}

func TestLayers(t *testing.T) {
	secret := testkit.WriteFile(t, filepath.Join(t.TempDir(), "url"), "postgres://from/file\r\n")
	cfg, err := config.Load(config.Sources{
		File: testkit.WriteFile(t, secret+".yaml", "server.listen: :1\ndatabase.url: postgres://from/yaml\ntemporal.namespace: yaml\nsecrets.allowed-env: []"),
		Environ: []string{
			"TENANTRY_SERVER_LISTEN=:2", "TENANTRY_DATABASE_URL_FILE=" + secret, "TENANTRY_TENANT_RESERVED_SLUGS=a, b", "TENANTRY_PORT=tcp://injected",
		},
		Flags: config.Values{"server.listen": ":3"},
	})
	require.NoError(t, err)
	assert.Equal(t, []any{"http://localhost:3", "postgres://from/file", "yaml", []string{"a", "b"}}, []any{cfg.PublicURL, cfg.DatabaseURL, cfg.Temporal.Namespace, cfg.ReservedSlugs})
	assert.Empty(t, cfg.Secrets.AllowedEnv)
	assert.Contains(t, cfg.Secrets.OwnFiles, secret)
}

func TestAMistakeNamesItsKey(t *testing.T) {
	for file, want := range map[string]string{
		"server: {lisen: ':80'}":                            "server.lisen",
		"server.listen: 8080":                               "server.listen",
		"onboarding.invite-ttl: 14d":                        "onboarding.invite-ttl",
		"setup.allow-anonymous: maybe":                      "setup.allow-anonymous",
		"server.public-url: cp.example":                     "server.public-url",
		"outbound.allowed-networks: [10.0.0.0/33]":          "outbound.allowed-networks",
		"license.runtime.expiry-grace-cap-days: -1":         "expiry-grace-cap-days",
		"server.listen: ':1'\nserver: {listen: ':2'}":       `"server.listen" is set twice`,
		"kms.root-key-file: /no/such/file":                  "kms.root-key-file",
		"database.url: 'mysql://u:MARK@host/db'":            "database.url",
		"temporal.api-key: MARK\ntemporal.api-key-file: /x": "temporal.api-key",
		"a: &a {b: *a}":                                     "c.yaml",
		"just words":                                        "key: value",
		"log.json: true\n---\nlog.json: false":              "more than one",
	} {
		_, err := load(t, file)
		require.ErrorContains(t, err, want, file)
		assert.NotContains(t, err.Error(), "MARK")
	}
}
