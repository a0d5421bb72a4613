package workload_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/api/workload"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// outage is a transport that can hang. It counts the questions about sessions, tokens and keys.
type outage struct {
	on    atomic.Bool
	asked atomic.Int64
}

func (o *outage) RoundTrip(r *http.Request) (*http.Response, error) {
	if strings.HasSuffix(r.URL.Path, "/introspect") || r.URL.Path == "/as/acme/token" {
		o.asked.Add(1)
	}
	if o.on.Load() {
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	return lab.Transport.RoundTrip(r)
}

// world is a deployment, and one replica of its service.
type world struct {
	*testkit.Deployment
	config  workload.Config
	service *workload.Service
	mux     *http.ServeMux
	outage  outage
	events  chan workload.Event
	logouts chan workload.Logout
}

const productFile = `
name: App
roles: [{name: editor}]
services:
  - id: app
    secret-file: secret
    redirect-uris: ['http://{slug}.localhost/callback']
    post-logout-redirect-uris: ['http://{slug}.localhost/']
    hook-url: SERVER/hook
    backchannel-logout-uri: SERVER/logged-out
    permissions: [users.read, users.write]
    events: [user.disabled]
  - id: other
`

func newWorld(t testing.TB) *world {
	w, secret := &world{Deployment: testkit.Prepare(t), mux: http.NewServeMux()}, kms.NewWebhookKey()
	testkit.WriteFile(t, filepath.Join(w.Dir, "secret"), secret)
	hook := httptest.NewServer(w.mux)
	t.Cleanup(hook.Close)
	w.Config["product.file"] = testkit.WriteFile(t, filepath.Join(w.Dir, "product.yaml"), strings.ReplaceAll(productFile, "SERVER", hook.URL))
	w.Start(true, true)
	w.SetUp()
	w.config = workload.Config{URL: w.URL, ID: "app", Secret: secret, Domain: "localhost"}
	w.serve()
	return w
}

// replica returns another replica of the service, which remembers nothing yet.
func (w *world) replica(change func(*workload.Config)) *world {
	other := &world{Deployment: w.Deployment, config: w.config, mux: http.NewServeMux()}
	if change != nil {
		change(&other.config)
	}
	other.serve()
	return other
}

func (w *world) serve() {
	w.config.Transport, w.events, w.logouts = &w.outage, make(chan workload.Event, 100), make(chan workload.Logout, 100)
	w.service = testkit.Must(workload.New(w.config))(w.T)
	w.mux.Handle("/hook", w.service.Hook(workload.Hooks{
		Provision: func(_ context.Context, tenant workload.Tenant, _ int64) error {
			if tenant.Slug == "unwanted" {
				return workload.Refusal("Not " + tenant.Name + ".")
			}
			return nil
		},
		Event: func(_ context.Context, e workload.Event) error { w.events <- e; return nil },
	}))
	w.mux.Handle("/logged-out", w.service.LoggedOut(func(_ context.Context, l workload.Logout) error { w.logouts <- l; return nil }))
	w.mux.HandleFunc("/callback", w.service.Callback)
	w.mux.HandleFunc("/sign-in", w.service.SignIn)
	w.mux.HandleFunc("/sign-out", w.service.SignOut)
	w.mux.Handle("/user", w.service.Middleware(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		_ = json.NewEncoder(out).Encode(workload.UserOf(r.Context()))
	})))
	w.mux.Handle("/", w.service.Middleware(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		fmt.Fprint(out, workload.TenantOf(r.Context()).Slug, " ", workload.UserOf(r.Context()).Email, " ", workload.UserOf(r.Context()).Operator)
	})))
}

// user returns whom the middleware takes a request at acme's host for. It is the zero User if it lets nobody in.
func (w *world) user(headers ...string) (u workload.User) {
	if answer := w.ask("GET", "http://acme.localhost/user", headers...); answer.Code == http.StatusOK {
		require.NoError(w.T, json.Unmarshal(answer.Body.Bytes(), &u))
	}
	return u
}

func (w *world) awaitRefusal(why string, headers ...string) {
	w.T.Helper()
	// Only a request that began after the limit counts against it, so a slow machine fails nothing.
	for limit := time.Now().Add(5 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		began := time.Now()
		status := w.ask("GET", "http://acme.localhost/", headers...).Code
		if status == http.StatusUnauthorized {
			return
		}
		require.True(w.T, began.Before(limit), "still %d, 5 s after %s", status, why)
	}
}

func next[T any](t *testing.T, from chan T) T {
	t.Helper()
	testkit.Eventually(t, "a post", func() bool { return len(from) > 0 })
	return <-from
}

func (w *world) ask(method, address string, headers ...string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequestWithContext(w.T.Context(), method, address, nil), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	w.mux.ServeHTTP(answer, request)
	return answer
}

func cookieOf(answer *httptest.ResponseRecorder) string {
	all := answer.Header().Values("Set-Cookie")
	cookie, _, _ := strings.Cut(all[len(all)-1], ";")
	return cookie
}

func (w *world) signIn(next string) *httptest.ResponseRecorder {
	const slug = "acme"
	begun := w.ask("GET", "http://"+slug+".localhost/sign-in?next="+url.QueryEscape(next))
	to, _ := url.Parse(begun.Header().Get("Location"))
	code, err := w.Browser().Code(w.T.Context(), to.String(), lab.Owner(slug), lab.Password)
	require.NoError(w.T, err)
	callback := "http://" + slug + ".localhost/callback?" + url.Values{"code": {code}, "state": {to.Query().Get("state")}, "iss": {w.URL + "/as/" + slug}}.Encode()
	assert.Equal(w.T, 400, w.ask("GET", callback).Code, "in another browser")
	return w.ask("GET", callback, "Cookie", cookieOf(begun))
}

func TestOneTenantsTokenAndCookieGetNothingOfAnother(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	acme, _ := w.Tenant("acme", ""), w.Tenant("globex", "")
	w.Create("unwanted", "").Fails(409, "provisioning_refused").Has("error.message", "Not Tenant unwanted.")
	assert.Equal(t, 401, w.ask("POST", "http://app/hook").Code)

	signedIn := w.signIn("//evil.example")
	assert.Equal(t, "http://acme.localhost//evil.example", signedIn.Header().Get("Location"))
	cookie := cookieOf(signedIn)
	assert.Less(t, len(cookie), 3500)
	assert.Equal(t, "acme owner@acme.example false", w.ask("GET", "http://ACME.localhost:80/", "Cookie", cookie).Body.String())
	assert.Equal(t, 401, w.ask("GET", "http://globex.localhost/", "Cookie", cookie).Code)
	assert.Equal(t, 403, w.ask("POST", "http://acme.localhost/", "Cookie", cookie, "Sec-Fetch-Site", "same-site").Code)
	assert.Equal(t, 302, w.ask("GET", "http://acme.localhost/", "Accept", "text/html").Code)
	assert.Equal(t, 404, w.ask("GET", "http://nobody.localhost/").Code)
	assert.Equal(t, 404, w.ask("GET", "http://platform.localhost/").Code)

	acting := w.Exchange(w.Operator.Token, acme.ID, "audience", "app").Text("access_token")
	assert.Equal(t, "acme  true", w.ask("GET", "http://acme.localhost/", "Authorization", "Bearer "+acting).Body.String())
	assert.Equal(t, 401, w.ask("GET", "http://globex.localhost/", "Authorization", "Bearer "+acting).Code)
	for _, token := range []string{acme.Admin.Token, w.Operator.Token, w.Exchange(w.Operator.Token, acme.ID, "audience", "other").Text("access_token"), acting + "x", "x"} {
		assert.Equal(t, 401, w.ask("GET", "http://acme.localhost/", "Authorization", "Bearer "+token).Code)
	}
	assert.Equal(t, 302, w.ask("GET", "http://acme.localhost/", "Accept", "text/html", "Authorization", "Basic cHJveHk6cHJveHk=").Code, "behind a proxy's own password")

	w.Anonymous.Form(w.URL+"/revoke", "client_id", string(models.BuiltInClient), "token", acting).Is(200)
	w.awaitRefusal("the token was revoked", "Authorization", "Bearer "+acting)
}

func TestASchemaIsReachedByItsRoleBehindAPooler(t *testing.T) {
	t.Parallel()
	d, role := testkit.Prepare(t, "database.url", testkit.PostgresURL(t)), "Notes "+rand.Text()
	d.SQL(`CREATE ROLE "` + role + `"`)
	d.Config["product.file"] = testkit.WriteFile(t, filepath.Join(d.Dir, "product.yaml"), "name: App\nservices: [{id: app, database-role: "+role+"}]")
	d.Start(true, true)
	d.SetUp()
	db, err := sql.Open("pgx", testkit.Pooled(t, d.Config["database.url"], 1)+"&default_query_exec_mode=exec")
	require.NoError(t, err)
	defer db.Close()
	for _, slug := range []string{"acme", "globex"} {
		schema := models.TenantID(d.Create(slug, "").Is(201).Text("tenant.id")).Schema()
		require.NoError(t, workload.InSchema(t.Context(), db, schema, func(tx *sql.Tx) error {
			_, err := tx.ExecContext(t.Context(), `SET LOCAL ROLE "`+role+`"; CREATE TABLE notes AS SELECT '`+slug+`' AS body`)
			return err
		}))
		assert.Equal(t, []string{slug}, d.SQL("SELECT body FROM "+schema+".notes"))
		_, err = db.ExecContext(t.Context(), "SELECT * FROM notes")
		assert.ErrorContains(t, err, "does not exist", "the next user of the connection inherits nothing")
	}
	assert.Error(t, workload.InSchema(t.Context(), db, `tenant_x", public`, nil))
}

func TestItImportsNoServer(t *testing.T) {
	t.Parallel()
	imports, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	assert.NotRegexp(t, `temporal|gin-gonic|gorm|tenantry/internal`, string(imports))
}
