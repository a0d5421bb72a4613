package workload

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"regexp"

	"github.com/tenantry/tenantry/api/rest"
)

const logoutEvent = "http://schemas.openid.net/event/backchannel-logout"

var customerIssuer = regexp.MustCompile(`/as/([a-z][a-z0-9-]*)$`)

// Logout says that a session has ended. SessionID is that of a User.
type Logout struct{ TenantID, UserID, SessionID string }

// LoggedOut returns the handler for the service's backchannel-logout-uri. It acts only on a logout that Tenantry has signed.
// A post can repeat, and one for which ended fails is sent again.
//
// The middleware needs none of this. It is for what outlives a request, such as a WebSocket.
func (s *Service) LoggedOut(ended func(context.Context, Logout) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		r.Body = http.MaxBytesReader(w, r.Body, maxPost)
		logout, err := s.readLogout(r.Context(), r.PostFormValue("logout_token"))
		if isRefused(err) || isNotFound(err) {
			http.Error(w, "The logout token is wrong, or too old.", http.StatusBadRequest)
			return
		}
		if err == nil {
			err = ended(r.Context(), logout)
		}
		if err != nil {
			slog.ErrorContext(r.Context(), "a logout failed", "error", err)
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
}

// readLogout finds the tenant by the token, since all tenants' logouts may come to one host.
func (s *Service) readLogout(ctx context.Context, token string) (Logout, error) {
	var unverified claims
	if _, _, err := parser.ParseUnverified(token, &unverified); err != nil {
		return Logout{}, errInvalidToken
	}
	slug := customerIssuer.FindStringSubmatch(unverified.Issuer)
	if slug == nil {
		return Logout{}, errInvalidToken
	}
	c, err := s.parse(ctx, Tenant{ID: unverified.TenantID, Slug: slug[1]}, token, logoutToken)
	if err != nil {
		return Logout{}, err
	}
	if c.Events[logoutEvent] == nil {
		return Logout{}, errInvalidToken
	}
	return Logout{TenantID: c.TenantID, UserID: c.Subject, SessionID: c.SessionID}, nil
}

// isNotFound is true of an issuer that does not exist, whose 404 is in the words of OAuth.
func isNotFound(err error) bool {
	refusal, ok := errors.AsType[*rest.Refusal](err)
	return ok && refusal.StatusCode == http.StatusNotFound
}
