package tokens

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/models"
)

const forSuccessor kms.Purpose = "refresh-successor"

// Renew is Refresh for a client that keeps its token in a cookie, and so may never get to store the next one.
//
// A token is spent only when its successor is renewed in turn, and until then it always gives the same successor.
// So a lost answer loses nothing, and a copy of the cookie that has fallen two renewals behind still ends the session.
func (s *Service) Renew(ctx context.Context, t *models.Tenant, c *models.Client, refresh string) (Tokens, error) {
	session, _, err := s.sessionOf(ctx, t, c, refresh)
	if err != nil {
		return Tokens{}, err
	}
	g := grant{client: c, session: session, scopes: session.Scopes, refresh: s.KMS.LastingHash(forSuccessor, refresh)}
	if g.user, err = s.Sessions.StillGood(ctx, t, session); err != nil {
		return Tokens{}, fault.Hide(err, ErrInvalidGrant)
	}
	var good bool
	err = s.DB.Tx(ctx, func(ctx context.Context) (err error) {
		if good, err = s.addSuccessor(ctx, session, kms.DigestOf(refresh), kms.DigestOf(g.refresh)); good || err != nil {
			return err
		}
		return s.Sessions.EndAsHolder(ctx, session, "auth.refresh_token_reused")
	})
	if err != nil {
		return Tokens{}, fault.Hide(err, ErrInvalidGrant)
	}
	if !good {
		return Tokens{}, ErrInvalidGrant
	}
	return s.sessionTokens(ctx, t, g)
}

// addSuccessor reports whether a token may still be used. If so it stores the next one, and spends those that came before.
func (s *Service) addSuccessor(ctx context.Context, session *models.Session, token, next kms.Digest) (bool, error) {
	row, err := s.lockRefreshToken(ctx, session, token)
	if err != nil {
		return false, err
	}
	if row.Used && (row.GraceUntil == nil || time.Now().After(*row.GraceUntil)) {
		return false, nil
	}
	isNew, err := s.DB.Ensure(ctx, &models.RefreshToken{ID: next, SessionID: session.ID})
	if err != nil || !isNew || row.Used {
		return true, err
	}
	return true, s.DB.SpendRefreshTokens(ctx, session.ID, token, next)
}
