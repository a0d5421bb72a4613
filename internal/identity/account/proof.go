package account

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/passwords"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/models"
)

// freshFor is how long a sign-in is proof enough.
const freshFor = 5 * time.Minute

var errNoProof = fault.New(fault.Forbidden, "proof_required", "Send a code of your authenticator, or sign in again and repeat this within %.0f minutes.", freshFor.Minutes())

// Proof is what a caller offers beside their token. Whoever signs in with a password gives that.
// Anybody else gives a code of their authenticator, or nothing if they have just signed in.
type Proof struct{ Password, Code string }

// UsesPassword reports whether a user has a password that signs them in.
func UsesPassword(u *models.User, methods models.SignInMethods) bool {
	return u.HasPassword() && methods.Passwords
}

// checkProof returns the caller, if the proof is good.
func (s *Service) checkProof(ctx context.Context, p *tokens.Principal, proof Proof) (*models.User, error) {
	u, err := models.Get[models.User](ctx, s.DB, p.Subject)
	if err != nil {
		return nil, err
	}
	methods, err := s.DB.SignInMethods(ctx, p.Tenant)
	switch {
	case err != nil:
		return nil, err
	case proof.Password != "":
		return s.checkPassword(ctx, p, "password", proof.Password)
	case UsesPassword(u, methods):
		return nil, fault.Invalid("password", "password is required.")
	case proof.Code != "":
		return u, s.checkCode(ctx, u.ID, proof.Code)
	}
	return u, s.checkFresh(ctx, p.Session)
}

// checkPassword returns the caller, if the password is theirs.
func (s *Service) checkPassword(ctx context.Context, p *tokens.Principal, field, password string) (*models.User, error) {
	u, err := models.Get[models.User](ctx, s.DB, p.Subject)
	if err != nil {
		return nil, err
	}
	limit := models.Limit{Key: "own-password:" + p.Subject + ":" + u.Credential(models.Password).ID, Max: s.Config.Limits.SignInFailures, Window: passwords.FailureWindow}
	right, err := s.Passwords.Guess(ctx, p.Tenant, u, password, limit)
	if err != nil {
		return nil, err
	}
	if !right {
		return nil, fault.New(fault.Validation, "wrong_password", "That is not your current password.").On(field)
	}
	return u, nil
}

// checkCode spends a code.
func (s *Service) checkCode(ctx context.Context, id models.UserID, code string) error {
	if err := s.DB.Hit(ctx, s.Authenticators.AccountLimit(id)); err != nil {
		return err
	}
	return s.DB.Tx(ctx, func(ctx context.Context) error {
		u, err := models.Lock[models.User](ctx, s.DB, id)
		if err != nil {
			return err
		}
		return s.Authenticators.Spend(ctx, u, code)
	})
}

// checkFresh goes by when the person last came back from their provider, if that does not say when they gave their credentials.
func (s *Service) checkFresh(ctx context.Context, session *models.Session) error {
	at := session.AuthenticatedAt
	if at == nil {
		browser, err := models.Get[models.Session](ctx, s.DB, session.Top())
		if err != nil {
			return err
		}
		if browser.BeganAt != nil && !session.CreatedAt.Before(*browser.BeganAt) { // An older token gains nothing by a later sign-in.
			at = browser.BeganAt
		}
	}
	if at == nil || time.Since(*at) > freshFor {
		return errNoProof
	}
	return nil
}
