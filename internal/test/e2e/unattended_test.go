package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// TestProcessInstallsFromFilesWithNoClick uses the manual's keys and settings file, while Vault's token and the mail server come late.
func TestProcessInstallsFromFilesWithNoClick(t *testing.T) {
	testkit.Bin(t)
	t.Parallel()
	vault, d, dir := testkit.StartVault(t), standalone(t), t.TempDir()
	local := strings.NewReplacer("/etc/tenantry", dir, "/run/secrets", dir, "https://vault.example.com:8200", vault.Root.URL+"\n    mount: team/kv",
		"smtp.example.com", strings.Replace(d.Mail.Address, ":", "\n    security: none\n    port: ", 1), "ops@example.com", lab.Operator,
		"    username: tenantry\n", "", "    passwordRef:", "    #").Replace
	write := func(name, content string) string { return testkit.WriteFile(t, filepath.Join(dir, name), content) }
	key := testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	token, _, err := d.CA.Issue(issuer.Recipient{InstallationID: "site-42", Key: key.Public()}, license.Grant{CustomerID: "c"}, issuer.Terms{}.OrDefaults(time.Now()))
	require.NoError(t, err)
	write("license.token", token)
	write("license.key", string(pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: testkit.Must(x509.MarshalECPrivateKey(key))(t)})))
	write("operator.password", lab.Password)
	file := write("tenantry.yaml", local(manualBlocks(t, "operators/unattended.md", "yaml", "initial.settings-file")))
	d.Config["secrets.allowed-directories"] = dir
	server := d.Standalone(t.Context(), testkit.Bin(t))
	server.Args = append(server.Args, "--config", file)

	write("settings.yaml", "onboarding: {selfSignup: true}")
	_, refusal := run(d, 1, "", lab.Standalone, server.Args...)
	assert.Contains(t, refusal, "key onboarding: selfSignup is not a field")
	assert.Zero(t, d.Count("pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')"))

	write("settings.yaml", local(manualBlocks(t, "operators/unattended.md", "yaml", "secretBackend")))
	d.Mail.Down()
	background(t, &server.Process)
	awaitReady(t, server.URL)
	report, _ := run(d, 1, "", lab.Standalone, "doctor", "--config", file)
	assert.Regexp(t, `FAIL  settings file: secretBackend: credentialRef cannot be used.* onboarding: the mail server: .*Check host and port`, report)

	write("vault-token", vault.Root.Token)
	require.NoError(t, d.Mail.Up(t.Context()))
	d.URL, d.Anonymous = server.URL, testkit.NewClient(t, server.URL)
	d.Operator = d.SignIn(d.URL, lab.Operator)
	testkit.Eventually(t, "invites are open", func() bool {
		return d.Operator.Get("/application/onboarding/availability").Text("adminInvite.enabled") == "true"
	})
	d.Invite("acme").Is(201)
	d.Ended(d.Operator.Get("/application/secrets/backend").Has("type", "hashicorp-vault").Text("journeyId")).Has("status", "COMPLETED")
	report, _ = run(d, 0, "", lab.Standalone, "doctor", "--config", file)
	assert.Contains(t, report, "ok    settings file")
}
