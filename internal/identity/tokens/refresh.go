package tokens

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/sessions"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/models"
)

var (
	// ErrInvalidGrant is the one answer for a code or refresh token that is unknown, used, expired or another client's.
	ErrInvalidGrant = fault.New(fault.Validation, "invalid_grant", "The code or refresh token is unknown, used or expired. Sign in again.")
	// ErrInvalidScope refuses a refresh that asks for more than the sign-in did.
	ErrInvalidScope = fault.New(fault.Validation, "invalid_scope", "A refresh can only narrow the scope of its sign-in.")
)

// StartSession spends a granted sign-in on a client's session and its first tokens. Of a race, one wins.
// A code that comes a second time may be stolen, so it ends the session that it gave.
func (s *Service) StartSession(ctx context.Context, t *models.Tenant, c *models.Client, login *models.Login) (Tokens, error) {
	if login.ClientID != c.ID {
		return Tokens{}, ErrInvalidGrant
	}
	g, err := s.spendLogin(ctx, t, c, login)
	if errors.Is(err, models.ErrLoginOver) && login.UserCode == nil {
		if err := s.endStolen(ctx, login.ID); err != nil {
			return Tokens{}, err
		}
	}
	if err != nil {
		return Tokens{}, fault.Hide(err, ErrInvalidGrant)
	}
	return s.sessionTokens(ctx, t, g)
}

func (s *Service) spendLogin(ctx context.Context, t *models.Tenant, c *models.Client, login *models.Login) (g grant, err error) {
	if login.Stage != models.LoginGranted || time.Now().After(login.ExpiresAt) {
		return g, models.ErrLoginOver
	}
	session := &models.Session{
		ID: login.ID, TenantID: t.ID, UserID: login.UserID, ClientID: c.ID, Scopes: login.Request.Scopes, Proof: login.Proof,
		ExpiresAt: models.Now().Add(s.Config.Auth.RefreshTokenTTL),
	}
	g = grant{client: c, session: session, scopes: session.Scopes, nonce: login.Request.Nonce}
	if g.user, err = s.Sessions.StillGood(ctx, t, session); err != nil {
		return g, err
	}
	if sessions.SecondFactorDue(t, g.user, session.Proof) {
		return g, ErrInvalidGrant
	}
	// Whatever ends sessions deletes the sign-in or the parent first, so one of the first two writes fails if that comes between.
	err = s.DB.Tx(ctx, func(ctx context.Context) (err error) {
		login.ExpiresAt = models.Now().Add(sessions.LoginTTL) // Kept, so that a second use is noticed.
		if err := s.DB.AdvanceLogin(ctx, login, models.LoginSpent); err != nil {
			return err
		}
		if session.ParentID != "" {
			if err := s.DB.ExtendSession(ctx, session.ParentID, session.ExpiresAt); err != nil {
				return err
			}
		}
		if err := s.DB.Create(ctx, session); err != nil {
			return err
		}
		if slices.Contains(c.GrantTypes, models.GrantRefresh) {
			g.refresh, err = s.newRefreshToken(ctx, session)
		}
		return err
	})
	return g, err
}

// endStolen ends the session that a code gave at its first use, if there is one.
func (s *Service) endStolen(ctx context.Context, id models.LoginID) error {
	session, err := models.Optional(models.Get[models.Session](ctx, s.DB, id))
	if session == nil {
		return err
	}
	return s.Sessions.EndAsHolder(ctx, session, "auth.code_reused")
}

func (s *Service) newRefreshToken(ctx context.Context, session *models.Session) (string, error) {
	token := kms.NewToken()
	return token, s.DB.Create(ctx, &models.RefreshToken{ID: kms.DigestOf(token), SessionID: session.ID})
}

// sessionOf returns the unexpired session of a client's refresh token, and whether the token has been used.
func (s *Service) sessionOf(ctx context.Context, t *models.Tenant, c *models.Client, refresh string) (session *models.Session, used bool, err error) {
	row, err := models.Get[models.RefreshToken](ctx, s.DB, kms.DigestOf(refresh))
	if err == nil {
		session, err = models.Owned[models.Session](ctx, s.DB, t.ID, row.SessionID)
	}
	if err != nil {
		return nil, false, fault.Hide(err, ErrInvalidGrant)
	}
	if session.ClientID != c.ID || time.Now().After(session.ExpiresAt) {
		return nil, false, ErrInvalidGrant
	}
	return session, row.Used, nil
}

// Refreshable returns the session and the user of a client's refresh token, if that is unused and would work.
func (s *Service) Refreshable(ctx context.Context, t *models.Tenant, c *models.Client, refresh string) (*models.Session, *models.User, error) {
	session, used, err := s.sessionOf(ctx, t, c, refresh)
	if err != nil {
		return nil, nil, err
	}
	if used {
		return nil, nil, ErrInvalidGrant
	}
	u, err := s.Sessions.StillGood(ctx, t, session)
	return session, u, err
}

// Refresh rotates a refresh token, for the session's scopes or for some of them.
// One that was used before, beyond the client's grace, may be stolen, so it ends the whole session.
func (s *Service) Refresh(ctx context.Context, t *models.Tenant, c *models.Client, refresh string, scopes ...string) (Tokens, error) {
	session, _, err := s.sessionOf(ctx, t, c, refresh)
	if err != nil {
		return Tokens{}, err
	}
	g := grant{client: c, session: session, scopes: session.Scopes}
	if len(scopes) > 0 {
		g.scopes = scopes
		if slices.ContainsFunc(scopes, func(scope string) bool { return !slices.Contains(session.Scopes, scope) }) {
			return Tokens{}, ErrInvalidScope
		}
	}
	if g.user, err = s.Sessions.StillGood(ctx, t, session); err != nil {
		return Tokens{}, fault.Hide(err, ErrInvalidGrant)
	}
	err = s.DB.Tx(ctx, func(ctx context.Context) error {
		good, err := s.spendRefreshToken(ctx, c, session, refresh)
		if err == nil && good {
			g.refresh, err = s.newRefreshToken(ctx, session)
		} else if err == nil {
			err = s.Sessions.EndAsHolder(ctx, session, "auth.refresh_token_reused")
		}
		return err
	})
	if err != nil {
		return Tokens{}, fault.Hide(err, ErrInvalidGrant)
	}
	if g.refresh == "" {
		return Tokens{}, ErrInvalidGrant
	}
	return s.sessionTokens(ctx, t, g)
}

// lockRefreshToken reads a token's row under its session's lock, which it takes by a write that changes nothing.
func (s *Service) lockRefreshToken(ctx context.Context, session *models.Session, token kms.Digest) (*models.RefreshToken, error) {
	if err := s.DB.ExtendSession(ctx, session.ID, session.ExpiresAt); err != nil {
		return nil, err
	}
	return models.Get[models.RefreshToken](ctx, s.DB, token)
}

// spendRefreshToken reports whether this is the token's first use, or within the grace after it.
func (s *Service) spendRefreshToken(ctx context.Context, c *models.Client, session *models.Session, refresh string) (bool, error) {
	row, err := s.lockRefreshToken(ctx, session, kms.DigestOf(refresh))
	if err != nil {
		return false, err
	}
	if row.Used {
		return row.GraceUntil != nil && time.Now().Before(*row.GraceUntil), nil
	}
	if row.Used = true; c.RefreshGraceSeconds > 0 {
		row.GraceUntil = new(models.Now().Add(time.Duration(c.RefreshGraceSeconds) * time.Second))
	}
	return true, s.DB.Update(ctx, row, "used", "grace_until")
}
