package cli

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
)

func webhookCommands() *cobra.Command {
	return command.Group("webhook", "Have events posted to your endpoints",
		inTenant("list", "List a tenant's webhooks", func(ctx context.Context, r *run, tenant string, _ []string) error {
			hooks, err := every[rest.Webhook](func(limit, offset *int) (*http.Response, error) {
				return r.api.ListWebhooks(ctx, &rest.ListWebhooksParams{TenantID: &tenant, Limit: limit, Offset: offset})
			})
			return show(r, hooks, err, rows("No webhooks.", []string{"WEBHOOK", "ENABLED", "EVENTS", "URL"}, func(h rest.Webhook) []string {
				return []string{h.ID, strconv.FormatBool(h.Enabled), eventsOf(&h), h.URL}
			}))
		}),
		webhookAdd(), webhookEdit(), webhookSecret(), webhookDeliveries(),
		leaf("test WEBHOOK", "Queue a test event", func(ctx context.Context, r *run, args []string) error {
			d, err := rest.Read[rest.WebhookDelivery](r.api.TestWebhook(ctx, args[0]))
			return show(r, d, err, saying[*rest.WebhookDelivery]("Queued. `tenantry webhook deliveries` shows how it goes."))
		}),
		leaf("resend WEBHOOK DELIVERY", "Queue a delivery's event again", func(ctx context.Context, r *run, args []string) error {
			again, err := rest.Read[rest.WebhookDelivery](r.api.ResendDelivery(ctx, args[0], args[1]))
			return show(r, again, err, saying[*rest.WebhookDelivery]("Queued again."))
		}),
		removal(leaf("delete WEBHOOK", "Delete a webhook and its deliveries", func(ctx context.Context, r *run, args []string) error {
			return r.remove("the webhook "+args[0], func() (*http.Response, error) { return r.api.RemoveWebhook(ctx, args[0]) })
		})))
}

func webhookDeliveries() *cobra.Command {
	var status string
	cmd := leaf("deliveries WEBHOOK", "List the newest deliveries", func(ctx context.Context, r *run, args []string) error {
		found, err := rest.Read[rest.WebhookDeliveryList](r.api.ListDeliveries(ctx, args[0], &rest.ListDeliveriesParams{Status: optional(strings.ToUpper(status)), Limit: new(100), CountUpTo: noTotal()}))
		headings := []string{"DELIVERY", "QUEUED", "EVENT", "STATUS", "LAST RESULT", "NEXT TRY"}
		return show(r, cmp.Or(found, new(rest.WebhookDeliveryList)).Data, err, rows("No deliveries.", headings, func(d rest.WebhookDelivery) []string {
			next := "-"
			if d.NextAttemptAt != nil {
				next = date(*d.NextAttemptAt)
			}
			return []string{d.ID, date(d.CreatedAt), d.EventType, d.Status, orDash(d.LastResult), next}
		}))
	})
	cmd.Flags().StringVar(&status, "status", "", "PENDING, DELIVERED or FAILED")
	return cmd
}

const eventsUsage = "events or patterns, such as tenant.*; none means all"

func webhookAdd() *cobra.Command {
	var events []string
	var secretFile string
	cmd := inTenant("add URL", "Add a webhook, and print its signing key once", func(ctx context.Context, r *run, tenant string, args []string) (err error) {
		in := rest.WebhookInput{TenantID: tenant, URL: &args[0], Events: changed(r.cmd, "event", &events)}
		if secretFile != "" {
			if in.Secret, err = readSecret(r.cmd, secretFile, "Signing key"); err != nil {
				return err
			}
		}
		hook, err := rest.Read[rest.Webhook](r.api.CreateWebhook(ctx, nil, in))
		return show(r, hook, err, describeWebhook)
	})
	cmd.Flags().StringSliceVar(&events, "event", nil, eventsUsage)
	cmd.Flags().StringVar(&secretFile, "secret-file", "", "sign with the key in this file, such as a service's secret")
	return cmd
}

func webhookEdit() *cobra.Command {
	var events []string
	var address string
	var enabled bool
	cmd := leaf("edit WEBHOOK", "Change what the flags name", func(ctx context.Context, r *run, args []string) error {
		hook, err := rest.Read[rest.Webhook](r.api.PutWebhook(ctx, args[0], rest.WebhookInput{
			URL: changed(r.cmd, "url", &address), Events: changed(r.cmd, "event", &events), Enabled: changed(r.cmd, "enabled", &enabled),
		}))
		return show(r, hook, err, describeWebhook)
	})
	cmd.Flags().StringSliceVar(&events, "event", nil, eventsUsage)
	cmd.Flags().StringVar(&address, "url", "", "the new URL, on the same host")
	cmd.Flags().BoolVar(&enabled, "enabled", false, "send it events")
	return cmd
}

func webhookSecret() *cobra.Command {
	var overlap time.Duration
	cmd := leaf("replace-secret WEBHOOK", "Print a new signing key; the old one signs too for an overlap", func(ctx context.Context, r *run, args []string) error {
		hook, err := rest.Read[rest.Webhook](r.api.ReplaceWebhookSecret(ctx, args[0], rest.SecretReplacement{OverlapSeconds: new(int(overlap.Seconds()))}))
		return show(r, hook, err, describeWebhook)
	})
	cmd.Flags().DurationVar(&overlap, "overlap", 24*time.Hour, "how long both keys sign")
	return cmd
}

func eventsOf(h *rest.Webhook) string { return cmp.Or(strings.Join(h.Events, ", "), "all") }

func describeWebhook(h *rest.Webhook) table {
	t := table{{"Webhook", h.ID}, {"URL", h.URL}, {"Events", eventsOf(h)}, {"Enabled", strconv.FormatBool(h.Enabled)}}
	if h.Secret != nil {
		t = append(t, []string{"Signing key", *h.Secret})
	}
	return t
}
