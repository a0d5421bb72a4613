package oauth

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/identity/sessions"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/models"
)

func (s *server) enabledProvider(c *visit, id string) (*models.IdentityProvider, error) {
	idp, err := models.Owned[models.IdentityProvider](c.ctx, s.DB, c.tenant.ID, id)
	if fault.Is(err, fault.NotFound) || err == nil && !idp.Enabled {
		return nil, sessions.ErrProviderOff
	}
	return idp, err
}

func (s *server) startFederation(c *visit) error {
	login, err := s.postedLogin(c)
	if err != nil {
		return err
	}
	if !login.Open(time.Now()) {
		return models.ErrLoginOver
	}
	idp, err := s.enabledProvider(c, c.PostForm("idp"))
	if err != nil {
		return s.federationFailed(c, login, "", err)
	}
	login.Request.AskWho = c.cookie(c.askWhoCookie()) != ""
	to, trip, err := s.Federation.Begin(c.ctx, c.tenant, idp, login)
	if err != nil {
		return s.federationFailed(c, login, "", err)
	}
	if login.Trip, err = s.Federation.SealTrip(trip); err != nil {
		return err
	}
	login.UserID = ""
	c.hold(login)
	if err := s.DB.AdvanceLogin(c.ctx, login, models.LoginStarted); err != nil {
		return err
	}
	if idp.IsSAML() && idp.SAML.Metadata.PostOnly {
		return s.postRequest(c, idp, login, trip)
	}
	return c.redirect(to)
}

func (s *server) finishFederation(c *visit) error {
	if err := s.count(c.ctx, "provider-return"); err != nil {
		return err
	}
	answer := federation.Answer{State: c.Query("state"), Code: c.Query("code"), Error: c.Query("error")}
	if issuer, named := c.GetQuery("iss"); named {
		answer.Issuer = &issuer
	}
	id, _, _ := strings.Cut(answer.State, ".")
	login, err := s.findLogin(c, id)
	if err == nil && login.Stage == models.LoginTrial {
		return s.finishTrial(c, login, answer)
	} else if err == nil {
		err = c.checkHeld(login, models.LoginStarted)
	}
	if err != nil {
		return err
	}
	trip := s.Federation.TripOf(login)
	if !trip.Expects(answer) {
		return models.ErrLoginOver
	}
	if err := s.DB.SpendTrip(c.ctx, login); err != nil {
		return err
	}
	u, proof, err := s.admitFederated(c, login, trip, answer)
	if err == nil {
		err = s.identified(c, login, u, proof)
	}
	switch {
	case errors.Is(err, users.ErrDisabled) && u != nil: // An admin will look for this refusal by the user.
		return s.federationFailed(c, login, u.ID, err)
	case err != nil:
		return s.federationFailed(c, login, "", err)
	}
	return nil
}

func (s *server) finishTrial(c *visit, login *models.Login, answer federation.Answer) error {
	err := s.Federation.FinishTrial(c.ctx, c.tenant, login, answer)
	if err == nil {
		s.show(c, http.StatusOK, "message", view{Title: "sign-in.test-ended", Message: "sign-in.test-ended.about"})
	}
	return err
}

func (s *server) admitFederated(c *visit, login *models.Login, trip federation.Trip, answer federation.Answer) (u *models.User, proof models.Proof, err error) {
	idp, err := s.enabledProvider(c, trip.ProviderID)
	switch {
	case err != nil:
		return nil, proof, err
	case !c.tenant.Active():
		return nil, proof, sessions.ErrTenantOff
	}
	u, proof, err = s.Federation.Finish(c.ctx, c.tenant, idp, login, trip, answer)
	if err == nil && login.Request.AskWho {
		c.setCookie(c.askWhoCookie(), "", -time.Second)
	}
	return u, proof, err
}

// federationFailed audits a failure and shows the sign-in page again.
// A stranger sees only the reason; the provider's test tells its admin the rest.
func (s *server) federationFailed(c *visit, login *models.Login, user models.UserID, err error) error {
	refusal := fault.As(s.Identity.Sessions.Refuse(c.ctx, c.tenant, user, err))
	if refusal == nil {
		return err
	}
	if errors.Is(refusal, federation.ErrNotFresh) {
		return s.refuse(c, login, oidc.ErrLoginRequired().WithDescription("%s", refusal.Message))
	}
	return s.showCredentials(c, login, refusal.Kind.Status(), refusal)
}
