package users

import (
	"context"
	"slices"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Person is who a provider says has signed in.
type Person struct {
	Identity models.FederatedIdentity
	// OtherSubjects are the forms that its subject has under previous root keys.
	OtherSubjects []string
	// Email is empty unless it can be trusted.
	Email text.Email
	// Verified is set if the provider says that it has checked the email. Otherwise it is taken on trust.
	Verified bool
	Name     string
	// Groups are those that the provider says they are in.
	Groups []string
}

// Grants returns the roles that a provider's mapping gives the person.
func (p Person) Grants(idp *models.IdentityProvider) (grants []models.RoleGrant) {
	for _, group := range p.Groups {
		for _, role := range idp.GroupRoles[group] {
			grants = append(grants, models.RoleGrant{Role: role, Meaning: idp.MeaningOf(group, role), Source: models.FromProvider, SourceID: idp.ID, GroupName: group})
		}
	}
	return grants
}

// Why a user cannot sign in.
var (
	ErrDisabled         = fault.New(fault.Forbidden, "user_disabled", "Your account is disabled. Ask your administrator.")
	ErrPasswordRequired = fault.New(fault.Forbidden, "password_required", "An account with a platform role signs in with its password.")
	errNoAccount        = fault.New(fault.Forbidden, "user_unknown", "You have no account here. Ask your administrator to invite you.")
	errOtherClaim       = fault.New(fault.Forbidden, "idp_subject_changed",
		"This provider now identifies people by another claim than when your account was linked. Ask your administrator to change claimsMapping.subject back, or to unlink the account.")
)

// Admit returns the user that a provider's person stands for, brought up to date with what the provider says.
// The audit log names the provider as the actor.
func (s *Service) Admit(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider, p Person) (u *models.User, err error) {
	room, err := s.Seats.Room(ctx)
	if err != nil {
		return nil, err
	}
	err = s.DB.Tx(models.As(ctx, idp.ID, t.ID), func(ctx context.Context) error {
		if err := s.DB.LockName(ctx, "identities:"+string(t.ID)); err != nil {
			return err
		}
		if u, err = s.userFor(ctx, t, idp, p); err != nil {
			return err
		}
		if u, err = models.Lock[models.User](ctx, s.DB, u.ID); err != nil {
			return err
		}
		switch {
		case u.Disabled:
			return ErrDisabled
		case u.HasPlatformRole():
			return ErrPasswordRequired
		}
		if err := s.acceptInvitation(ctx, u); err != nil {
			return err
		}
		return s.follow(ctx, room, t, idp, u, p)
	})
	return u, err
}

// acceptInvitation takes a locked user's first sign-in through a provider as their answer to being invited.
func (s *Service) acceptInvitation(ctx context.Context, u *models.User) error {
	if u.UsedAt != nil {
		return nil
	}
	invitation, err := models.Optional(s.DB.LockOwnerInvitation(ctx, u.ID))
	if err != nil {
		return err
	}
	if invitation != nil && invitation.Status == models.InvitationPending {
		if err := s.DB.SettleInvitation(ctx, invitation, models.InvitationRedeemed); err != nil {
			return err
		}
	}
	return s.MarkUsed(ctx, u)
}

// userFor finds the person's user by their tie, or by their email, or else makes one.
func (s *Service) userFor(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider, p Person) (*models.User, error) {
	known, err := s.tiedUser(ctx, idp, p)
	if err != nil || known != nil && (known.Email != "" || known.Disabled) {
		return known, err
	}
	u, err := s.linkable(ctx, p)
	switch {
	case err != nil:
		return nil, err
	case known != nil && u == nil:
		return known, nil
	case u == nil && idp.KnownUsersOnly:
		return nil, errNoAccount
	case u == nil:
		return s.addFederated(ctx, p)
	}
	if known != nil {
		// They first came without an email, and got a user that nothing else leads to.
		if err := s.Change(ctx, known.ID, "user.deleted", s.erase); err != nil {
			return nil, err
		}
	}
	if u.InUse() {
		if err := s.notifyWithinBudget(ctx, t, u, models.ProviderLinked); err != nil {
			return nil, err
		}
	}
	p.Identity.UserID, p.Identity.OnTrust, p.Identity.ByProvidersEmail = u.ID, !p.Verified, u.EmailByProvider
	return u, s.DB.Add(ctx, linkEvent("user.linked", p.Identity), &p.Identity)
}

// tiedUser returns the user that a person is tied to, or nil if no tie is to be believed.
func (s *Service) tiedUser(ctx context.Context, idp *models.IdentityProvider, p Person) (*models.User, error) {
	tie, u, err := s.holdTie(ctx, p)
	if tie == nil {
		return nil, err
	}
	if tie.OnTrust && !idp.TrustEmail { // Another provider of the same issuer made it.
		return nil, s.removeTie(ctx, tie)
	}
	if tie.Claim == p.Identity.Claim {
		return u, nil
	}
	// The new claim may be one that anybody can set. So the email must link them anew, of which they are told.
	email, err := s.KMS.OpenEmail(u.Email)
	if err != nil {
		return nil, err
	}
	if email == "" || !email.Same(p.Email) {
		return nil, errOtherClaim
	}
	return nil, s.removeTie(ctx, tie)
}

// holdTie returns a person's tie and its user, locked, or nil. It reads the tie again, since an admin may cut it while this waits for the user.
func (s *Service) holdTie(ctx context.Context, p Person) (*models.FederatedIdentity, *models.User, error) {
	tie, err := models.Optional(s.DB.FindIdentity(ctx, p.Identity, p.OtherSubjects...))
	if tie == nil {
		return nil, nil, err
	}
	u, err := models.Optional(models.Lock[models.User](ctx, s.DB, tie.UserID))
	if u == nil {
		return nil, nil, err
	}
	tie, err = models.Optional(s.DB.FindIdentity(ctx, p.Identity, p.OtherSubjects...))
	return tie, u, err
}

// linkable returns the user of a person's email, or nil if there is none that the person may become.
func (s *Service) linkable(ctx context.Context, p Person) (*models.User, error) {
	u, err := models.Optional(s.DB.UserByEmail(ctx, p.Identity.TenantID, s.KMS.EmailHashes(p.Email)))
	if u != nil { // An admin may be changing the address just now.
		u, err = models.Optional(models.Lock[models.User](ctx, s.DB, u.ID))
	}
	if u == nil || u.HasPlatformRole() { // An email is only a claim, and no claim makes an operator.
		return nil, err
	}
	email, err := s.KMS.OpenEmail(u.Email)
	if err != nil || !email.Same(p.Email) {
		return nil, err
	}
	identities, err := s.DB.Identities(ctx, u.ID)
	if err != nil || slices.ContainsFunc(identities, func(id models.FederatedIdentity) bool { return id.Issuer == p.Identity.Issuer }) {
		return nil, err
	}
	return u, nil
}

func (s *Service) addFederated(ctx context.Context, p Person) (*models.User, error) {
	free, err := s.emailIsFree(ctx, p)
	if err != nil {
		return nil, err
	}
	if !free {
		p.Email = ""
	}
	u := s.New(p.Identity.TenantID, p.Email, p.Name, s.DefaultRoles(p.Identity.TenantID)...)
	u.EmailByProvider, p.Identity.UserID = free, u.ID
	if err := s.Add(ctx, u); err != nil {
		return nil, err
	}
	return u, s.DB.Add(ctx, linkEvent("user.linked", p.Identity), &p.Identity)
}

func (s *Service) emailIsFree(ctx context.Context, p Person) (bool, error) {
	holder, err := models.Optional(s.DB.UserByEmail(ctx, p.Identity.TenantID, s.KMS.EmailHashes(p.Email)))
	return p.Email != "" && holder == nil, err
}

// follow gives a locked user the person's email, unless another user has it, and the roles of the person's groups.
// A role that has another source stays, whatever the groups say.
func (s *Service) follow(ctx context.Context, room seats.Room, t *models.Tenant, idp *models.IdentityProvider, u *models.User, p Person) error {
	moved, err := s.followEmail(ctx, t, u, p)
	if err != nil {
		return err
	}
	was, had := *u, u.Roles()
	others := slices.DeleteFunc(slices.Clone(u.Grants), func(g models.RoleGrant) bool { return g.Source == models.FromProvider && g.SourceID == idp.ID })
	if err := s.DB.SetGrants(ctx, u, append(others, p.Grants(idp)...)); err != nil {
		return err
	}
	if err := room.Keep(ctx, was); err != nil {
		return err
	}
	if err := room.TakeOrWait(ctx, u); err != nil || !moved && slices.Equal(had, u.Roles()) {
		return err
	}
	return s.DB.Audit(ctx, eventSince("user.updated", u, had))
}
