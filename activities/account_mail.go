package activities

import (
	"cmp"
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// SendAccountMail mails a user a notice, their tenants, or the link of an invitation, a password reset or a change of email.
// For an address that has no such account it does nothing, and tells nobody.
func (a *Activities) SendAccountMail(ctx context.Context, t Ticket) error {
	j, in, err := input[journey.AccountMail](ctx, a, t)
	if err != nil || j.Kind != models.KindAccountMail || !j.Open() {
		return err
	}
	tenant, err := models.Optional(a.DB.VisibleTenant(ctx, j.TenantID))
	if tenant == nil {
		return err
	}
	switch ctx = models.WithActor(ctx, j.Actor); {
	case in.Find != "":
		return a.mailTenants(ctx, j, in.Find)
	case in.Purpose == models.LinkNewEmail || in.Notice == models.EmailProposed:
		return a.mailNewEmail(ctx, j, tenant, in)
	case in.Purpose != "":
		return a.mailPasswordLink(ctx, j, tenant, in)
	}
	w, err := a.writer(ctx, tenant, in.Locale)
	if err != nil {
		return err
	}
	return a.mailLater(ctx, a.KMS.SealEmail(in.Email), w.Notice(cmp.Or(in.Notice, models.EmailChanged), a.doer(ctx, j)))
}

// mailTenants goes by the language of the address's oldest account.
func (a *Activities) mailTenants(ctx context.Context, j *models.Journey, to text.Email) error {
	accounts, err := a.Identity.Links.AccountsOf(ctx, to)
	if len(accounts) == 0 {
		return err
	}
	var entered, invited []mail.Entry
	for _, account := range accounts {
		entry := mail.Entry{Name: account.Tenant.Name, URL: a.Config.SignInURL(account.Tenant.Slug)}
		if account.User.UsedAt != nil {
			entered = append(entered, entry)
		} else {
			invited = append(invited, entry)
		}
	}
	if within, err := a.withinBudget(ctx, string(j.ID), func() error { return a.MailBudget.SpendTenants(ctx, to, len(entered) > 0) }); !within {
		return err
	}
	first := accounts[0]
	return a.mailLater(ctx, first.User.Email, a.productWriter(first.User.Locale, first.Tenant.Locale).Tenants(entered, invited))
}

func (a *Activities) mailPasswordLink(ctx context.Context, j *models.Journey, t *models.Tenant, in journey.AccountMail) error {
	u, err := models.Optional(a.DB.UserByEmail(ctx, t.ID, a.KMS.EmailHashes(in.Email)))
	if u == nil {
		return err
	}
	if wanted, err := a.Identity.Links.StillWanted(ctx, t, u, in.Purpose, j.CreatedAt); !wanted {
		return err
	}
	if in.Purpose == models.LinkReset {
		if within, err := a.withinBudget(ctx, string(j.ID), func() error { return a.MailBudget.SpendReset(ctx, t.Path, in.Email) }); !within {
			return err
		}
	}
	w, err := a.writer(ctx, t, u.Locale)
	if err != nil {
		return err
	}
	methods, err := a.DB.SignInMethods(ctx, t)
	if err != nil {
		return err
	}
	if in.Purpose.IsInvitation() && !methods.Passwords {
		return a.mailUser(ctx, u, w.InvitationToProvider(a.inviter(ctx, j), mail.Link(a.Config.SignInURL(t.Slug))))
	}
	token, expiry, err := a.Identity.Links.New(ctx, u, in.Purpose)
	if err != nil {
		return err
	}
	if in.Purpose == models.LinkReset {
		return a.mailUser(ctx, u, w.PasswordReset(token, expiry))
	}
	return a.mailUser(ctx, u, w.Invitation(a.inviter(ctx, j), token, expiry))
}

// mailUser sends a mail that a user waits for, and notes on them that the server took it, or refused it for good.
func (a *Activities) mailUser(ctx context.Context, u *models.User, m mail.Message) error {
	sendErr := a.mailLater(ctx, u.Email, m)
	var why string
	if fault.Is(sendErr, fault.Validation) {
		why = fault.As(sendErr).Message
	} else if sendErr != nil {
		return sendErr
	}
	if err := a.DB.SetMailError(ctx, u, why); err != nil {
		return err
	}
	return sendErr
}

// mailNewEmail needs no lock: the link works only while the user still names its journey.
func (a *Activities) mailNewEmail(ctx context.Context, j *models.Journey, t *models.Tenant, in journey.AccountMail) error {
	u, err := models.Optional(models.Get[models.User](ctx, a.DB, in.UserID))
	if u == nil || u.NewEmailBy != j.ID {
		return err
	}
	if wanted, err := a.Identity.Links.StillWanted(ctx, t, u, models.LinkNewEmail, j.CreatedAt); !wanted {
		return err
	}
	w, err := a.writer(ctx, t, u.Locale)
	if err != nil {
		return err
	}
	link := models.Link{Purpose: models.LinkNewEmail, UserID: u.ID, JourneyID: j.ID, ExpiresAt: a.Now().Add(links.ShortTTL)}
	if in.Notice != models.EmailProposed {
		return a.mailLink(ctx, a.mailLater, u.NewEmail, link, func(token string) mail.Message { return w.NewEmail(token, link.ExpiresAt) })
	}
	proposed, err := a.KMS.OpenEmail(u.NewEmail)
	if err != nil {
		return err
	}
	link.ExpiresAt = a.Now().Add(a.Config.Onboarding.InviteTTL) // The owner is not waiting for this one.
	return a.mailLink(ctx, a.mailLater, u.Email, link, func(token string) mail.Message { return w.ProposedEmail(proposed, token, link.ExpiresAt) })
}

// doer returns who has caused a notice.
func (a *Activities) doer(ctx context.Context, j *models.Journey) mail.Doer {
	if j.Actor.TenantID != j.TenantID {
		return mail.Doer{Kind: mail.Outsider}
	}
	if idp, err := models.Get[models.IdentityProvider](ctx, a.DB, j.Actor.ID); err == nil {
		return mail.Doer{Kind: mail.Provider, Name: idp.DisplayName}
	}
	if d, err := models.Get[models.Directory](ctx, a.DB, j.Actor.ID); err == nil {
		return mail.Doer{Kind: mail.Directory, Name: d.Name}
	}
	if name := a.inviter(ctx, j); name != "" {
		return mail.Doer{Kind: mail.Person, Name: name}
	}
	return mail.Doer{}
}

// inviter names the person who started a journey, or is "" if it was a script.
func (a *Activities) inviter(ctx context.Context, j *models.Journey) string {
	u, err := models.Get[models.User](ctx, a.DB, j.Actor.ID)
	if err != nil {
		return ""
	}
	email, _ := a.KMS.OpenEmail(u.Email)
	if u.DisplayName != "" && email != "" {
		return u.DisplayName + " (" + string(email) + ")"
	}
	return cmp.Or(string(email), u.DisplayName)
}
