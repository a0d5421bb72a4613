package provision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/internal/webhook"
	"github.com/tenantry/tenantry/models"
)

const (
	// PostTimeout is how long a hook has for one answer. Longer work answers 202.
	PostTimeout = 30 * time.Second
	// Refused is the reason of a 422. The fault's message is the service's own, and may be personal.
	Refused fault.Reason = "provisioning_refused"
	// Unavailable is the reason of any other failure of a service, which may pass.
	Unavailable fault.Reason = "service_unavailable"

	maxAnswer  = 64 << 10
	maxMessage = 500
)

// client needs neither the outbound guard nor a proxy: a hook is the deployment's own.
var client = &http.Client{
	Timeout:       PostTimeout,
	Transport:     &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: 3 * time.Second, MaxResponseHeaderBytes: maxAnswer},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

type subject struct {
	TenantID    models.TenantID     `json:"tenantId"`
	Slug        string              `json:"slug"`
	Name        string              `json:"name"`
	ParentID    *models.TenantID    `json:"parentTenantId"`
	Database    models.DatabaseName `json:"database"`
	SchemaName  string              `json:"schemaName"`
	IssuerURL   string              `json:"issuerUrl"`
	Version     models.Version      `json:"version"`
	FromVersion models.Version      `json:"fromVersion"`
	Adopted     bool                `json:"adopted"`
	// Reason is set in tenant.deprovision.
	Reason string `json:"reason,omitempty"`
}

// departureReason says why a tenant is being removed.
func departureReason(t *models.Tenant) string {
	if t.Phase == models.PhaseDeleted {
		return "purged"
	}
	return "undone"
}

func unavailable(id models.ServiceID, what string) *fault.Error {
	return fault.New(fault.Unavailable, Unavailable, "The service %s %s.", id, what)
}

// post makes one post to a service's hook, if it has one. A failure that may pass is Unavailable.
func (s *Service) post(ctx context.Context, service *product.Service, id string, event models.Action, t *models.Tenant, from, to models.Version) error {
	if service.HookURL == "" {
		return nil
	}
	data := subject{t.ID, t.Slug, t.Name, nil, t.Database, t.Schema(), s.cfg.IssuerURL(t.Slug), to, from, t.AdoptedSchema != "", ""}
	if event == "tenant.deprovision" {
		data.Reason = departureReason(t)
	}
	if t.ParentID != "" {
		data.ParentID = &t.ParentID
	}
	id += "_" + strings.ReplaceAll(string(service.ID), ".", "_") // A dot separates the parts of what is signed.
	request, err := webhook.Message[subject]{ID: id, Type: event, Timestamp: models.Now(), Data: data}.Request(ctx, service.HookURL, service.Secret)
	if err != nil {
		return err
	}
	answer, err := client.Do(request)
	if err != nil {
		slog.WarnContext(ctx, "a hook did not answer", "service", service.ID, "tenant", t.Slug, "error", errors.Unwrap(err))
		return unavailable(service.ID, "did not answer")
	}
	defer answer.Body.Close()
	switch answer.StatusCode {
	case http.StatusOK, http.StatusCreated, http.StatusNoContent:
		return nil
	case http.StatusUnprocessableEntity:
		return fault.New(fault.Conflict, Refused, "%s", cmp.Or(messageOf(answer.Body), "The service "+string(service.ID)+" refused."))
	case http.StatusAccepted:
		return unavailable(service.ID, "is still working").After(webhook.RetryAfter(answer.Header, s.cfg.ProvisionTimeout))
	}
	slog.WarnContext(ctx, "a hook failed", "service", service.ID, "tenant", t.Slug, "status", answer.StatusCode)
	return unavailable(service.ID, strings.TrimSpace("answered "+answer.Status[:3]+" "+http.StatusText(answer.StatusCode)))
}

func messageOf(body io.Reader) string {
	var answer struct{ Message string }
	_ = json.NewDecoder(io.LimitReader(body, maxAnswer)).Decode(&answer) // It is a refusal with or without words.
	message := []rune(text.Printable(strings.Join(strings.Fields(answer.Message), " ")))
	return string(message[:min(len(message), maxMessage)])
}
