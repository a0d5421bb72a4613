package secrets_test

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/secrets"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

// addPolicy installs the policies that the docs give, for the two mounts of the fixture.
func addPolicy(t *testing.T, v testkit.Vault) {
	page, err := os.ReadFile(filepath.Join(testkit.Root(), "docs/operators/secrets.md"))
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```hcl\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	require.Len(t, blocks, 2)
	v.Write("sys/policies/acl/tenantry", lab.Object{"policy": blocks[0][1] + blocks[1][1]})
}

func leastPrivilegeToken(t *testing.T, v testkit.Vault) string {
	addPolicy(t, v)
	return newToken(v, "1h")
}

func newToken(v testkit.Vault, ttl string) string {
	return v.Write("auth/token/create", lab.Object{"policies": []string{"tenantry"}, "ttl": ttl}).Text("auth.client_token")
}

func TestVaultTokensThatEnd(t *testing.T) {
	f, v := newFixture(t), testkit.StartVault(t)
	addPolicy(t, v)
	cfg := models.BackendConfig{Address: v.Root.URL, Mount: "team/kv"}
	v.Write("auth/approle/role/tenantry", lab.Object{"token_policies": "tenantry", "token_ttl": "2s", "token_max_ttl": "3s"})
	role := cfg
	role.Auth, role.RoleID = "approle", v.Root.Get(v.Root.URL+"/v1/auth/approle/role/tenantry/role-id").Text("data.role_id")
	replaced := newToken(v, "1h")
	backends := map[string]secrets.Backend{
		"a token that lives 3 s": f.open(models.BackendVault, cfg, f.file("short", newToken(v, "3s"))),
		"an AppRole's token":     f.open(models.BackendVault, role, f.file("secret-id", v.Write("auth/approle/role/tenantry/secret-id", nil).Text("data.secret_id"))),
		"an agent's token file":  f.open(models.BackendVault, cfg, f.file("agent", replaced)),
	}
	write := func() {
		for name, b := range backends {
			assert.NoError(t, b.Put(t.Context(), "name", "value"), name)
		}
	}
	write()
	f.file("agent", newToken(v, "1h")+"\n")
	v.Write("auth/token/revoke", lab.Object{"token": replaced})
	time.Sleep(5 * time.Second)
	write()
}

func TestVaultWithAStandbyThatLagsAndARefusedSignIn(t *testing.T) {
	f, v := newFixture(t), testkit.StartVault(t)
	token := leastPrivilegeToken(t, v)
	target, err := url.Parse(v.Root.URL)
	require.NoError(t, err)
	var written, logins, indexed atomic.Int64
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch data := strings.Contains(r.URL.Path, "/data/"); {
		case strings.HasSuffix(r.URL.Path, "/login"):
			logins.Add(1)
			http.Error(w, `{"errors": ["invalid role or secret ID"]}`, http.StatusBadRequest)
			return
		case data && r.Method != http.MethodGet:
			written.Store(time.Now().UnixMilli())
			w.Header().Set("X-Vault-Index", base64.StdEncoding.EncodeToString([]byte("v1:cluster:7:0:")))
		case data && r.Header.Get("X-Vault-Index") != "":
			indexed.Add(1)
		case data && time.Now().UnixMilli() < written.Load()+500:
			http.Error(w, `{"errors": []}`, http.StatusNotFound)
			return
		}
		httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
	}))
	defer front.Close()
	cfg := models.BackendConfig{Address: front.URL, Mount: "team/kv"}
	writer, other := f.open(models.BackendVault, cfg, f.file("token", token)), f.open(models.BackendVault, cfg, f.file("token", token))
	require.NoError(t, writer.Put(t.Context(), "name", "value"))
	for _, reader := range []secrets.Backend{writer, other} {
		value, err := reader.Get(t.Context(), "name")
		assert.Equal(t, "value", value, err)
	}
	assert.EqualValues(t, 1, indexed.Load())

	cfg.PathPrefix = "forbidden"
	assert.ErrorContains(t, f.open(models.BackendVault, cfg, f.file("token", token)).Put(t.Context(), "name", "value"), "403 to PUT team/kv/data/forbidden/name")
	cfg.Auth, cfg.RoleID = "approle", "role"
	refused := f.open(models.BackendVault, cfg, f.file("secret-id", "wrong"))
	for range 10 {
		assert.ErrorContains(t, refused.Check(t.Context()), "invalid role")
	}
	assert.EqualValues(t, 1, logins.Load())
}

// Namespaces and Kubernetes auth are not in the fixture's edition, so a proxy in front of it plays those parts.
func TestVaultInANamespaceWithKubernetesAuth(t *testing.T) {
	f, v := newFixture(t), testkit.StartVault(t)
	token := leastPrivilegeToken(t, v)
	target, err := url.Parse(v.Root.URL)
	require.NoError(t, err)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.Header.Get("X-Vault-Namespace") != "team-a" || r.URL.Path == "/v1/sys/health":
			http.NotFound(w, r)
		case r.URL.Path == "/v1/auth/cluster-1/login":
			body, _ := io.ReadAll(r.Body)
			assert.JSONEq(t, `{"role":"tenantry","jwt":"service-account-jwt"}`, string(body))
			_ = json.NewEncoder(w).Encode(lab.Object{"auth": lab.Object{"client_token": token}})
		default:
			r.Header.Del("X-Vault-Namespace")
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(w, r)
		}
	}))
	defer front.Close()
	b := &models.SecretBackend{ID: "vault", Type: models.BackendVault, CredentialRef: f.file("jwt", "service-account-jwt"), Config: models.BackendConfig{
		Address: front.URL, Namespace: "team-a", Mount: "team/kv", Auth: "kubernetes", AuthMount: "cluster-1", Role: "tenantry",
	}}
	require.NoError(t, f.Prove(t.Context(), b))
	require.NoError(t, f.db.Create(t.Context(), b))
	require.NoError(t, f.Health(t.Context(), b.ID))

	// The cache carries reads through an outage, but not writes.
	require.NoError(t, f.db.ChangeSettings(t.Context(), func(_ context.Context, s *models.Settings) error { s.BackendID = b.ID; return nil }))
	ref, err := f.Bind(t.Context(), secrets.Binding{Tenant: "acme", Value: "cached"})
	require.NoError(t, err)
	front.Close()
	f.Age()
	value, err := f.Read(t.Context(), ref)
	require.NoError(t, err)
	assert.Equal(t, "cached", value)
	_, err = f.Bind(t.Context(), secrets.Binding{Tenant: "acme", Value: "new"})
	assert.ErrorIs(t, err, secrets.ErrUnavailable)
	assert.Error(t, f.Health(t.Context(), b.ID))
}
