// Package webhook looks after the endpoints that hear of events: what one may be, and how a post to it is signed.
//
// An event's transaction queues a delivery for each webhook that selects it.
// A worker then starts a workflow for the delivery, which calls Attempt until it succeeds.
package webhook

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/internal/outbound"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/secrets"
	"github.com/tenantry/tenantry/models"
)

const (
	timeout             = 15 * time.Second
	redeliveriesPerHour = 1000
)

// Service changes webhooks and posts to them, through the outbound guard.
type Service struct {
	limit   config.Limit
	db      *models.DB
	secrets *secrets.Store
	guard   outbound.Guard
	client  *http.Client
}

// New returns a service.
func New(cfg *config.Config, db *models.DB, store *secrets.Store) *Service {
	guard := outbound.New(cfg)
	return &Service{limit: cfg.Limits.Webhooks, db: db, secrets: store, guard: guard, client: guard.Client(timeout)}
}

// Edit is a change to a webhook.
type Edit struct {
	URL       *string
	Events    *[]string
	Enabled   *bool
	Secret    string
	SecretRef models.SecretRef
	// OverlapSeconds is how long a key that is replaced signs too. The default is a day.
	OverlapSeconds *int
}

// Prepare returns a tenant's new webhook for Add, and its signing key if that had to be generated.
func (s *Service) Prepare(ctx context.Context, t *models.Tenant, edit Edit) (hook *models.Webhook, generated string, err error) {
	if edit.Secret == "" && edit.SecretRef == "" {
		generated = kms.NewWebhookKey()
		edit.Secret = generated
	}
	hook = &models.Webhook{ID: models.NewID[string](), TenantID: t.ID, Path: t.Path, Enabled: true}
	return hook, generated, s.apply(ctx, hook, edit)
}

// Add stores a prepared webhook.
func (s *Service) Add(ctx context.Context, hook *models.Webhook) error {
	return s.db.Change(ctx, event("webhook.created", hook), func(ctx context.Context) error {
		if err := limits.Room[models.Webhook](ctx, s.db, hook.TenantID, s.limit, "webhooks"); err != nil {
			return err
		}
		return s.db.Create(ctx, hook)
	})
}

// Change checks an edit, and saves it.
func (s *Service) Change(ctx context.Context, hook *models.Webhook, edit Edit) error {
	was, overlap := *hook, 24*60*60
	if err := s.apply(ctx, hook, edit); err != nil {
		return err
	}
	if patch.Set(&overlap, edit.OverlapSeconds); hook.SecretRef != was.SecretRef {
		hook.PreviousRef, hook.PreviousUntil = was.SecretRef, new(models.Now().Add(time.Duration(overlap)*time.Second))
	}
	if config.HostOf(hook.URL) != config.HostOf(was.URL) { // The old key signs nothing for another host.
		hook.PreviousRef, hook.PreviousUntil = "", nil
	}
	return s.db.Change(ctx, event("webhook.updated", hook), func(ctx context.Context) error {
		locked, err := models.Lock[models.Webhook](ctx, s.db, hook.ID)
		if err != nil {
			return err
		}
		// Saving over another's change could bring a replaced key back.
		if locked.URL != was.URL || locked.SecretRef != was.SecretRef {
			return patch.ErrStale
		}
		hook.Events, hook.Enabled, hook.NotBefore = locked.Events, locked.Enabled, locked.NotBefore
		patch.Set(&hook.Events, edit.Events)
		patch.Set(&hook.Enabled, edit.Enabled)
		if hook.URL != was.URL {
			hook.NotBefore = nil
		}
		return s.db.Update(ctx, hook, "*")
	})
}

var errManyDeliveries = fault.New(fault.Unavailable, "webhook_too_large",
	"This webhook has more deliveries than one request can remove. Many are gone now. Delete it again to go on.")

// Remove deletes a webhook and its deliveries.
func (s *Service) Remove(ctx context.Context, hook *models.Webhook) error {
	more, err := models.InBatches(ctx, 10*time.Second, s.db.RemovingDeliveries(hook.ID))
	if err != nil {
		return err
	}
	if more {
		return errManyDeliveries
	}
	return s.db.Remove(ctx, event("webhook.deleted", hook), hook)
}

func (s *Service) apply(ctx context.Context, hook *models.Webhook, edit Edit) (err error) {
	was := *hook
	patch.Set(&hook.URL, edit.URL)
	patch.Set(&hook.Events, edit.Events)
	patch.Set(&hook.Enabled, edit.Enabled)
	if err := limits.Text("url", hook.URL, max(limits.MaxURL, len(was.URL))); err != nil {
		return err
	}
	if err := limits.List("events", hook.Events, was.Events, limits.MaxWord); err != nil {
		return err
	}
	if err := s.guard.CheckURL("url", hook.URL); err != nil {
		return err
	}
	for _, pattern := range hook.Events {
		if !slices.ContainsFunc(models.WebhookEvents, func(a models.Action) bool { return a.Matches(pattern) }) {
			return fault.Invalid("events", "%q selects no event. The events are: %s.", pattern, strings.Join(models.Strings(models.WebhookEvents), ", "))
		}
	}
	if edit.Secret != "" && !kms.IsWebhookKey(edit.Secret) {
		return fault.Invalid("secret", "secret must be whsec_ followed by 24 to 64 bytes in base64. Leave it out to have one generated.")
	}
	hook.SecretRef, err = s.secrets.Bind(ctx, secrets.Binding{
		Tenant: hook.TenantID, Field: "secret", Value: edit.Secret, Ref: edit.SecretRef, ByOperator: models.ActorOf(ctx).Operator,
		Destination: config.HostOf(hook.URL), Current: was.SecretRef, CurrentDestination: config.HostOf(was.URL),
	})
	return err
}

// event names the host alone, since a URL may hold a token.
func event(action models.Action, hook *models.Webhook) models.Event {
	return models.Event{Action: action, TenantID: hook.TenantID, Target: hook.ID, Details: models.Details{"host": config.HostOf(hook.URL)}}
}
