package links

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// handLinksPerHour bounds one user's links that an admin hands over. The mail budgets bound the others.
const handLinksPerHour = 20

// Invitee is somebody whom an admin wants as a user. Nil roles are the default ones.
type Invitee struct {
	Email, Name, ExternalID, Locale string
	Roles                           []string
}

// Invited is a user who has been invited, and how that stands.
type Invited struct {
	User *models.User
	// Accepted is set where a repeated request finds the account in use.
	Accepted bool
	// Token and ExpiresAt are those of a link that the admin hands over.
	Token     string
	ExpiresAt time.Time
}

// Invite adds a user, and mails their link or returns it. A request that repeats a key finds the user of the first.
func (s *Service) Invite(ctx context.Context, t *models.Tenant, in Invitee, mode models.InvitationMode, key *models.IdempotencyKey) (Invited, error) {
	u, err := s.newUser(t, in)
	if err != nil {
		return Invited{}, err
	}
	room, err := s.Users.Seats.Room(ctx)
	if err != nil {
		return Invited{}, err
	}
	id, err := models.Once(ctx, s.DB, key, u.ID, s.checkInvitable(ctx, t, u, mode), func(ctx context.Context) error {
		if err := s.Users.Add(ctx, u); err != nil {
			return err
		}
		if err := s.queueInvitation(ctx, t, u, mode); err != nil {
			return err
		}
		return room.Take(ctx, u) // A refusal takes the mail back too, which leaves only after the commit.
	})
	if err != nil {
		return Invited{}, err
	}
	if u, err = models.Get[models.User](ctx, s.DB, id); err != nil {
		return Invited{}, err
	}
	return s.invited(ctx, u, mode)
}

// InviteAgain gives a user another link to their first password.
func (s *Service) InviteAgain(ctx context.Context, t *models.Tenant, u *models.User, mode models.InvitationMode) (Invited, error) {
	if err := s.checkInvitable(ctx, t, u, mode); err != nil {
		return Invited{}, err
	}
	if err := s.queueInvitation(ctx, t, u, mode); err != nil {
		return Invited{}, err
	}
	if mode != models.ByMail && u.ExternalID != "" { // They have never signed in here, but the product keeps their data.
		if err := s.Users.Notify(ctx, t, u, models.LinkHandedOver); err != nil {
			return Invited{}, err
		}
	}
	return s.invited(ctx, u, mode)
}

func (s *Service) newUser(t *models.Tenant, in Invitee) (*models.User, error) {
	roles, err := users.CheckRoles(t, in.Roles)
	if err != nil {
		return nil, err
	}
	if in.Roles == nil {
		roles = s.Users.DefaultRoles(t.ID)
	}
	email, err := text.ParseEmail("email", in.Email)
	if err != nil {
		return nil, err
	}
	name, err := text.OptionalName("displayName", in.Name)
	if err != nil {
		return nil, err
	}
	u := s.Users.New(t.ID, email, name, roles...)
	if u.Locale, err = text.ParseLocale("locale", in.Locale); err != nil {
		return nil, err
	}
	u.ExternalID, err = text.OptionalName("externalId", in.ExternalID)
	return u, err
}

func (s *Service) checkInvitable(ctx context.Context, t *models.Tenant, u *models.User, mode models.InvitationMode) error {
	switch {
	case u.InUse():
		return fault.New(fault.Conflict, "user_not_invitable", `This account is in use, so only its holder may give it a password. They get a link by "Forgot your password?".`)
	case u.Email == "" || u.Disabled:
		return fault.New(fault.Conflict, "user_not_invitable", "Only an enabled user with an email can be invited.")
	case t.Phase != models.PhaseReady:
		return fault.New(fault.Conflict, "tenant_pending", "The tenant's owner has not accepted their invitation yet. Resend that one.")
	case mode == models.ByMail && u.EmailByProvider && u.HasPlatformRole(): // No provider's claim may lead to a platform role.
		return fault.New(fault.Conflict, "user_not_invitable", "Only an identity provider vouches for this email, and the user has a platform role. Ask for a link, and hand it over yourself.")
	case mode == models.ByMail:
		return s.State.RequireMail(ctx)
	}
	return nil
}

// queueInvitation has an invitation mailed, unless the link goes by hand.
func (s *Service) queueInvitation(ctx context.Context, t *models.Tenant, u *models.User, mode models.InvitationMode) error {
	if mode != models.ByMail {
		return nil
	}
	to, err := s.KMS.OpenEmail(u.Email)
	if err != nil {
		return err
	}
	if err := s.MailBudget.Spend(ctx, t.Path, to); err != nil {
		return err
	}
	if u.MailError != "" { // From now on this mail is their latest.
		u.MailError = ""
		if err := s.DB.Update(ctx, u, "mail_error"); err != nil {
			return err
		}
	}
	_, err = s.Journeys.QueueMail(ctx, s.KMS, t, journey.AccountMail{Email: to, Purpose: models.LinkUserInvite})
	return err
}

// invited makes the link of an invitation that goes by hand.
func (s *Service) invited(ctx context.Context, u *models.User, mode models.InvitationMode) (i Invited, err error) {
	i = Invited{User: u, Accepted: u.InUse()}
	if i.Accepted || mode == models.ByMail {
		return i, nil
	}
	if err := s.countHandLink(ctx, u.ID); err != nil {
		return i, err
	}
	i.Token, i.ExpiresAt, err = s.New(ctx, u, models.LinkUserInvite)
	u.MailError = "" // As New has stored it.
	return i, err
}

func (s *Service) countHandLink(ctx context.Context, user models.UserID) error {
	if models.ActorOf(ctx).Operator {
		return nil
	}
	return s.DB.Hit(ctx, models.Limit{Key: "hand-links:" + string(user), Max: handLinksPerHour, Window: time.Hour, Name: "links per user and hour"})
}
