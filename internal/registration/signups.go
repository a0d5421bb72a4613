package registration

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Application is a stranger's request for a tenant. With no parent it is for a root.
type Application struct {
	Slug, Name, Email, Locale string
	Parent                    models.TenantID
}

// RequestSignup stores a signup and mails its confirmation link. A request that repeats a key finds the signup of the first.
func (s *Service) RequestSignup(ctx context.Context, a Application, key *models.IdempotencyKey) (*models.Journey, *models.Signup, error) {
	email, err := text.ParseEmail("email", a.Email)
	if err != nil {
		return nil, nil, err
	}
	name, err := text.Name("displayName", a.Name)
	if err != nil {
		return nil, nil, err
	}
	locale, err := text.ParseLocale("locale", a.Locale)
	if err != nil {
		return nil, nil, err
	}
	parent, err := s.signupParent(ctx, a.Parent)
	if err != nil {
		return nil, nil, err
	}
	j, err := s.newJourney(ctx, models.KindSignup, a.Slug, parent, journey.NewTenant{Type: journey.DefaultTenantType, Name: name, OwnerEmail: email, OwnerName: name, Locale: locale})
	if err != nil {
		return nil, nil, err
	}
	leave, err := s.Journeys.TakePlace(ctx, j)
	if err != nil {
		return nil, nil, err
	}
	defer leave()
	facts, refusal := s.admit(ctx, onboarding.Under(parent, license.SignupRequest), j)
	if refusal == nil {
		refusal = facts.AdmitEmail(email)
	}
	signup := &models.Signup{
		ID: j.ID, TenantID: j.TenantID, ParentID: a.Parent, Path: j.Path, Slug: j.Label, DisplayName: name, Locale: locale,
		Email: s.KMS.SealEmail(email), Status: models.SignupPendingEmail, RequiresApproval: facts.Policy.RequiresApproval(a.Parent),
	}
	signup.Wait(models.Now(), s.Config.Onboarding.SignupTTL)
	j, err = s.run(ctx, j, key, refusal, func(ctx context.Context) error {
		if err := s.MailBudget.Spend(ctx, "", email); err != nil {
			return err
		}
		return s.DB.Create(ctx, signup)
	})
	if err != nil {
		return nil, nil, err
	}
	signup, err = models.Get[models.Signup](ctx, s.DB, j.ID)
	return j, signup, err
}

// signupParent returns the parent that a stranger names, or nil for a root.
// One that does not exist is a tenant that accepts no signups, so that the answers are the same.
func (s *Service) signupParent(ctx context.Context, id models.TenantID) (parent *models.Tenant, err error) {
	if id == "" {
		return parent, nil
	}
	parent, err = s.DB.VisibleTenant(ctx, id)
	if fault.Is(err, fault.NotFound) || err == nil && parent.System {
		return &models.Tenant{Path: models.RootPath.Child("unknown")}, nil
	}
	return parent, err
}

// CheckSignup returns why nobody can sign up below a parent now, or for a root if there is none.
func (s *Service) CheckSignup(ctx context.Context, parentID models.TenantID) error {
	parent, err := s.signupParent(ctx, parentID)
	if err != nil {
		return err
	}
	snapshot, err := s.State.Current(ctx)
	if err != nil {
		return err
	}
	return snapshot.Facts().Admit(onboarding.Under(parent, license.SignupRequest))
}

// ResendSignup mails an applicant another confirmation link.
func (s *Service) ResendSignup(ctx context.Context, id models.JourneyID) (*models.Journey, error) {
	signup, err := models.Get[models.Signup](ctx, s.DB, id)
	if err != nil {
		return nil, err
	}
	if signup.StatusAt(time.Now()) != models.SignupPendingEmail {
		return nil, models.ErrSettled
	}
	return s.mailAgain(ctx, id, "", signup.Email)
}

// Outcome is where a signup stands after a decision. Its tenant is set once it is registered.
type Outcome struct {
	Result
	Status models.SignupStatus
	// Password is the one that the applicant has just chosen, if any.
	Password models.PasswordHash
}

// Confirm spends an applicant's link. They may choose their password with it, and another slug, since theirs is not held until then.
func (s *Service) Confirm(ctx context.Context, token string, password *string, slug string) (Outcome, error) {
	link, err := s.Links.Live(ctx, token)
	if err != nil {
		return Outcome{}, err
	}
	if link.Purpose != models.LinkSignup {
		return Outcome{}, links.ErrDead
	}
	var hash models.PasswordHash
	if password != nil {
		if hash, err = s.Passwords.Hash(ctx, "", "password", *password); err != nil {
			return Outcome{}, err
		}
	}
	if slug != "" {
		if err := s.changeSlug(ctx, link.JourneyID, slug); err != nil {
			return Outcome{}, err
		}
	}
	outcome, err := s.advance(ctx, link.JourneyID, models.Confirm, string(hash))
	if refusal := fault.As(err); refusal != nil && refusal.Reason == models.ErrSettled.Reason {
		return Outcome{}, links.ErrDead
	}
	outcome.Password = hash
	return outcome, err
}

func (s *Service) changeSlug(ctx context.Context, id models.JourneyID, wanted string) error {
	slug, err := s.Tenancy.NewSlug(wanted)
	if err != nil {
		return err
	}
	return s.DB.Tx(ctx, func(ctx context.Context) error {
		signup, err := models.Lock[models.Signup](ctx, s.DB, id)
		if err != nil {
			return err
		}
		if signup.StatusAt(time.Now()) != models.SignupPendingEmail {
			return links.ErrDead
		}
		if err := s.DB.CheckSlug(ctx, slug, id); err != nil {
			return err
		}
		signup.Slug = slug
		return s.DB.Update(ctx, signup, "slug")
	})
}

// advance confirms or approves, and waits for the registration if one follows.
func (s *Service) advance(ctx context.Context, id models.JourneyID, kind models.DecisionKind, input string) (o Outcome, err error) {
	o.Status = models.SignupConfirmed
	if o.Journey, err = s.decide(ctx, id, kind, input); err != nil {
		return o, err
	}
	signup := journey.Watch(ctx, s.Journeys, id, journey.SettleTimeout, func(signup *models.Signup) bool { return signup.Status != models.SignupConfirmed })
	if signup == nil {
		return o, nil
	}
	switch o.Status = signup.Status; o.Status {
	case models.SignupFailed:
		err = journey.Outcome(s.Journeys.Await(ctx, o.Journey, time.Second))
	case models.SignupRegistered:
		o.Result, err = s.result(ctx, o.Journey)
	}
	return o, err
}
