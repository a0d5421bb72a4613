package e2e

import (
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

// The proxy sends a tenant's host only the paths that the manual lists.
func TestBrowserBehindTheProxyOfTheManual(t *testing.T) {
	t.Parallel()
	manual := string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "docs/operators/deployment.md")))(t))
	paths := regexp.MustCompile("`(/[^`]+)`").FindAllStringSubmatch(regexp.MustCompile("(?m)^\\| `\\*\\..*").FindString(manual), -1)
	var target *url.URL
	proxy := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.Host, ".localhost") && !slices.ContainsFunc(paths, func(path []string) bool { return strings.HasPrefix(r.URL.Path, path[1]) }) {
			_, _ = w.Write([]byte("The product"))
			return
		}
		httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
	}))
	defer proxy.Close()
	_, port, _ := net.SplitHostPort(proxy.Listener.Addr().String())
	host, file := "http://acme.localhost:"+port, testkit.WriteFile(t, filepath.Join(t.TempDir(), "product.yaml"), "name: App\nhome-url: http://{slug}.localhost:"+port+"/")
	d := testkit.Prepare(t, "server.public-url", "http://127.0.0.1:"+port, "tenant.base-domain", "localhost", "product.file", file,
		"application.tenant.hosted-as.issuer", "http://127.0.0.1:"+port+"/operators")
	target = testkit.Must(url.Parse(d.Start(true, true).URL))(t)
	proxy.Start()
	d.SetUp().Policy(M{"requireApprovalForSelfSignup": false})
	assert.Equal(t, d.URL+"/operators", claimsOf(t, d.Operator.Token)["iss"])
	d.Invite("acme").Is(201)

	b := newChromium(t)
	b.open(d.Mail.Last(lab.Owner("acme")).Link).fill("Password", lab.Password).enter().see("The product").
		open(host+"/admin-console").see("Manage your tenant").press("Sign out").see("You are signed out").
		open(host+"/admin-console").press("Forgot your password?").fill("Email", lab.Owner("acme")).enter().see("Check your inbox").
		open(host+"/.well-known/oauth-authorization-server/as/acme").see(host+"/as/acme/token").
		open(host+"/signup").fill("Organization", "G", "Short name", "globex", "Your email", lab.Owner("globex")).enter().see("Check your inbox").
		open(d.Mail.Last(lab.Owner("globex")).Link).fill("Password", lab.Password).enter().see("The product")
}
