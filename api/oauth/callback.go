package oauth

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/sessions"
	"github.com/tenantry/tenantry/models"
)

func (p provider) callbackURL(login *models.Login) string {
	return p.issuer + "/authorize/callback?id=" + string(login.ID)
}

func (p provider) loginURL(login *models.Login) string {
	return p.issuer + "/login?session_id=" + string(login.ID) + "&return_url=" + url.QueryEscape(p.callbackURL(login))
}

// refusedURL is the login page with a refusal's reason, and its wait if it has one.
func (p provider) refusedURL(login *models.Login, refusal *fault.Error) string {
	values := url.Values{"error": {string(refusal.Reason)}}
	if refusal.RetryAfter > 0 {
		values.Set("wait", strconv.Itoa(int(refusal.RetryAfter.Seconds())))
	}
	return withQuery(p.loginURL(login), values)
}

// callback gives the client its code, in the browser that signed in and no other.
func (s *server) callback(c *visit) error {
	login, err := s.findLogin(c, c.Query("id"))
	if err != nil {
		return err
	}
	b, err := s.browser(c)
	switch {
	case err != nil:
		return err
	case !login.Open(time.Now()):
		return s.revisit(c, login, b)
	case login.Stage != models.LoginAuthenticated || !c.holds(login):
		return errForeign
	case login.UserCode != nil:
		return s.showDeviceDecision(c, login)
	case login.Request.Subject != "" && login.Request.Subject != login.UserID:
		return s.refuse(c, login, oidc.ErrLoginRequired().WithDescription("The person who signed in is not the one that id_token_hint names."))
	}
	if _, err := s.clientAt(c, login.ClientID, login.Request.RedirectURI); err != nil {
		return err
	}
	return s.grant(c, login, b)
}

// grant ends an authenticated sign-in, unless a second factor has become due.
func (s *server) grant(c *visit, login *models.Login, b sessions.Browser) error {
	granted, err := s.Identity.Sessions.Grant(c.ctx, c.tenant, login, b)
	if err != nil {
		return err
	}
	if login.Stage != models.LoginGranted {
		return c.redirect(c.loginURL(login))
	}
	if granted.Cookie != "" {
		c.setCookie(c.sessionCookie(), granted.Cookie, s.Identity.Sessions.CookieLife())
	}
	if login.UserCode != nil {
		s.show(c, http.StatusOK, "message", view{Title: "device.connected", Message: "device.connected.about"})
		return nil
	}
	if c.holds(login) {
		c.setCookie(loginCookie(login), "", -time.Second)
	}
	return s.answer(c, login, url.Values{"code": {granted.Code}})
}

// revisit answers a browser that comes back to a sign-in that it has finished, by a double click or by Back.
func (s *server) revisit(c *visit, login *models.Login, b sessions.Browser) error {
	switch {
	case login.UserCode != nil || b.User == nil || b.User.ID != login.UserID:
		return models.ErrLoginOver
	case login.Stage == models.LoginGranted || s.isConsole(c, login): // The client may never have got the first code.
		return s.resume(c, anew(login), b)
	}
	// The client has used its state, and would take a second code for a forgery.
	s.show(c, http.StatusOK, "message", view{Title: "sign-in.done", Message: "sign-in.done.about", Next: link{s.restartLink(c).URL, "sign-in.back"}})
	return nil
}

// anew returns a sign-in for the same request, which is not stored yet.
func anew(login *models.Login) *models.Login {
	return &models.Login{ClientID: login.ClientID, Request: login.Request}
}

func (s *server) refuse(c *visit, login *models.Login, refusal *oidc.Error) error {
	values := url.Values{"error": {string(refusal.ErrorType)}}
	if refusal.Description != "" {
		values.Set("error_description", refusal.Description)
	}
	return s.answer(c, login, values)
}

// answer sends the browser back to the client, in the way that it asked for.
func (s *server) answer(c *visit, login *models.Login, values url.Values) error {
	if values.Set("iss", c.issuer); login.Request.State != "" {
		values.Set("state", login.Request.State)
	}
	if !login.Request.FormPost {
		return c.redirect(withQuery(login.Request.RedirectURI, values))
	}
	s.show(c, http.StatusOK, "form-post", view{Title: "sign-in.going-back", Next: link{URL: login.Request.RedirectURI}, Fields: values})
	return nil
}

// withQuery appends to the query of a URI that has no fragment.
func withQuery(uri string, values url.Values) string {
	if strings.Contains(uri, "?") {
		return uri + "&" + values.Encode()
	}
	return uri + "?" + values.Encode()
}
