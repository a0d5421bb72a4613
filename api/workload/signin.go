package workload

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

const (
	// attemptLife lets a sign-in page stay open for a working day.
	attemptLife = 12 * time.Hour
	// maxAttempts is how many sign-ins one browser may have under way. A further one takes the oldest one's place.
	maxAttempts = 24
	maxNext     = 1000
)

// attemptCookie holds the PKCE verifier of one sign-in. Each has its own, so that two tabs can sign in at once.
// All else travels in the state, which keeps the cookies small.
func (s *Service) attemptCookie(t Tenant, id string) http.Cookie {
	return s.cookie(t, "sign-in_"+id, attemptLife)
}

// origin follows the issuer's scheme, which no header of the request can change.
func origin(r *http.Request, t Tenant) string {
	scheme, _, _ := strings.Cut(t.IssuerURL, ":")
	return scheme + "://" + r.Host
}

func (s *Service) client(r *http.Request, t Tenant) *oauth2.Config {
	return &oauth2.Config{
		ClientID: s.cfg.ID, ClientSecret: s.cfg.Secret, RedirectURL: origin(r, t) + s.cfg.CallbackPath, Scopes: []string{"openid", "profile", "email"},
		Endpoint: oauth2.Endpoint{AuthURL: t.IssuerURL + "/authorize", TokenURL: s.cfg.URL + t.provider() + "/token", AuthStyle: oauth2.AuthStyleInHeader},
	}
}

// SignIn sends the browser to its tenant's sign-in, and afterwards to the path in the parameter next. The middleware does this by itself.
func (s *Service) SignIn(w http.ResponseWriter, r *http.Request) {
	s.inTenant(func(w http.ResponseWriter, r *http.Request, t Tenant) error {
		s.signIn(w, r, t, r.FormValue("next"))
		return nil
	})(w, r)
}

func (s *Service) signIn(w http.ResponseWriter, r *http.Request, t Tenant, next string) {
	if !strings.HasPrefix(next, "/") || len(next) > maxNext {
		next = "/"
	}
	s.dropOldAttempts(w, r, t)
	id, verifier := rand.Text()[:12], oauth2.GenerateVerifier()
	setCookie(w, s.attemptCookie(t, id), verifier)
	state := id + "." + s.seal(forState(t, verifier), []byte(next))
	to := s.client(r, t).AuthCodeURL(state, oauth2.S256ChallengeOption(verifier), oauth2.SetAuthURLParam("nonce", nonceOf(verifier)))
	http.Redirect(w, r, to, http.StatusFound) //nolint:gosec // It leads to the tenant's issuer.
}

// nonceOf derives an attempt's nonce from its secret, as OpenID Connect suggests.
func nonceOf(verifier string) string { return oauth2.S256ChallengeFromVerifier("nonce " + verifier) }

// dropOldAttempts makes room for one more. It drops only a few at a time, which keeps the answer's headers small.
func (s *Service) dropOldAttempts(w http.ResponseWriter, r *http.Request, t Tenant) {
	const few = 4
	var ids []string
	for _, sent := range r.Cookies() { // Browsers send the oldest first.
		if id, ok := strings.CutPrefix(sent.Name, s.attemptCookie(t, "").Name); ok {
			ids = append(ids, id)
		}
	}
	for i := range min(len(ids)+1-maxAttempts, few) {
		clearCookie(w, s.attemptCookie(t, ids[i]))
	}
}

// Callback finishes a sign-in. Serve it at Config.CallbackPath.
func (s *Service) Callback(w http.ResponseWriter, r *http.Request) {
	s.inTenant(func(w http.ResponseWriter, r *http.Request, t Tenant) error {
		next, err := s.finish(w, r, t)
		if errors.Is(err, errInvalidToken) {
			showRefusal(w, http.StatusBadRequest, "This sign-in was refused, or is over.", link{origin(r, t) + next, "Start again"})
			return nil
		}
		if err == nil {
			http.Redirect(w, r, origin(r, t)+next, http.StatusFound) //nolint:gosec // It stays on the tenant's host.
		}
		return err
	})(w, r)
}

// attempt is a sign-in under way.
type attempt struct {
	Verifier, Nonce, Next string
	cookie                http.Cookie
}

// loadAttempt returns the sign-in that a callback's state names, if this browser began it.
func (s *Service) loadAttempt(r *http.Request, t Tenant) (attempt, bool) {
	id, sealed, isOurs := strings.Cut(r.FormValue("state"), ".")
	if !isOurs {
		return s.loadOlderAttempt(r, t, id)
	}
	c := s.attemptCookie(t, id)
	verifier, err := r.Cookie(c.Name)
	if err != nil {
		return attempt{}, false
	}
	next, ok := s.unseal(forState(t, verifier.Value), sealed)
	return attempt{verifier.Value, nonceOf(verifier.Value), string(next), c}, ok
}

// olderState matches the state of a sign-in that a replica built on release cd5481d has begun. Its cookie is named after the state.
// The pattern keeps a state from naming another cookie, such as the session's.
var olderState = regexp.MustCompile(`^[A-Z2-7]{26}$`)

func (s *Service) loadOlderAttempt(r *http.Request, t Tenant, state string) (a attempt, ok bool) {
	a.cookie = s.cookie(t, state, 0)
	sent, err := r.Cookie(a.cookie.Name)
	if err != nil || !olderState.MatchString(state) {
		return a, false
	}
	plain, ok := s.unseal(forCookie(t, a.cookie), sent.Value)
	ok = ok && json.Unmarshal(plain, &a) == nil
	return a, ok
}

// finish gives the browser its session. It returns the path to go on to, or to start again at.
func (s *Service) finish(w http.ResponseWriter, r *http.Request, t Tenant) (next string, err error) {
	a, ok := s.loadAttempt(r, t)
	if !ok {
		return "/", errInvalidToken
	}
	next = a.Next
	if r.FormValue("code") == "" || r.FormValue("iss") != t.IssuerURL {
		return next, errInvalidToken
	}
	clearCookie(w, a.cookie)
	tokens, err := s.client(r, t).Exchange(s.oauthContext(r.Context()), r.FormValue("code"), oauth2.VerifierOption(a.Verifier))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok && refusal.ErrorCode == "invalid_grant" {
		return next, errInvalidToken
	} else if err != nil {
		return next, err
	}
	idToken, _ := tokens.Extra("id_token").(string)
	user, err := s.userOf(r.Context(), t, idToken, tokens.AccessToken, a.Nonce)
	if err != nil {
		return next, err
	}
	s.standings.put(tokens.RefreshToken, standing{active: true, user: user})
	return next, s.storeSession(w, t, tokens.RefreshToken, user)
}

// userOf returns whom the tokens of a sign-in or a renewal stand for.
func (s *Service) userOf(ctx context.Context, t Tenant, idToken, bearer, nonce string) (User, error) {
	id, err := s.parse(ctx, t, idToken, identityToken)
	if err != nil {
		return User{}, err
	}
	access, err := s.parse(ctx, t, bearer, accessToken)
	if err != nil {
		return User{}, err
	}
	if id.Nonce != nonce || id.Subject != access.Subject {
		return User{}, errInvalidToken
	}
	user := id.user()
	user.Roles, user.SessionID, user.VouchedAt = access.Roles, id.SessionID, time.Now()
	return user, nil
}
