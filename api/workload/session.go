package workload

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/oauth2"

	"github.com/tenantry/tenantry/api/rest"
)

const (
	sessionLife = 30 * 24 * time.Hour
	// renewal is how often a cookie gets a new refresh token, and its copy of the user is brought up to date.
	renewal = time.Minute
	// maxSession keeps the sealed cookie, with an answer's other headers, within the 4 KB that proxies allow.
	maxSession = 1800
	// maxRenewingBody is the largest request whose answer gets a renewed cookie. The answer to an upload may come
	// after other requests have renewed it twice more. It would then put a spent token back, which looks like theft.
	maxRenewingBody = 64 << 10
)

// session is a browser's. It is kept in a sealed cookie that replicas of other releases read too, so no field may be renamed.
type session struct {
	// Refresh names the session to Tenantry. It works until the browser has come back with its successor, so losing an answer loses nothing.
	Refresh string
	// User stands in until ExpiresAt, on a replica that can neither ask Tenantry nor remember its answer.
	User User
	// CheckAt is when to renew the cookie.
	CheckAt, ExpiresAt time.Time
}

func (s *Service) sessionCookie(t Tenant) http.Cookie { return s.cookie(t, "session", sessionLife) }

func (s *Service) storeSession(w http.ResponseWriter, t Tenant, refresh string, user User) error {
	stored := session{Refresh: refresh, User: user, CheckAt: user.VouchedAt.Add(s.renewal), ExpiresAt: user.VouchedAt.Add(outage)}
	plain, err := json.Marshal(stored)
	if len(plain) > maxSession {
		// A part of the user must not stand in for the whole, so it has no ExpiresAt.
		plain, err = json.Marshal(session{Refresh: refresh, User: User{ID: user.ID}, CheckAt: stored.CheckAt})
	}
	if err != nil {
		return err
	}
	c := s.sessionCookie(t)
	setCookie(w, c, s.seal(forCookie(t, c), plain))
	return nil
}

func (s *Service) loadSession(r *http.Request, t Tenant) (stored session, ok bool) {
	c := s.sessionCookie(t)
	for _, sent := range r.CookiesNamed(c.Name) {
		if plain, ok := s.unseal(forCookie(t, c), sent.Value); ok && json.Unmarshal(plain, &stored) == nil {
			return stored, true
		}
	}
	return session{}, false
}

// resume returns the user of a browser's session, as Tenantry knows them now.
// It leaves the cookie of a session that is refused, since that may only be paused.
func (s *Service) resume(w http.ResponseWriter, r *http.Request, t Tenant) (User, error) {
	stored, ok := s.loadSession(r, t)
	if !ok {
		return User{}, errInvalidToken
	}
	s.assume(stored.Refresh, stored.User, stored.ExpiresAt.Add(-outage))
	st, err := s.standings.get(r.Context(), stored.Refresh, standingAge, func(ctx context.Context) (standing, error) {
		if time.Now().After(stored.CheckAt) {
			// A renewal writes, so it fails on a read-only database. Introspection still works there.
			if st, err := s.renew(ctx, t, stored.Refresh); err == nil {
				return st, nil
			}
		}
		return s.askAboutSession(ctx, t, stored.Refresh)
	})
	if err != nil {
		return User{}, err
	}
	user, err := st.admit()
	if err != nil || st.successor == "" || r.ContentLength < 0 || r.ContentLength > maxRenewingBody {
		return user, err
	}
	return user, s.storeSession(w, t, st.successor, user)
}

// renew asks for a refresh token's successor. Tenantry ends the session if the token is one that only a copy of the cookie could still hold.
func (s *Service) renew(ctx context.Context, t Tenant, refresh string) (standing, error) {
	form := url.Values{"grant_type": {"refresh_token"}, "refresh_token": {refresh}, "rotation": {"deferred"}}
	answer, err := rest.Read[struct {
		Access  string `json:"access_token"`
		ID      string `json:"id_token"`
		Refresh string `json:"refresh_token"`
	}](s.postForm(ctx, t.provider()+"/token", form))
	if refusal, ok := errors.AsType[*rest.Refusal](err); ok && refusal.StatusCode == http.StatusBadRequest {
		return standing{}, nil
	}
	if err != nil {
		return standing{}, err
	}
	user, err := s.userOf(ctx, t, answer.ID, answer.Access, "")
	if err != nil {
		return standing{}, err
	}
	s.standings.put(answer.Refresh, standing{active: true, user: user})
	return standing{active: true, user: user, successor: answer.Refresh}, nil
}

// SignOut ends the browser's session here and at its tenant's provider. Serve it for POST, from a form.
// The browser returns to the root of the tenant's host, which post-logout-redirect-uris must list.
func (s *Service) SignOut(w http.ResponseWriter, r *http.Request) {
	s.origins.Handler(s.inTenant(func(w http.ResponseWriter, r *http.Request, t Tenant) error {
		query := url.Values{"client_id": {s.cfg.ID}, "post_logout_redirect_uri": {origin(r, t) + "/"}}
		if stored, ok := s.loadSession(r, t); ok {
			if idToken := s.endSession(r, t, stored.Refresh); idToken != "" { // With no hint, the provider asks.
				query.Set("id_token_hint", idToken)
			}
		}
		clearCookie(w, s.sessionCookie(t))
		http.Redirect(w, r, t.IssuerURL+"/logout?"+query.Encode(), http.StatusSeeOther)
		return nil
	})).ServeHTTP(w, r)
}

// endSession ends the service's own session, even if the browser never reaches the provider. It returns a last ID token, or "".
func (s *Service) endSession(r *http.Request, t Tenant, refresh string) (idToken string) {
	ctx := context.WithoutCancel(r.Context())
	if tokens, err := s.client(r, t).TokenSource(s.oauthContext(ctx), &oauth2.Token{RefreshToken: refresh}).Token(); err == nil {
		idToken, _ = tokens.Extra("id_token").(string)
	}
	answer, err := s.postForm(ctx, t.provider()+"/revoke", url.Values{"token": {refresh}})
	if err != nil {
		slog.WarnContext(ctx, "Tenantry did not hear of a sign-out", "error", err)
	} else {
		_ = answer.Body.Close()
	}
	s.standings.put(refresh, standing{})
	return idToken
}
