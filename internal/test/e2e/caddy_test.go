package e2e

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// confined keeps Caddy on loopback, with its own authority, whose root stays in the test's folder.
const confined = `{
	admin off
	local_certs
	skip_install_trust
	ocsp_stapling off
	auto_https disable_redirects
	default_bind 127.0.0.1
	https_port %s
	storage file_system %s
	servers {
		protocols h1 h2
	}
`

// startCaddy runs the manual's Caddyfile, and returns a client that reaches every host there and trusts only Caddy's root.
func startCaddy(t *testing.T, tenantry, product string) *http.Client {
	program, err := exec.LookPath("caddy")
	if err != nil {
		testkit.Skip(t, "caddy is not installed")
	}
	manual := testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "docs/admins/domains.md")))(t)
	sites := regexp.MustCompile("(?s)```caddyfile\n\\{\n(.*?)```").FindSubmatch(manual)[1]
	dir, address := t.TempDir(), lab.FreeAddress(t.Context())
	_, port, _ := net.SplitHostPort(address)
	file := testkit.WriteFile(t, filepath.Join(dir, "Caddyfile"), fmt.Sprintf(confined, port, dir)+
		strings.NewReplacer("127.0.0.1:8080", tenantry, "127.0.0.1:8081", product, "on_demand\n", "on_demand\nissuer internal\n").Replace(string(sites)))
	env := []string{"HOME=" + dir, "XDG_CONFIG_HOME=" + dir, "XDG_DATA_HOME=" + dir}

	adapt := exec.CommandContext(t.Context(), program, "adapt", "--config", file)
	adapt.Env = env
	adapted, err := adapt.CombinedOutput()
	require.NoError(t, err, "%s", adapted)
	require.Contains(t, string(adapted), `"install_trust":false`)
	require.Contains(t, string(adapted), `"listen":["`+address+`"]`)
	require.NotRegexp(t, `"module":"(acme|zerossl)"`, string(adapted), "no public authority may be asked")

	roots := x509.NewCertPool()
	dial := func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, address)
	}
	caddy := &lab.Process{Path: program, Args: []string{"run", "--config", file}, Env: env, Log: filepath.Join(dir, "log"), Ready: func() error {
		conn, err := dial(t.Context(), "tcp", "")
		if err != nil {
			return err
		}
		return conn.Close()
	}}
	require.NoError(t, caddy.Start(t.Context()))
	t.Cleanup(func() {
		if caddy.Kill(); t.Failed() {
			t.Log(caddy.Output())
		}
	})
	require.True(t, roots.AppendCertsFromPEM(testkit.Must(os.ReadFile(filepath.Join(dir, "pki", "authorities", "local", "root.crt")))(t)))
	return &http.Client{Transport: &http.Transport{DialContext: dial, TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
}

func TestProcessCaddyGetsCertificatesOnlyForServedHosts(t *testing.T) {
	t.Parallel()
	var records sync.Map
	d := testkit.Ready(t, "tenant.base-domain", "saas.example", "tenant.dns-resolver", dnsServer(t, &records))
	product := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, "The product at "+r.Host) }))
	defer product.Close()
	client := startCaddy(t, strings.TrimPrefix(d.URL, "http://"), product.Listener.Addr().String())
	// get returns the page, or why there is none.
	get := func(address string) string {
		response, err := client.Do(testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil))(t))
		if err != nil {
			return err.Error()
		}
		defer response.Body.Close()
		return string(testkit.Must(io.ReadAll(response.Body))(t))
	}
	const noCertificate = "tls: internal error"
	arrives := func(host string) {
		testkit.Eventually(t, host, func() bool { return get("https://"+host+"/") == "The product at "+host })
	}

	assert.Contains(t, get("https://acme.saas.example/"), noCertificate)
	acme, tenantry := d.Tenant("acme", ""), signedInCLI(d)
	arrives("acme.saas.example")
	assert.Contains(t, get("https://acme.saas.example/as/acme/.well-known/openid-configuration"), acme.Issuer)

	proof := regexp.MustCompile(`TXT record +(\S+)\nValue +(\S+)`).FindStringSubmatch(tenantry(0, "domain", "add", "app.acme.example", "--tenant", "acme"))
	assert.Contains(t, get("https://app.acme.example/"), noCertificate)
	assert.Contains(t, tenantry(6, "domain", "make-primary", "app.acme.example", "--tenant", "acme"), "domain_not_verified")
	records.Store(proof[1]+".", proof[2])
	tenantry(0, "domain", "verify", "app.acme.example", "--tenant", "acme")
	arrives("app.acme.example")
	tenantry(0, "domain", "make-primary", "app.acme.example", "--tenant", "acme")
	assert.Regexp(t, `acme.saas.example +true +false\napp.acme.example +true +true`, tenantry(0, "domain", "list", "--tenant", "acme"))
	for _, host := range []string{"made-up.acme.saas.example", "stranger.example"} {
		assert.Contains(t, get("https://"+host+"/"), noCertificate)
	}
	tenantry(0, "domain", "delete", "app.acme.example", "--tenant", "acme", "--yes")
	d.Anonymous.Get(d.URL + "/tls/ask?domain=app.acme.example").Is(404)
}
