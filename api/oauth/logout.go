package oauth

import (
	"cmp"
	"net/http"
	"net/url"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/clients"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// logout is RP-Initiated Logout. It ends the browser's session, and with it the person's sessions at every app.
// A link alone must not sign anyone out, so without an ID token of this session the person is asked.
func (s *server) logout(c *visit) error {
	in := c.Request.Form
	c.request.Locales = text.Locales(in.Get("ui_locales"))
	hint, err := s.logoutHint(c)
	if err != nil {
		return err
	}
	to, err := s.afterLogout(c, hint.ClientID)
	if err != nil {
		return err
	}
	b, err := s.browser(c)
	if err != nil {
		return err
	}
	// A session that has lapsed signs nobody in any more, but its apps' sessions go on until they are ended.
	if b.Last != nil {
		if b.Last.ID != hint.SessionID && s.checkForm(c) != nil {
			fields := url.Values{"client_id": {string(hint.ClientID)}}
			for _, name := range []string{"id_token_hint", "post_logout_redirect_uri", "state", "ui_locales"} {
				fields.Set(name, in.Get(name))
			}
			s.show(c, http.StatusOK, "sign-out", view{Title: "sign-out.title", Form: s.newForm(c, &models.Login{}), Fields: fields})
			return nil
		}
		if err := s.Identity.Sessions.SignOut(c.ctx, c.tenant, b.Last.ID); err != nil {
			return err
		}
	}
	if err := s.Identity.Sessions.SignOut(c.ctx, c.tenant, hint.SessionID); err != nil {
		return err
	}
	c.setCookie(c.sessionCookie(), "", -time.Second)
	// A provider may still know the person, however this session began or ended.
	c.setCookie(c.askWhoCookie(), "1", 365*24*time.Hour)
	return c.redirect(to)
}

// logoutHint returns what the request says of the client and its session. A hint that cannot be read is as none,
// since a person must be able to sign out whatever their app has sent.
func (s *server) logoutHint(c *visit) (*tokens.IDClaims, error) {
	in := c.Request.Form
	client := models.ClientID(in.Get("client_id"))
	if in.Get("id_token_hint") == "" {
		return &tokens.IDClaims{ClientID: client}, nil
	}
	hint, err := s.Identity.Tokens.ParseIDToken(c.ctx, c.tenant, in.Get("id_token_hint"))
	switch {
	case fault.As(err) != nil:
		if in.Del("id_token_hint"); client == "" { // Nothing then says whose address it is.
			in.Del("post_logout_redirect_uri")
		}
		return &tokens.IDClaims{ClientID: client}, nil
	case err == nil && client != "" && client != hint.ClientID:
		return nil, fault.New(fault.Validation, "invalid_hint", "The application sent an id_token_hint that is not its own.")
	}
	return hint, err
}

// afterLogout returns where the browser goes once it is signed out.
func (s *server) afterLogout(c *visit, id models.ClientID) (string, error) {
	to, state := c.Request.Form.Get("post_logout_redirect_uri"), c.Request.Form.Get("state")
	if to == "" {
		return s.Config.TenantURL(c.tenant.Slug) + "/admin-console?signed-out&tenant=" + c.tenant.Slug + c.localesQuery(), nil
	}
	client, err := models.Optional(s.Identity.Clients.Get(c.ctx, c.tenant, id))
	if client == nil || !clients.AllowsPostLogout(client, to) {
		return "", cmp.Or[error](err, fault.New(fault.Validation, "unknown_logout_uri",
			"The application asked for a post_logout_redirect_uri that is not registered for it, or did not say who it is. Tell its administrator."))
	}
	if state != "" {
		to = withQuery(to, url.Values{"state": {state}})
	}
	return to, nil
}
