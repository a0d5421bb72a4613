package federation

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/sessions"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/saml"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

const (
	trialsPerHour = 60
	maxTrialBytes = 64 << 10
)

// errOnlyTried rolls back what admitting the person has done.
var errOnlyTried = errors.New("it was only a trial")

// TrialStatus says how far a trial has come.
type TrialStatus string

// The statuses.
const (
	TrialPending   TrialStatus = "PENDING"
	TrialSucceeded TrialStatus = "SUCCEEDED"
	TrialFailed    TrialStatus = "FAILED"
)

// Trial is a real sign-in at a provider that lets nobody in, and shows its admins what came back. It is sealed in a sign-in's row.
type Trial struct {
	ID        models.LoginID  `json:"-"`
	ExpiresAt time.Time       `json:"-"`
	Status    TrialStatus     `json:"status"`
	Trip      Trip            `json:"trip,omitzero"`
	Message   string          `json:"message,omitempty"`
	Email     text.Email      `json:"email,omitempty"`
	Name      string          `json:"name,omitempty"`
	Roles     []models.Role   `json:"roles,omitempty"`
	Token     ClaimSet        `json:"token,omitempty"`
	Userinfo  ClaimSet        `json:"userinfo,omitempty"`
	Assertion *saml.Assertion `json:"assertion,omitempty"`
}

// BeginTrial returns a trial, and the provider's URL at which it goes on.
func (s *Service) BeginTrial(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider) (trial Trial, to string, err error) {
	if err := s.db.Hit(ctx, models.Limit{Key: "trials:" + string(t.ID), Max: trialsPerHour, Window: time.Hour, Name: "test sign-ins per hour"}); err != nil {
		return trial, "", err
	}
	login := &models.Login{ID: models.LoginID(uuid.NewString()), TenantID: t.ID, Stage: models.LoginTrial, ExpiresAt: models.Now().Add(sessions.LoginTTL)}
	trial = Trial{ID: login.ID, ExpiresAt: login.ExpiresAt, Status: TrialPending}
	if to, trial.Trip, err = s.Begin(ctx, t, idp, login); err != nil {
		return trial, "", err
	}
	login.Trial = s.sealTrial(trial)
	return trial, to, s.db.Add(ctx, event("idp.tried", idp), login)
}

// Trial returns one of a tenant's trials that has not expired.
func (s *Service) Trial(ctx context.Context, t *models.Tenant, id models.LoginID) (Trial, error) {
	login, err := models.Optional(models.Owned[models.Login](ctx, s.db, t.ID, id))
	if login == nil || login.Stage != models.LoginTrial || time.Now().After(login.ExpiresAt) {
		return Trial{}, cmp.Or[error](err, fault.Missing("test sign-in"))
	}
	return s.openTrial(login)
}

// FinishTrial takes the provider's answer to a trial, once. Whatever is wrong with that is the trial's result, and no error.
func (s *Service) FinishTrial(ctx context.Context, t *models.Tenant, login *models.Login, answer Answer) error {
	trial, err := s.openTrial(login)
	if err != nil || !trial.Trip.Has(answer.State) {
		return models.ErrLoginOver
	}
	if err := s.db.SpendTrip(ctx, login); err != nil {
		return err
	}
	trial, err = s.try(ctx, t, trial.Trip, answer)
	if trial.Status = TrialSucceeded; err != nil {
		trial.Status, trial.Message = TrialFailed, cmp.Or(fault.As(err), broken("", "Something went wrong on our side. Try again.")).Message
	}
	login.Trial = s.sealTrial(trial)
	return s.db.Update(context.WithoutCancel(ctx), login, "trial")
}

func (s *Service) try(ctx context.Context, t *models.Tenant, trip Trip, answer Answer) (trial Trial, err error) {
	idp, err := models.Owned[models.IdentityProvider](ctx, s.db, t.ID, trip.ProviderID)
	if err != nil {
		return trial, err
	}
	if errorCode.MatchString(answer.Error) {
		return trial, broken("idp_refused", "The provider answered %s. Check there that you may use this application, and the scopes.", answer.Error)
	}
	said, err := s.readStatement(ctx, t, idp, trip, answer)
	if err != nil {
		return trial, err
	}
	var person users.Person
	err = s.db.Tx(ctx, func(ctx context.Context) (err error) {
		_, person, err = s.admit(ctx, t, idp, said)
		return cmp.Or(err, errOnlyTried)
	})
	if errors.Is(err, errOnlyTried) {
		err = nil
	}
	member := models.User{Grants: person.Grants(idp)}
	trial = Trial{Email: person.Email, Name: person.Name, Roles: member.Roles()}
	said.showIn(&trial)
	return trial, err
}

func (s *Service) sealTrial(trial Trial) kms.Sealed {
	encoded, _ := json.Marshal(trial) // The claims came from JSON.
	if len(encoded) > maxTrialBytes {
		encoded, _ = json.Marshal(Trial{Status: trial.Status, Email: trial.Email, Message: "The claims are too large to show."})
	}
	return s.kms.Seal(kms.ForTrial, string(encoded))
}

// openTrial unseals a trial. While the provider's answer is being redeemed the row holds none, which counts as pending.
func (s *Service) openTrial(login *models.Login) (Trial, error) {
	trial := Trial{ID: login.ID, ExpiresAt: login.ExpiresAt, Status: TrialPending}
	encoded, err := s.kms.OpenOfLogin(kms.ForTrial, login.Trial)
	if err == nil && encoded != "" {
		err = json.Unmarshal([]byte(encoded), &trial)
	}
	return trial, err
}
