package api

import (
	"cmp"
	"context"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/models"
)

// errExternalID keeps a tenant's admin from giving one person the rows that the product keeps for another.
var errExternalID = fault.New(fault.Forbidden, "operator_required", "Only an operator, an import or the product itself sets externalId.").On("externalId")

func (s *server) ListUsers(ctx context.Context, r routes.ListUsersRequestObject) (routes.ListUsersResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	filter, err := userFilter(r.Params.Role, r.Params.ExternalID)
	if err != nil {
		return nil, err
	}
	list, err := s.DB.Users(ctx, t.ID, filter, s.pageByEmail(ctx))
	if err != nil {
		return nil, err
	}
	providers, err := s.DB.ProviderNames(ctx, list.Rows)
	data, pagination := paged(ctx, list, func(u *models.User) rest.User {
		view := s.userView(u)
		view.Providers = providers[u.ID]
		return view
	})
	return routes.ListUsers200JSONResponse{Data: data, Pagination: pagination}, err
}

// userFilter refuses an empty external id. Taken for no filter, it would answer a lookup with somebody else.
func userFilter(role, externalID *string) (models.UserFilter, error) {
	if externalID != nil && *externalID == "" {
		return models.UserFilter{}, fault.Invalid("externalId", "externalId is empty. Leave it out to list every user.")
	}
	return models.UserFilter{Role: models.Role(valueOf(role)), ExternalID: valueOf(externalID)}, nil
}

func (s *server) GetUser(ctx context.Context, r routes.GetUserRequestObject) (routes.GetUserResponseObject, error) {
	u, _, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	return routes.GetUser200JSONResponse(s.userView(u)), nil
}

func (s *server) InviteUser(ctx context.Context, r routes.InviteUserRequestObject) (routes.InviteUserResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	in := r.Body
	invitee := links.Invitee{Email: in.Email, Name: in.DisplayName, Roles: in.Roles, ExternalID: in.ExternalID, Locale: in.Locale}
	if in.ExternalID != "" && !caller(ctx).IsOperator() {
		return nil, errExternalID
	}
	invited, err := s.Identity.Links.Invite(ctx, t, invitee, models.InvitationMode(in.Delivery.Mode), s.idempotencyKey(ctx))
	if err != nil {
		return nil, err
	}
	view, err := s.invitedView(ctx, invited)
	return routes.InviteUser201JSONResponse(view), err
}

func (s *server) ReinviteUser(ctx context.Context, r routes.ReinviteUserRequestObject) (routes.ReinviteUserResponseObject, error) {
	u, t, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	invited, err := s.Identity.Links.InviteAgain(ctx, t, u, models.InvitationMode(r.Body.Mode))
	if err != nil {
		return nil, err
	}
	view, err := s.invitedView(ctx, invited)
	return routes.ReinviteUser200JSONResponse(view), err
}

func (s *server) invitedView(ctx context.Context, i links.Invited) (view rest.InvitedUser, err error) {
	view.User = s.userView(i.User)
	switch {
	case i.Accepted:
		view.Delivery.Status = string(models.InvitationRedeemed)
	case i.Token == "":
		view.Delivery.Status = deliveryQueued
	default:
		view.Delivery = rest.Delivery{Status: deliveryManual, ExpiresAt: &i.ExpiresAt}
		view.Delivery.ManualActivationLink, err = s.linkURL(ctx, mail.InvitationLink(i.Token))
	}
	return view, err
}

func (s *server) EditUser(ctx context.Context, r routes.EditUserRequestObject) (routes.EditUserResponseObject, error) {
	u, t, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	in := r.Body
	if in.ExternalID != nil && !caller(ctx).IsOperator() {
		if *in.ExternalID != u.ExternalID {
			return nil, errExternalID
		}
		in.ExternalID = nil
	}
	u, err = s.Identity.Users.Edit(ctx, t, u.ID, users.Edit{
		ExternalID: in.ExternalID, StopWaiting: in.StopWaitingForSeat, DirectRoles: in.DirectRoles, Locale: in.Locale,
		Email: in.Email, DisplayName: in.DisplayName, Roles: in.Roles, Disabled: in.Disabled, ResetSecondFactor: in.ResetSecondFactor,
	})
	if err != nil {
		return nil, err
	}
	return routes.EditUser200JSONResponse(s.userView(u)), nil
}

func (s *server) RemoveUser(ctx context.Context, r routes.RemoveUserRequestObject) (routes.RemoveUserResponseObject, error) {
	u, t, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	return routes.RemoveUser200JSONResponse{Deleted: true}, s.Identity.Users.Remove(ctx, t, u.ID)
}

func (s *server) SetOwner(ctx context.Context, r routes.SetOwnerRequestObject) (routes.SetOwnerResponseObject, error) {
	u, t, err := owned[models.User](ctx, s, r.ID, r.Body.UserID)
	if err != nil || t.System {
		return nil, cmp.Or[error](err, fault.Missing("tenant"))
	}
	if err := s.Identity.Users.HandOver(ctx, t, u.ID); err != nil {
		return nil, err
	}
	view, err := s.readTenant(ctx, r.ID)
	return routes.SetOwner200JSONResponse(view), err
}

func (s *server) ListUserIdentities(ctx context.Context, r routes.ListUserIdentitiesRequestObject) (routes.ListUserIdentitiesResponseObject, error) {
	u, _, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	identities, err := s.DB.Identities(ctx, u.ID)
	data, pagination := paged(ctx, models.PageOf(identities, pageOf(ctx)), func(id *models.FederatedIdentity) rest.FederatedIdentity {
		return rest.FederatedIdentity{ID: id.ID(), Issuer: id.Issuer}
	})
	return routes.ListUserIdentities200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) RemoveUserIdentity(ctx context.Context, r routes.RemoveUserIdentityRequestObject) (routes.RemoveUserIdentityResponseObject, error) {
	u, _, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	return routes.RemoveUserIdentity200JSONResponse{Deleted: true}, s.Identity.Users.Unlink(ctx, u, r.IdentityID)
}

// UserView returns a user as the API gives them, for the events that carry one.
func (s Services) UserView(u *models.User) rest.User { return (&server{Services: s}).userView(u) }

func (s *server) userView(u *models.User) rest.User {
	return rest.User{
		ID: string(u.ID), TenantID: string(u.TenantID), Email: s.email(u.Email), DisplayName: orNull(u.DisplayName), Roles: models.Strings(u.Roles()),
		Disabled: u.Disabled, HasPassword: u.HasPassword(), SecondFactor: u.HasSecondFactor(), CreatedAt: u.CreatedAt,
		ExternalID: orNull(u.ExternalID), InUse: u.InUse(), WaitingForSeat: len(u.WaitingRoles()) > 0, WaitingRoles: models.Strings(u.WaitingRoles()),
		DirectRoles: models.Strings(u.DirectRoles()), RoleSources: roleSources(u), Passkeys: u.Passkeys, Locale: string(u.Locale), MailError: u.MailError,
	}
}
