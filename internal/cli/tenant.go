package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
)

func tenantCommands() *cobra.Command {
	return command.Group("tenant", "Create, invite, list and manage tenants",
		tenantList(),
		onTenant("get", "Show a tenant", func(_ context.Context, r *run, t *rest.Tenant) error { return show(r, t, nil, describeTenant) }),
		tenantCreate("create", "Create a tenant that is active at once, and print its owner's link", "none"),
		tenantCreate("invite", "Create a tenant and invite its owner by mail", "email"),
		onTenant("resend", "Mail the owner's invitation again, or print a new link", resendInvitation),
		tenantEdit(), tenantRotateKey(),
		onTenant("suspend", "Suspend a tenant and those below it", setStatus("SUSPENDED")),
		onTenant("resume", "Lift a suspension", setStatus("ACTIVE")),
		onTenant("restore", "Undo a soft delete", func(ctx context.Context, r *run, t *rest.Tenant) error {
			t, err := rest.Read[rest.Tenant](r.api.RestoreTenant(ctx, t.ID))
			return show(r, t, err, describeTenant)
		}),
		tenantDelete(), importCommand(), tenantExport())
}

// onTenant returns a command whose argument is a tenant's slug or id.
func onTenant(name, summary string, do func(context.Context, *run, *rest.Tenant) error) *cobra.Command {
	cmd := leaf(name+" TENANT", summary, func(ctx context.Context, r *run, args []string) error {
		t, err := r.tenant(ctx, args[0])
		if err != nil {
			return err
		}
		return do(ctx, r, t)
	})
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) (slugs []string, _ cobra.ShellCompDirective) {
		if s, err := loadSession(); err == nil && len(args) == 0 {
			found, _ := rest.Read[rest.TenantList](s.client().ListTenants(cmd.Context(), &rest.ListTenantsParams{Q: optional(typed), Limit: new(100), CountUpTo: noTotal()}))
			for _, t := range cmp.Or(found, new(rest.TenantList)).Data {
				slugs = append(slugs, t.Slug)
			}
		}
		return slugs, cobra.ShellCompDirectiveNoFileComp
	}
	return cmd
}

func (r *run) tenants(ctx context.Context, params rest.ListTenantsParams) ([]rest.Tenant, error) {
	return every[rest.Tenant](func(limit, offset *int) (*http.Response, error) {
		params.Limit, params.Offset = limit, offset
		return r.api.ListTenants(ctx, &params)
	})
}

// tenant finds a tenant by id, or else by slug, among the deleted ones too.
func (r *run) tenant(ctx context.Context, name string) (*rest.Tenant, error) {
	if uuid.Validate(name) == nil {
		t, err := rest.Read[rest.Tenant](r.api.GetTenant(ctx, name))
		if err != nil {
			deleted, _ := r.tenants(ctx, rest.ListTenantsParams{Status: new("DELETED")})
			if i := slices.IndexFunc(deleted, func(t rest.Tenant) bool { return t.ID == name }); i >= 0 {
				return &deleted[i], nil
			}
		}
		return t, err
	}
	for _, status := range []string{"", "DELETED"} {
		found, err := r.tenants(ctx, rest.ListTenantsParams{Q: &name, Status: optional(status), IncludeSystem: new(true)})
		if i := slices.IndexFunc(found, func(t rest.Tenant) bool { return strings.EqualFold(t.Slug, name) }); i >= 0 {
			return &found[i], nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, command.Exit{Code: command.NotFound, Err: fmt.Errorf("there is no tenant %s; `tenantry tenant list` shows them", name)}
}

func (r *run) parentID(ctx context.Context, name string) (string, error) {
	if name == "" {
		return "", nil
	}
	parent, err := r.tenant(ctx, name)
	return cmp.Or(parent, new(rest.Tenant)).ID, err
}

func tenantList() *cobra.Command {
	var parent, status, search, plan string
	var everyLevel bool
	cmd := leaf("list", "List the top of your tree, a tenant's subtenants, or the matches of a search", func(ctx context.Context, r *run, _ []string) error {
		parentID, err := r.parentID(ctx, parent)
		if err != nil {
			return err
		}
		found, err := r.tenants(ctx, rest.ListTenantsParams{
			ParentTenantID: optional(parentID), Status: optional(strings.ToUpper(status)), Q: optional(search), Plan: optional(plan), EveryLevel: optional(everyLevel),
		})
		return show(r, found, err, rows("No tenants.", []string{"SLUG", "STATUS", "OWNER", "CREATED", "NAME"}, func(t rest.Tenant) []string {
			return []string{t.Slug, t.Status, orDash(t.OwnerEmail), date(t.CreatedAt), t.Name}
		}))
	})
	cmd.Flags().StringVar(&parent, "parent", "", "list this tenant's subtenants")
	cmd.Flags().StringVar(&status, "status", "", "ACTIVE, PENDING_VERIFICATION, SUSPENDED or DELETED")
	cmd.Flags().BoolVar(&everyLevel, "every-level", false, "list subtenants too")
	cmd.Flags().StringVar(&plan, "plan", "", "only those on this plan")
	cmd.Flags().StringVar(&search, "search", "", "part of a name or slug, at any level")
	return cmd
}

func tenantCreate(name, summary, mode string) *cobra.Command {
	in := rest.TenantInput{OwnerDelivery: rest.OwnerDelivery{Mode: mode}}
	var parent, key string
	cmd := leaf(name+" SLUG", summary, func(ctx context.Context, r *run, args []string) (err error) {
		if in.ParentTenantID, err = r.parentID(ctx, parent); err != nil {
			return err
		}
		in.Slug, in.Name = args[0], cmp.Or(in.Name, args[0])
		params := &rest.CreateTenantParams{IdempotencyKey: new(cmp.Or(key, rand.Text()))}
		made, err := rest.Read[rest.Registration](r.api.CreateTenant(ctx, params, in))
		followed, err := r.finish(ctx, err)
		if followed && err == nil { // Under the same key, this fetches the result.
			made, err = rest.Read[rest.Registration](r.api.CreateTenant(ctx, params, in))
		} else if err == nil {
			_ = r.follow(ctx, made.CorrelationID) // The tenant exists, and its link must be shown whatever this says.
		}
		return show(r, made, err, func(made *rest.Registration) table {
			return slices.Concat(describeTenant(&made.Tenant), describeDelivery(made.Delivery))
		})
	})
	flags := cmd.Flags()
	flags.StringVar(&in.Owner.Email, "owner", "", "the owner's email")
	flags.StringVar(&in.Owner.DisplayName, "owner-name", "", "the owner's name")
	flags.StringVar(&in.Name, "name", "", "the tenant's name (default the slug)")
	flags.StringVar(&in.Description, "description", "", "what the tenant is for")
	flags.StringVar(&parent, "parent", "", "make it a subtenant of this tenant")
	flags.StringVar(&in.SchemaName, "schema", "", "adopt this schema of the workload database, in place of a new one")
	flags.StringVar(&in.Database, "database", "", "its workload database, in place of its parent's or the first with room")
	flags.StringVar(&in.Plan, "plan", "", "its plan, in place of the trial or the default plan")
	flags.StringVar(&key, "idempotency-key", "", "makes a repeat of this command harmless")
	mustHave(cmd, "owner")
	return cmd
}

func resendInvitation(ctx context.Context, r *run, t *rest.Tenant) error {
	found, err := rest.Read[rest.InvitationList](r.api.ListInvitations(ctx, &rest.ListInvitationsParams{TenantID: &t.ID, CountUpTo: noTotal()}))
	if err != nil || len(found.Data) == 0 {
		return cmp.Or[error](err, command.Exit{Code: command.NotFound, Err: errors.New("its owner chose a password at signup, so there is no invitation")})
	}
	delivery, err := rest.Read[rest.Delivery](r.api.ResendInvitation(ctx, found.Data[0].ID))
	if _, pending := errors.AsType[*rest.Pending](err); pending {
		delivery, err = &rest.Delivery{Status: "QUEUED"}, nil
	}
	return show(r, delivery, err, describeDelivery)
}

func tenantEdit() *cobra.Command {
	var name, description, locale string
	var accepts, secondFactor bool
	cmd := onTenant("edit", "Change what the flags name", func(ctx context.Context, r *run, t *rest.Tenant) error {
		t, err := rest.Read[rest.Tenant](r.api.EditTenant(ctx, t.ID, rest.TenantEdit{
			Name: changed(r.cmd, "name", &name), Description: changed(r.cmd, "description", &description), AcceptsSignups: changed(r.cmd, "accepts-signups", &accepts),
			RequireSecondFactor: changed(r.cmd, "require-second-factor", &secondFactor), Locale: changed(r.cmd, "locale", &locale),
		}))
		return show(r, t, err, describeTenant)
	})
	cmd.Flags().StringVar(&name, "name", "", "the new name")
	cmd.Flags().StringVar(&description, "description", "", "the new description")
	cmd.Flags().BoolVar(&accepts, "accepts-signups", false, "let strangers sign up for subtenants")
	cmd.Flags().BoolVar(&secondFactor, "require-second-factor", false, "have everyone enrol a second factor at their next sign-in")
	cmd.Flags().StringVar(&locale, "locale", "", `the language of its mails, such as de; "" is the product's`)
	cmd.MarkFlagsOneRequired("name", "description", "accepts-signups", "require-second-factor", "locale")
	return cmd
}

func tenantRotateKey() *cobra.Command {
	var revoke bool
	var delay time.Duration
	cmd := onTenant("rotate-key", "Sign the tenant's tokens with a new key", func(ctx context.Context, r *run, t *rest.Tenant) error {
		rotated, err := rest.Read[rest.Changed](r.api.RotateSigningKey(ctx, t.ID, rest.RotateInput{RevokePrevious: revoke, ActivateAfterSeconds: int(delay.Seconds())}))
		return show(r, rotated, err, saying[*rest.Changed]("The new key is published."))
	})
	cmd.Flags().DurationVar(&delay, "activate-after", 0, "publish the key so long before it signs")
	cmd.Flags().BoolVar(&revoke, "revoke-previous", false, "end the old keys, and their tokens, at once")
	return cmd
}

func setStatus(status string) func(context.Context, *run, *rest.Tenant) error {
	return func(ctx context.Context, r *run, t *rest.Tenant) error {
		t, err := rest.Read[rest.Tenant](r.api.SetTenantStatus(ctx, t.ID, rest.StatusInput{Status: status}))
		return show(r, t, err, describeTenant)
	}
}

func tenantDelete() *cobra.Command {
	var purge, force bool
	cmd := onTenant("delete", "Delete a tenant, or revoke the invite of one that is pending", func(ctx context.Context, r *run, t *rest.Tenant) error {
		verb := "Delete"
		if purge {
			verb = "Purge"
			if err := warnOfDeletedSubtenants(ctx, r, t); err != nil {
				return err
			}
		}
		if err := r.confirm(fmt.Sprintf("%s %s (%s)?", verb, t.Slug, t.Name)); err != nil {
			return err
		}
		_, err := rest.Read[rest.Deleted](r.api.DeleteTenant(ctx, t.ID, &rest.DeleteTenantParams{Purge: &purge, Force: changed(r.cmd, "force", &force)}))
		_, err = r.finish(ctx, err)
		done := verb + "d " + t.Slug + "."
		if t.AdoptedSchema != "" {
			done += " Its adopted schema " + t.AdoptedSchema + " is left as it is."
		}
		return show(r, rest.Deleted{Deleted: true}, err, saying[rest.Deleted](done))
	})
	cmd.Flags().BoolVar(&purge, "purge", false, "also remove its secrets, its users and a schema that it has not adopted, and free its slug")
	cmd.Flags().BoolVar(&force, "force", false, "go on without a service that does not let go of the tenant")
	cmd.Flags().Bool("yes", false, "do not ask")
	return cmd
}

func warnOfDeletedSubtenants(ctx context.Context, r *run, t *rest.Tenant) error {
	has, err := rest.Read[rest.Holdings](r.api.GetTenantHoldings(ctx, t.ID))
	if err == nil && has.DeletedSubtenants > 0 {
		r.cmd.PrintErrf("Once %s is purged, its deleted subtenants (%d) can never be restored. They keep their slugs until they are purged too.\n", t.Slug, has.DeletedSubtenants)
	}
	return err
}

func describeTenant(t *rest.Tenant) table {
	about := table{
		{"Slug", t.Slug}, {"Name", t.Name}, {"Status", t.Status}, {"Id", t.ID}, {"Parent", orDash(t.ParentTenantID)},
		{"Owner", orDash(t.OwnerEmail)}, {"Accepts signups", strconv.FormatBool(t.AcceptsSignups)}, {"Issuer", t.IssuerURL},
	}
	if t.Plan != "" {
		about = append(about, []string{"Plan", t.Plan})
	}
	if t.Database != "" {
		about = append(about, []string{"Database", t.Database})
	}
	if t.AdoptedSchema != "" {
		about = append(about, []string{"Adopted schema", t.AdoptedSchema})
	}
	return about
}

func describeDelivery(d *rest.Delivery) table {
	if d.ManualActivationLink != nil {
		return table{{"Owner's link", *d.ManualActivationLink}}
	}
	return table{{"Invitation", d.Status}}
}
