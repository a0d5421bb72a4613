package api_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/api"
	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/test/testkit"
	"github.com/tenantry/tenantry/models"
)

func TestAnUploadMayOutlastTheServersTimeouts(t *testing.T) {
	t.Parallel()
	const timeout = 500 * time.Millisecond
	p := testkit.NewParts(t, "server.public-url", "http://localhost")
	server := httptest.NewUnstartedServer(testkit.Must(api.New(p.Services))(t))
	server.Config.ReadHeaderTimeout, server.Config.ReadTimeout, server.Config.WriteTimeout = time.Minute, timeout, timeout
	server.Start()
	defer server.Close()
	token := p.SignIn(p.Platform, p.User(p.Platform, "operator@site.example", models.PlatformAdmin)).Access

	file, line := io.Pipe()
	go func() {
		for _, row := range []string{"name,slug,owner email\n", "Acme,acme,jo@acme.example\n"} {
			_, _ = io.WriteString(line, row)
			time.Sleep(timeout)
		}
		_ = line.Close()
	}()
	request := testkit.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, server.URL+"/api/platform/admin/v1/imports?dryRun=true", file))(t)
	request.Header.Set("Authorization", "Bearer "+token)
	answer, err := server.Client().Do(request)
	body := testkit.Must(io.ReadAll(testkit.Must(answer, err)(t).Body))(t)
	defer answer.Body.Close()
	assert.Contains(t, string(body), `"created":1`)
}

func TestAWideRowIsRefusedWithItsLimit(t *testing.T) {
	t.Parallel()
	p, anonymous := testkit.ServedParts(t)
	operator := anonymous.As(p.SignIn(p.Platform, p.User(p.Platform, "operator@site.example", models.PlatformAdmin)).Access)
	refusal := operator.Post("/imports", "name,slug,owner email\n"+strings.Repeat(",", 8<<20)).Is(400)
	assert.Contains(t, refusal.Text("error.message"), "Line 2 is longer than 64 KiB")
}

func TestABodyThatIsTooLargeIsRefusedWithItsLimit(t *testing.T) {
	t.Parallel()
	p, anonymous := testkit.ServedParts(t, "limits.body-bytes", "1024")
	operator := anonymous.As(p.SignIn(p.Platform, p.User(p.Platform, "operator@site.example", models.PlatformAdmin)).Access)
	assert.Contains(t, operator.Post("/imports", strings.Repeat("x", imports.MaxBytes+1)).Is(413).Text("error.message"), "the limit for one import")
	assert.Contains(t, operator.Post("/tenants", strings.Repeat(" ", 1025)).Is(413).Text("error.message"), "limits.body-bytes")
}

// It is not parallel, since the places for files are the process's.
func TestOfManyFilesAtOnceOnlyAFewAreInMemory(t *testing.T) {
	p := testkit.NewParts(t, "server.public-url", "http://localhost")
	handler := testkit.Must(api.New(p.Services))(t)
	token := p.SignIn(p.Platform, p.User(p.Platform, "operator@site.example", models.PlatformAdmin)).Access
	var open, most atomic.Int64
	var uploads sync.WaitGroup
	for range 20 {
		uploads.Go(func() {
			file, line := io.Pipe()
			go func() {
				_, _ = io.WriteString(line, "name,slug,owner email\n") // This returns once the server has begun to read.
				if n := open.Add(1); n > most.Load() {
					most.Store(n)
				}
				time.Sleep(50 * time.Millisecond)
				_, _ = io.WriteString(line, "Acme,acme,jo@acme.example\n")
				open.Add(-1)
				_ = line.Close()
			}()
			request, answer := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/api/platform/admin/v1/imports?dryRun=true", file), httptest.NewRecorder()
			request.Header.Set("Authorization", "Bearer "+token)
			handler.ServeHTTP(answer, request)
			assert.Contains(t, answer.Body.String(), `"created":1`)
		})
	}
	uploads.Wait()
	assert.LessOrEqual(t, most.Load(), int64(3))
}
