package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
	"github.com/tenantry/tenantry/internal/text"
)

func limitsCommands() *cobra.Command {
	return command.Group("limits", "Narrow the license for a tenant and those below it",
		onTenant("show", "Show a tenant's limits and its plan, and their use", showLimits), limitsSet(), limitsHolders())
}

// showLimits adds the tenant's plan for a person, since its quotas bind the tenant too. The JSON holds only the limits.
func showLimits(ctx context.Context, r *run, t *rest.Tenant) error {
	limits, err := rest.Read[rest.Limits](r.api.GetTenantLimits(ctx, t.ID))
	if err != nil || r.json {
		return show(r, limits, err, describeLimits)
	}
	plan, err := rest.Read[rest.TenantPlan](r.api.GetTenantPlan(ctx, t.ID))
	return show(r, limits, err, func(l *rest.Limits) table {
		if plan.Plan == nil {
			return describeLimits(l)
		}
		return slices.Concat(describeLimits(l), table{nil}, describePlan(plan))
	})
}

func limitsSet() *cobra.Command {
	var quotas, off, on, asPlan []string
	cmd := onTenant("set", "Change what the flags name", func(ctx context.Context, r *run, t *rest.Tenant) error {
		read, err := r.api.GetTenantLimits(ctx, t.ID)
		in, err := rest.Read[rest.LimitsInput](read, err)
		if err != nil {
			return err
		}
		for _, quota := range quotas {
			key, value, _ := strings.Cut(quota, "=")
			number, window, _ := strings.Cut(value, "/")
			if limit, err := strconv.ParseInt(number, 10, 64); err == nil {
				in.Quotas[key] = rest.QuotaLimitInput{Limit: limit, Window: optional(window)}
			} else if delete(in.Quotas, key); value != "none" {
				return command.Exit{Code: command.Usage, Err: errors.New("--quota must be KEY=LIMIT, KEY=LIMIT/WINDOW or KEY=none")}
			}
		}
		for _, feature := range slices.Concat(off, on) {
			in.Features[feature] = slices.Contains(on, feature)
		}
		for _, feature := range asPlan {
			delete(in.Features, feature)
		}
		limits, err := rest.Read[rest.Limits](r.api.PutTenantLimits(ctx, t.ID, *in, rest.IfMatch(read.Header.Get("ETag"))))
		if err == nil {
			r.warnOfIdleLimits(ctx, limits)
		}
		return show(r, limits, err, describeLimits)
	})
	cmd.Flags().StringSliceVar(&quotas, "quota", nil, "KEY=LIMIT, KEY=LIMIT/WINDOW or KEY=none; may repeat")
	cmd.Flags().StringSliceVar(&off, "off", nil, "a feature to turn off")
	cmd.Flags().StringSliceVar(&on, "on", nil, "a feature to leave to the license, whatever the plan says")
	cmd.Flags().StringSliceVar(&asPlan, "as-plan", nil, "a feature to leave to the tenant's plan again")
	cmd.MarkFlagsOneRequired("quota", "off", "on", "as-plan")
	return cmd
}

// warnOfIdleLimits names the limits that are above the license's. They are no error, since the next license may be larger.
func (r *run) warnOfIdleLimits(ctx context.Context, l *rest.Limits) {
	license, err := rest.Read[rest.License](r.api.GetApplicationLicense(ctx))
	if err != nil {
		return // The limits are set, and must be shown.
	}
	granted := map[string]int64{}
	for _, q := range license.QuotaProjections {
		granted[q.QuotaKey] = q.Limit
	}
	for _, key := range slices.Sorted(maps.Keys(l.Quotas)) {
		if most, licensed := granted[key]; licensed && l.Quotas[key].Limit > most {
			r.cmd.PrintErrln(text.Printable(fmt.Sprintf("The license caps %s at %d, and that still holds.", key, most)))
		}
	}
}

func describeLimits(l *rest.Limits) table {
	t := describeQuotas(l.Quotas)
	if len(l.Quotas) == 0 {
		t = table{{"No quotas of its own."}}
	}
	named := map[bool][]string{}
	for _, name := range slices.Sorted(maps.Keys(l.Features)) {
		named[l.Features[name]] = append(named[l.Features[name]], name)
	}
	t = append(t, nil, []string{"Features off", joined(named[false])})
	if len(named[true]) > 0 {
		t = append(t, []string{"On, whatever the plan says", joined(named[true])})
	}
	return t
}

func describeQuotas(quotas map[string]rest.QuotaLimit) table {
	t := table{{"QUOTA", "USED", "LIMIT", "WINDOW"}}
	for _, key := range slices.Sorted(maps.Keys(quotas)) {
		q := quotas[key]
		t = append(t, []string{key, strconv.FormatInt(q.Used, 10), strconv.FormatInt(q.Limit, 10), orDash(q.Window)})
	}
	return t
}

func limitsHolders() *cobra.Command {
	var key string
	cmd := onTenant("holders", "List who holds a place in a tenant and below it", func(ctx context.Context, r *run, t *rest.Tenant) error {
		holders, err := every[rest.Holder](func(limit, offset *int) (*http.Response, error) {
			return r.api.ListHolders(ctx, &rest.ListHoldersParams{QuotaKey: key, TenantID: &t.ID, Limit: limit, Offset: offset})
		})
		return show(r, holders, err, rows("Nobody holds one.", []string{"HOLDER", "KIND", "BY A ROLE", "BY A SERVICE", "ID"}, func(h rest.Holder) []string {
			return []string{cmp.Or(h.Name, "-"), orDash(h.Kind), strconv.FormatBool(h.ByRole), strconv.FormatBool(h.ByService), orDash(h.Holder)}
		}))
	})
	cmd.Flags().StringVar(&key, "quota", "seats", "the quota")
	return cmd
}
