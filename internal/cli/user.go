package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
)

func userCommands() *cobra.Command {
	return command.Group("user", "Invite and manage a tenant's users",
		inTenant("list", "List a tenant's users", func(ctx context.Context, r *run, tenant string, _ []string) error {
			users, err := r.users(ctx, tenant)
			return show(r, users, err, rows("No users.", userHeadings, userCells))
		}),
		userInvite(), userReinvite(), userEdit(), userImport(),
		onUser("make-owner USER", "Hand the tenant over to a user", func(ctx context.Context, r *run, u rest.User, _ []string) error {
			t, err := rest.Read[rest.Tenant](r.api.SetOwner(ctx, u.TenantID, rest.OwnerInput{UserID: u.ID}))
			return show(r, t, err, describeTenant)
		}),
		removal(onUser("delete USER", "Delete a user, and end their sessions", func(ctx context.Context, r *run, u rest.User, _ []string) error {
			return r.remove("the user "+cmp.Or(orDash(u.Email), u.ID), func() (*http.Response, error) { return r.api.RemoveUser(ctx, u.TenantID, u.ID) })
		})),
		onUser("roles USER", "Say where each of a user's roles comes from", func(_ context.Context, r *run, u rest.User, _ []string) error {
			return show(r, u.RoleSources, nil, rows("No roles.", []string{"ROLE", "SOURCE", "GROUP"}, func(s rest.RoleSource) []string {
				return []string{s.Role, s.Source, cmp.Or(s.GroupName, "-")}
			}))
		}),
		onUser("sessions USER", "List a user's sessions", func(ctx context.Context, r *run, u rest.User, _ []string) error {
			sessions, err := every[rest.Session](func(limit, offset *int) (*http.Response, error) {
				return r.api.ListUserSessions(ctx, u.TenantID, u.ID, &rest.ListUserSessionsParams{Limit: limit, Offset: offset})
			})
			return show(r, sessions, err, rows("No sessions.", []string{"SIGNED IN", "LAST USED", "BY", "BROWSER"}, func(s rest.Session) []string {
				return []string{date(s.AuthenticatedAt), date(s.LastUsedAt), joined(s.Methods), orDash(s.UserAgent)}
			}))
		}),
		onUser("sign-out USER", "End all of a user's sessions", func(ctx context.Context, r *run, u rest.User, _ []string) error {
			ended, err := rest.Read[rest.Deleted](r.api.EndUserSessions(ctx, u.TenantID, u.ID))
			return show(r, ended, err, saying[*rest.Deleted]("Their sessions have ended."))
		}),
		onUser("links USER", "List a user's links to identity providers", func(ctx context.Context, r *run, u rest.User, _ []string) error {
			links, err := every[rest.FederatedIdentity](func(limit, offset *int) (*http.Response, error) {
				return r.api.ListUserIdentities(ctx, u.TenantID, u.ID, &rest.ListUserIdentitiesParams{Limit: limit, Offset: offset})
			})
			return show(r, links, err, rows("No links.", []string{"LINK", "ISSUER"}, func(l rest.FederatedIdentity) []string { return []string{l.ID, l.Issuer} }))
		}),
		onUser("unlink USER LINK", "Remove a link, and end the sessions that came of it", func(ctx context.Context, r *run, u rest.User, args []string) error {
			removed, err := rest.Read[rest.Deleted](r.api.RemoveUserIdentity(ctx, u.TenantID, u.ID, args[1]))
			return show(r, removed, err, saying[*rest.Deleted]("The link is removed."))
		}))
}

var userHeadings = []string{"EMAIL", "ROLES", "DISABLED", "SECOND FACTOR", "ID"}

func userCells(u rest.User) []string {
	roles := slices.Clone(u.Roles)
	for _, role := range u.WaitingRoles {
		roles = append(roles, role+" (waits for a seat)")
	}
	email := orDash(u.Email)
	if u.MailError != "" {
		email += " (mail refused)"
	}
	return []string{email, joined(roles), strconv.FormatBool(u.Disabled), strconv.FormatBool(u.SecondFactor || u.Passkeys > 0), u.ID}
}

func (r *run) users(ctx context.Context, tenant string) ([]rest.User, error) {
	return every[rest.User](func(limit, offset *int) (*http.Response, error) {
		return r.api.ListUsers(ctx, tenant, &rest.ListUsersParams{Limit: limit, Offset: offset})
	})
}

// onUser returns a command whose first argument is a user's email or id.
func onUser(use, summary string, do func(context.Context, *run, rest.User, []string) error) *cobra.Command {
	return inTenant(use, summary, func(ctx context.Context, r *run, tenant string, args []string) error {
		u, err := r.user(ctx, tenant, args[0])
		if err != nil {
			return err
		}
		return do(ctx, r, u, args)
	})
}

// user finds a user by their email or id.
func (r *run) user(ctx context.Context, tenant, name string) (rest.User, error) {
	users, err := every[rest.User](func(limit, offset *int) (*http.Response, error) {
		return r.api.ListUsers(ctx, tenant, &rest.ListUsersParams{Limit: limit, Offset: offset, Q: &name})
	})
	i := slices.IndexFunc(users, func(u rest.User) bool { return u.ID == name || u.Email != nil && strings.EqualFold(*u.Email, name) })
	if i < 0 {
		return rest.User{}, cmp.Or[error](err, command.Exit{Code: command.NotFound, Err: fmt.Errorf("there is no user %s; `tenantry user list` shows them", name)})
	}
	return users[i], nil
}

func userInvite() *cobra.Command {
	in := rest.UserInput{Delivery: rest.OwnerDelivery{Mode: "email"}}
	var byHand bool
	cmd := inTenant("invite EMAIL", "Invite a user by mail", func(ctx context.Context, r *run, tenant string, args []string) error {
		if in.Email = args[0]; byHand {
			in.Delivery.Mode = "none"
		}
		invited, err := rest.Read[rest.InvitedUser](r.api.InviteUser(ctx, tenant, nil, in))
		return show(r, invited, err, describeInvited)
	})
	cmd.Flags().StringVar(&in.DisplayName, "name", "", "their name")
	cmd.Flags().StringSliceVar(&in.Roles, "role", nil, "a role; may repeat")
	cmd.Flags().StringVar(&in.ExternalID, "external-id", "", "the product's own id for them; only an operator sets it")
	cmd.Flags().StringVar(&in.Locale, "locale", "", "their language, such as de (default the tenant's)")
	cmd.Flags().BoolVar(&byHand, "link", false, "print the link instead of mailing it")
	return cmd
}

func userReinvite() *cobra.Command {
	var byHand bool
	cmd := onUser("reinvite USER", "Invite a user who has not signed in yet again", func(ctx context.Context, r *run, u rest.User, _ []string) error {
		delivery := rest.OwnerDelivery{Mode: "email"}
		if byHand {
			delivery.Mode = "none"
		}
		invited, err := rest.Read[rest.InvitedUser](r.api.ReinviteUser(ctx, u.TenantID, u.ID, delivery))
		return show(r, invited, err, describeInvited)
	})
	cmd.Flags().BoolVar(&byHand, "link", false, "print the link instead of mailing it")
	return cmd
}

func describeInvited(i *rest.InvitedUser) table {
	return table{{"Id", i.User.ID}, {"Roles", joined(i.User.Roles)}, {"Invitation", *cmp.Or(i.Delivery.ManualActivationLink, &i.Delivery.Status)}}
}

func userEdit() *cobra.Command {
	var name, email, externalID, locale string
	var roles, directRoles []string
	var disabled, reset, stopWaiting bool
	cmd := onUser("edit USER", "Change what the flags name", func(ctx context.Context, r *run, u rest.User, _ []string) error {
		edited, err := rest.Read[rest.User](r.api.EditUser(ctx, u.TenantID, u.ID, rest.UserEdit{
			DisplayName: changed(r.cmd, "name", &name), Roles: changed(r.cmd, "role", &roles), Disabled: changed(r.cmd, "disabled", &disabled), ResetSecondFactor: reset,
			Email: changed(r.cmd, "email", &email), ExternalID: changed(r.cmd, "external-id", &externalID), StopWaitingForSeat: stopWaiting,
			DirectRoles: changed(r.cmd, "direct-role", &directRoles), Locale: changed(r.cmd, "locale", &locale),
		}))
		if err == nil && !edited.InUse && !edited.Disabled && orDash(edited.Email) != orDash(u.Email) {
			r.cmd.PrintErrln("The new address is not invited yet. `tenantry user reinvite` invites it, or `tenantry tenant resend` if the tenant waits for its owner.")
		}
		return show(r, edited, err, func(u *rest.User) table { return table{userHeadings, userCells(*u)} })
	})
	cmd.Flags().StringVar(&name, "name", "", "the new name")
	cmd.Flags().StringVar(&locale, "locale", "", `their language, such as de; "" leaves it to their browser and the tenant`)
	cmd.Flags().StringVar(&email, "email", "", "the new email; the old one is told, and their open links end")
	cmd.Flags().StringVar(&externalID, "external-id", "", "the product's own id for them; only an operator sets it")
	cmd.Flags().StringSliceVar(&roles, "role", nil, `all their roles; may repeat, and "" means none`)
	cmd.Flags().StringSliceVar(&directRoles, "direct-role", nil, `all the roles that they have by hand; may repeat, and "" means none`)
	cmd.MarkFlagsMutuallyExclusive("role", "direct-role")
	cmd.Flags().BoolVar(&disabled, "disabled", false, "keep them out, and end their sessions and links")
	cmd.Flags().BoolVar(&stopWaiting, "stop-waiting", false, "take away the roles that wait for a seat")
	cmd.Flags().BoolVar(&reset, "reset-second-factor", false, "remove their second factor and passkeys, and end their sessions")
	return cmd
}
