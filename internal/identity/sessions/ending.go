package sessions

import (
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

// SignOut ends a session of a tenant, and the sessions that it has given clients, because its person asks for that. One that has ended is no error.
func (s *Service) SignOut(ctx context.Context, t *models.Tenant, id models.LoginID) error {
	session, err := models.Owned[models.Session](ctx, s.DB, t.ID, id)
	if fault.Is(err, fault.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return s.EndAsHolder(ctx, session, "auth.signed_out")
}

// EndAsHolder ends a session, and audits why under the name of its person.
func (s *Service) EndAsHolder(ctx context.Context, session *models.Session, why models.Action) error {
	return s.end(models.As(ctx, string(session.UserID), session.TenantID), session, why)
}

func (s *Service) end(ctx context.Context, session *models.Session, why models.Action) error {
	event := models.Event{Action: why, TenantID: session.TenantID, Target: string(session.UserID), Details: models.Details{"session": string(session.ID)}}
	return s.DB.Change(ctx, event, func(ctx context.Context) error { return s.DB.EndSession(ctx, session) })
}

// End ends one of a user's sessions, as the actor of ctx.
func (s *Service) End(ctx context.Context, user models.UserID, id models.LoginID) error {
	session, err := models.Get[models.Session](ctx, s.DB, id)
	if err != nil {
		return err
	}
	if session.UserID != user {
		return fault.Missing("session")
	}
	return s.end(ctx, session, "auth.session_ended")
}

// EndAll ends all of a user's sessions, as the actor of ctx.
func (s *Service) EndAll(ctx context.Context, user models.UserID) error {
	return s.Users.Change(ctx, user, "auth.sessions_ended", func(ctx context.Context, u *models.User) error { return s.DB.EndSessions(ctx, u) })
}
