package lab

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tenantry/tenantry/internal/kms"
)

// Post is what a hook has been sent. Service is the last part of its URL.
type Post struct {
	ID, Service, Type string
	Data              struct {
		TenantID, Slug, Database, SchemaName string
		Version, FromVersion                 int
		Adopted                              bool
		Reason                               string
	}
}

// Services stands in for a product's services. It keeps what they have provisioned across Down and Up.
type Services struct {
	Address, Secret string
	// Product, if set, is what the product file has before its services.
	Product string

	mu       sync.Mutex
	posts    []Post
	versions map[string]int
	server   *http.Server
	before   atomic.Pointer[func(http.ResponseWriter, *http.Request, Post) bool]
}

// Intercept shows fn each post. If it returns true it has answered, and the post is not acted on.
func (s *Services) Intercept(fn func(http.ResponseWriter, *http.Request, Post) bool) {
	s.before.Store(&fn)
}

// Up starts the server.
func (s *Services) Up(ctx context.Context) error {
	if s.Address == "" {
		s.Address, s.Secret, s.versions = FreeAddress(ctx), kms.NewWebhookKey(), map[string]int{}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.Address)
	if err == nil {
		server := &http.Server{Handler: s, ReadHeaderTimeout: time.Minute}
		s.server = server
		go func() { _ = server.Serve(listener) }()
	}
	return err
}

// Down cuts every connection, as a kill does.
func (s *Services) Down() { _ = s.server.Close() }

// File writes a product file with the services at one version, and returns its path.
func (s *Services) File(dir string, version int, ids ...string) (string, error) {
	content := cmp.Or(s.Product, "name: Lab product\nroles: [{name: editor, default: true}, {name: auditor}]\n") + "services:\n"
	for _, id := range ids {
		content += fmt.Sprintf("  - {id: %[1]s, secret-file: service.key, hook-url: 'http://%[2]s/%[1]s', version: %[3]d, redirect-uris: ['https://{slug}.%[1]s.example/callback']}\n",
			id, s.Address, version)
	}
	path := filepath.Join(dir, fmt.Sprintf("product-%d-%d.yaml", version, len(ids)))
	if err := kms.EnsureKeyFile(filepath.Join(dir, "service.key"), s.Secret); err != nil {
		return "", err
	}
	return path, os.WriteFile(path, []byte(content), 0o600)
}

func (s *Services) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	signer, _ := standardwebhooks.NewWebhook(s.Secret)
	post := Post{ID: r.Header.Get("Webhook-Id"), Service: r.URL.Path[1:]}
	if signer.Verify(body, r.Header) != nil || json.Unmarshal(body, &post) != nil {
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	s.mu.Lock()
	s.posts = append(s.posts, post)
	s.mu.Unlock()
	if fn := s.before.Load(); fn != nil && *fn != nil && (*fn)(w, r, post) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if key := post.Service + " " + post.Data.TenantID; post.Type == "tenant.provision" {
		s.versions[key] = max(s.versions[key], post.Data.Version)
	} else if post.Type == "tenant.deprovision" {
		delete(s.versions, key)
	}
}

// Posts returns all that have come.
func (s *Services) Posts() []Post {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.posts)
}

// Versions returns what is provisioned, by "<service> <tenant id>".
func (s *Services) Versions() map[string]int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.versions)
}
