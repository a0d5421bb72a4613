package cli

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
)

func auditCommands() *cobra.Command {
	var limit int
	list := onEvents("list", "List the newest events", func(ctx context.Context, r *run, p rest.ExportAuditEventsParams) error {
		found, err := rest.Read[rest.AuditEventList](r.api.ListAuditEvents(ctx, &rest.ListAuditEventsParams{
			Limit: &limit, CountUpTo: noTotal(), TenantID: p.TenantID, Action: p.Action, Outcome: p.Outcome, ActorID: p.ActorID, From: p.From, To: p.To, Q: p.Q,
		}))
		if err == nil && found.SearchedFrom != nil {
			r.cmd.PrintErrln("Older events were searched only by tenant and actor. To go on, add --before " + found.SearchedFrom.Format(time.RFC3339Nano))
		}
		headings := []string{"WHEN", "ACTION", "OUTCOME", "ACTOR", "FROM", "TARGET", "ACTOR NAME", "TARGET NAME"}
		return show(r, cmp.Or(found, new(rest.AuditEventList)).Data, err, rows("No events.", headings, func(e rest.AuditEvent) []string {
			return []string{date(e.OccurredAt), e.Action, e.Outcome, e.ActorID, orDash(e.ClientAddress), orDash(e.Target), orDash(e.ActorName), orDash(e.TargetName)}
		}))
	})
	list.Flags().IntVar(&limit, "limit", 50, "how many, up to 100")
	return command.Group("audit", "Read the audit log", list, auditFollow(),
		onEvents("export", "Print every event as CSV, oldest first", func(ctx context.Context, r *run, p rest.ExportAuditEventsParams) error {
			r.api.Client = http.DefaultClient // It may take longer than any other call.
			return r.print(r.api.ExportAuditEvents(ctx, &p))
		}))
}

func onEvents(use, summary string, do func(context.Context, *run, rest.ExportAuditEventsParams) error) *cobra.Command {
	var tenant, action, outcome, actor, search string
	var from, to moment
	cmd := leaf(use, summary, func(ctx context.Context, r *run, _ []string) error {
		id := tenant
		if uuid.Validate(tenant) != nil { // An id is taken as it is: an auditor may not look tenants up, and a purged one cannot be found.
			var err error
			if id, err = r.parentID(ctx, tenant); err != nil {
				return err
			}
		}
		return do(ctx, r, rest.ExportAuditEventsParams{
			TenantID: optional(id), Action: optional(action), Outcome: optional(strings.ToUpper(outcome)), ActorID: optional(actor),
			From: optional(from.Time), To: optional(to.Time), Q: optional(search),
		})
	})
	flags := cmd.Flags()
	flags.StringVar(&search, "search", "", "only those that a word, a slug, a whole email or an id finds")
	flags.StringVar(&tenant, "tenant", "", "only this tenant's, by slug or id; an auditor gives the id")
	flags.StringVar(&action, "action", "", "only this action, and those below it, such as tenant")
	flags.StringVar(&outcome, "outcome", "", "SUCCESS or FAILURE")
	flags.StringVar(&actor, "actor", "", "only those by this user or client id")
	flags.Var(&from, "from", "only from this local date, or this time, on")
	flags.Var(&to, "before", "only before this local date, or this time")
	return cmd
}

// moment is a flag's time. A bare date begins where the reader is, as the times that they are shown do.
type moment struct{ time.Time }

func (m *moment) Set(given string) (err error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if m.Time, err = time.ParseInLocation(layout, strings.TrimSpace(given), time.Local); err == nil { //nolint:gosmopolitan // A person typed it.
			return nil
		}
	}
	return errors.New("give a date such as 2027-06-30, or a time such as 2027-06-30T12:00:00Z")
}

func (m *moment) String() string {
	if m.IsZero() {
		return ""
	}
	return m.Format(time.RFC3339)
}

func (*moment) Type() string { return "time" }
