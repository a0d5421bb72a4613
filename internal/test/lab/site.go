package lab

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/tenantry/tenantry/internal/app"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/dev/mailcatch"
	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/issuer"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/license"
)

// The operator of every site. Owners get the same password.
const (
	Operator = "operator@site.example"
	Password = "correct horse battery staple"
)

// OpenGrant allows every feature, and caps nothing.
const OpenGrant = "customerId: lab\nfeatures: {self-signup: true, subtenants: true, federation: true, custom-domains: true}\n"

// Mailbox is a mail server that can be taken down and brought back on the same port.
type Mailbox struct {
	mailcatch.Catcher
	Address     string
	server      *smtp.Server
	listener    net.Listener
	atRecipient atomic.Pointer[func(to string) error]
}

// Up starts the server.
func (m *Mailbox) Up(ctx context.Context) error {
	if m.Address == "" {
		m.Address = FreeAddress(ctx)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", m.Address)
	if err != nil {
		return err
	}
	server := m.Server()
	server.Backend = smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return watchedSession{m.Session(), m}, nil })
	m.server, m.listener = server, listener
	go func() { _ = server.Serve(listener) }()
	return nil
}

// Down stops the server.
func (m *Mailbox) Down() { _, _ = m.listener.Close(), m.server.Close() }

// Settings returns the policy's email object for the server.
func (m *Mailbox) Settings() Object {
	address := netip.MustParseAddrPort(m.Address)
	return Object{"host": address.Addr().String(), "port": address.Port(), "security": "none", "fromAddress": "tenantry@site.example"}
}

// Site is the surroundings of one deployment: its configuration, root key, vendor and mail server.
type Site struct {
	Dir    string
	Config config.Values
	CA     issuer.CA
	Mail   *Mailbox
}

// NewSite prepares a deployment with licensing enforced. Its public URL is that of its first API process.
func NewSite(ctx context.Context, dir, databaseURL, temporalAddress string) (*Site, error) {
	s := &Site{Dir: dir, CA: issuer.CA(filepath.Join(dir, "ca")), Mail: new(Mailbox)}
	s.Config = config.Values{
		"database.url": databaseURL, "temporal.address": temporalAddress, "temporal.task-queue": "queue-" + rand.Text(),
		"kms.root-key-file": filepath.Join(dir, "root.key"), "license.trust.root-ca-bundle-path": s.CA.RootPath(),
		"limits.public-requests-per-minute": "100000", "database.max-connections": "16",
	}
	return s, errors.Join(s.CA.Init("Lab vendor"), kms.EnsureRootKey(s.Config["kms.root-key-file"]), s.Mail.Up(ctx))
}

// Env returns the configuration as variables.
func (s *Site) Env() (env []string) {
	for key, value := range s.Config {
		env = append(env, config.EnvName(key)+"="+value)
	}
	return env
}

// NextAddress returns an address for an API, and makes the first one the public URL.
func (s *Site) NextAddress(ctx context.Context) string {
	address := FreeAddress(ctx)
	if s.Config["server.public-url"] == "" {
		s.Config["server.public-url"] = "http://" + address
	}
	return address
}

// Server is a process of `tenantry serve`, `api` or `worker`. A worker has no URL.
type Server struct {
	Process
	URL string
}

// AwaitReady waits until a server that is alive also takes requests.
func (s *Server) AwaitReady(ctx context.Context) error {
	return Until(ctx, time.Minute, func() error { return Client{}.Do(ctx, http.MethodGet, s.URL+"/ready", nil).Want(http.StatusOK) })
}

// Spawn starts a server process.
func (s *Site) Spawn(ctx context.Context, bin, command string) (*Server, error) {
	server := &Server{Process: Process{Path: filepath.Join(bin, "tenantry"), Args: []string{command}, Log: filepath.Join(s.Dir, command+"-"+rand.Text()[:6]+".log")}}
	if command != "worker" {
		address := s.NextAddress(ctx)
		server.URL, server.Args = "http://"+address, []string{command, "--listen", address}
		server.Ready = func() error { return Client{}.Do(ctx, http.MethodGet, server.URL+"/ready", nil).Want(http.StatusOK) }
	}
	server.Env = s.Env()
	return server, server.Start(ctx)
}

// Standalone is the program that has Temporal built in.
const Standalone = "tenantry-standalone"

// Standalone returns `tenantry-standalone serve`, not yet started. Its start waits until it is alive, since a standby is never ready.
func (s *Site) Standalone(ctx context.Context, bin string) *Server {
	address := s.NextAddress(ctx)
	return &Server{URL: "http://" + address, Process: Process{
		Path: filepath.Join(bin, Standalone), Args: []string{"serve", "--listen", address}, Env: s.Env(), Log: filepath.Join(s.Dir, "standalone-"+rand.Text()[:6]+".log"),
		Ready: func() error {
			return Client{}.Do(ctx, http.MethodGet, "http://"+address+"/health", nil).Want(http.StatusOK)
		},
	}}
}

// SetupClient returns a client with the setup token, as `tenantry setup-token` would find it.
func (s *Site) SetupClient(ctx context.Context, serverURL string) (Client, error) {
	cfg, err := config.Load(config.Sources{Flags: s.Config})
	if err != nil {
		return Client{}, err
	}
	a, err := app.Open(ctx, cfg)
	if err != nil {
		return Client{}, err
	}
	defer a.Close()
	gate, err := a.DB.Gate(ctx)
	if err != nil {
		return Client{}, err
	}
	return Client{URL: serverURL, Token: a.Identity.Setup.Token(gate)}, nil
}

// Request returns a signed license request from one of the two routes that make them.
func Request(ctx context.Context, c Client, path string) (signed license.SignedRequest, err error) {
	answer := c.Do(ctx, http.MethodPost, path, Object{"deployment": Object{"organizationName": "Lab", "technicalContact": Object{"email": Operator}}})
	return signed, cmp.Or(answer.Want(http.StatusOK), json.Unmarshal(answer.Body, &signed))
}

// License installs a license through the setup API.
func (s *Site) License(ctx context.Context, setup Client, grant string) error {
	request, err := Request(ctx, setup, Setup+"/license-request/generate")
	if err != nil {
		return err
	}
	token, err := s.CA.IssueFor(request, grant, issuer.Terms{})
	if err != nil {
		return err
	}
	return setup.insist(ctx, http.MethodPost, Setup+"/license/install", Object{"licenseToken": token}).Want(http.StatusOK)
}

// insist repeats a step of setting up while it answers 503, as it may before the worker is polling or on a busy machine.
func (c Client) insist(ctx context.Context, method, path string, body Object) (answer Answer) {
	_ = Until(ctx, 30*time.Second, func() error {
		if answer = c.Do(ctx, method, path, body); answer.Status == http.StatusServiceUnavailable {
			return errors.New(answer.Reason())
		}
		return nil
	})
	return answer
}

// SetUp takes a running deployment to where every journey is open, and returns the operator's client.
func (s *Site) SetUp(ctx context.Context, serverURL, grant string) (Client, error) {
	c, err := s.SetupClient(ctx, serverURL)
	if err != nil {
		return c, err
	}
	return s.SetUpWith(ctx, c, grant)
}

// SetUpWith is SetUp by a client that has the setup token.
func (s *Site) SetUpWith(ctx context.Context, c Client, grant string) (Client, error) {
	err := s.License(ctx, c, grant)
	if err == nil {
		err = c.insist(ctx, http.MethodPost, Setup+"/bootstrap", Object{"operatorEmail": Operator, "operatorPassword": Password}).Want(http.StatusCreated)
	}
	if err != nil {
		return c, err
	}
	token, err := signin.NewBrowser(Transport).Password(ctx, cmp.Or(s.Config["application.tenant.hosted-as.issuer"], s.Config["server.public-url"]), Operator, Password)
	if err != nil {
		return c, err
	}
	c.Token = token.AccessToken
	return c, errors.Join(
		c.insist(ctx, http.MethodPut, "/application/secrets/backend", Object{"type": "encrypted-database"}).Want(http.StatusOK),
		c.Do(ctx, http.MethodPut, "/application/onboarding",
			Object{"email": s.Mail.Settings(), "selfSignupEnabled": true, "subtenantSignupEnabled": true}).Want(http.StatusOK))
}

// Queries for the tenants' schemas that a Postgres database has, and for those that there should be.
const (
	Schemas       = `SELECT nspname::text FROM pg_namespace WHERE nspname LIKE 'tenant\_%'`
	TenantSchemas = `SELECT 'tenant_' || replace(id, '-', '') FROM tenants WHERE NOT system`
)

// Inconsistencies returns what is wrong with a database that has no journey under way.
// On Postgres it also compares the tenants with their schemas, which are in it or in the further workload databases.
func Inconsistencies(ctx context.Context, databaseURL string, workloadURLs ...string) (problems []string, err error) {
	checks := map[string]string{
		"half-made tenant": `SELECT slug FROM tenants t WHERE NOT system AND (phase IN ('REGISTERING', 'UNDOING')
			OR (SELECT COUNT(*) FROM signing_keys WHERE tenant_id = t.id AND expires_at IS NULL) <> 1
			OR t.owner_id <> '' AND NOT EXISTS (SELECT 1 FROM users WHERE id = t.owner_id) OR NOT EXISTS (SELECT 1 FROM slugs WHERE id = t.slug))`,
		"doubled tenant":                  `SELECT journey_id FROM tenants GROUP BY journey_id HAVING COUNT(*) > 1`,
		"tenant of a journey that failed": `SELECT slug FROM tenants t JOIN journeys j ON j.id = t.journey_id WHERE j.status IN ('COMPENSATED', 'ORPHANED')`,
		"slug that nothing holds": `SELECT id FROM slugs s WHERE NOT EXISTS (SELECT 1 FROM tenants WHERE slug = s.id)
			AND NOT EXISTS (SELECT 1 FROM signups WHERE id = s.journey_id AND status = 'PENDING_APPROVAL')`,
		"quota whose counter differs from its places": `SELECT DISTINCT quota_key FROM holds h
			WHERE (SELECT COUNT(*) FROM holds WHERE quota_key = h.quota_key) <> COALESCE((SELECT value FROM counters WHERE id = 'quota:' || h.quota_key), 0)`,
		"counter that differs from its rows": `SELECT id FROM counters
			WHERE id = 'quota:max-total-tenants' AND value <> (SELECT COUNT(*) FROM tenants WHERE NOT system AND phase <> 'DELETED')
			OR id = 'quota:max-root-tenants' AND value <> (SELECT COUNT(*) FROM tenants WHERE NOT system AND phase <> 'DELETED' AND parent_id = '')
			UNION SELECT 'signups' WHERE (SELECT COALESCE(SUM(value), 0) FROM counters WHERE id LIKE 'quota:signups@%')
				<> (SELECT COUNT(*) FROM signups WHERE status = 'REGISTERED')`,
	}
	if !strings.HasPrefix(databaseURL, "sqlite:") {
		schemas := Schemas
		for _, workloadURL := range workloadURLs {
			more, err := Query(ctx, workloadURL, Schemas)
			if err != nil {
				return nil, err
			}
			schemas += " UNION ALL SELECT unnest('{" + strings.Join(more, ",") + "}'::text[])"
		}
		checks["orphaned schema"], checks["missing schema"] = "("+schemas+") EXCEPT ALL "+TenantSchemas, TenantSchemas+" EXCEPT ("+schemas+")"
	}
	for problem, statement := range checks {
		found, err := Query(ctx, databaseURL, statement)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", problem, err)
		}
		for _, name := range found {
			problems = append(problems, problem+": "+name)
		}
	}
	return problems, nil
}
