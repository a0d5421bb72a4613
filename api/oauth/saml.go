package oauth

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/saml"
	"github.com/tenantry/tenantry/models"
)

// samlProvider returns the provider that the URL names. It may be disabled, since that is how one is set up and tested.
func (s *server) samlProvider(c *visit) (*models.IdentityProvider, error) {
	idp, err := models.Owned[models.IdentityProvider](c.ctx, s.DB, c.tenant.ID, c.Param("idp"))
	if err == nil && !idp.IsSAML() {
		return nil, fault.Missing("identity provider")
	}
	return idp, err
}

// samlTrip returns the sign-in, or the test of one, that went to a provider with a state.
func (s *server) samlTrip(c *visit, idp *models.IdentityProvider, state string) (*models.Login, federation.Trip, error) {
	id, _, _ := strings.Cut(state, ".")
	login, err := s.findLogin(c, id)
	if err != nil {
		return nil, federation.Trip{}, err
	}
	trip := s.Federation.TripOf(login)
	if !trip.Has(state) || trip.ProviderID != idp.ID {
		return nil, federation.Trip{}, models.ErrLoginOver
	}
	return login, trip, nil
}

func (s *server) serveMetadata(c *visit) error {
	idp, err := s.samlProvider(c)
	if err != nil {
		return err
	}
	connection, err := s.Federation.Connection(c.tenant, idp)
	if err != nil {
		return err
	}
	document, err := connection.Metadata()
	if err == nil {
		c.Data(http.StatusOK, "application/samlmetadata+xml", document)
	}
	return err
}

// showRequest is where a test starts, if its provider takes no redirect.
func (s *server) showRequest(c *visit) error {
	if err := s.count(c.ctx, "saml-request"); err != nil {
		return err
	}
	idp, err := s.samlProvider(c)
	if err != nil {
		return err
	}
	login, trip, err := s.samlTrip(c, idp, c.Query("state"))
	if err != nil {
		return err
	}
	return s.postRequest(c, idp, login, trip)
}

// postRequest shows a form that sends itself to the provider.
func (s *server) postRequest(c *visit, idp *models.IdentityProvider, login *models.Login, trip federation.Trip) error {
	fields, err := s.Federation.RequestForm(c.tenant, idp, login, trip)
	if err == nil {
		s.show(c, http.StatusOK, "form-post", view{Title: "sign-in.going-to", Provider: idp.DisplayName, Next: link{URL: idp.SAML.Metadata.SignOnURL}, Fields: fields})
	}
	return err
}

// receiveResponse is the assertion consumer service. It sees none of our cookies, and so must set none.
func (s *server) receiveResponse(c *visit) error {
	if err := s.count(c.ctx, "saml-response"); err != nil {
		return err
	}
	idp, err := s.samlProvider(c)
	if err != nil {
		return err
	}
	state, response := c.PostForm("RelayState"), c.PostForm("SAMLResponse")
	login, trip, err := s.samlTrip(c, idp, state)
	switch {
	case errors.Is(err, models.ErrLoginOver) && saml.Unsolicited(response):
		return s.goToProduct(c)
	case err != nil:
		return err
	case login.Stage == models.LoginTrial:
		return s.finishTrial(c, login, federation.Answer{State: state, SAMLResponse: response})
	}
	next, err := s.Federation.Receive(c.ctx, c.tenant, idp, login, trip, response)
	if refusal := federation.ErrResponseRefused; errors.Is(err, refusal) {
		s.show(c, refusal.Kind.Status(), "message", view{Title: "sign-in.failed", Problem: refusal, Next: link{c.loginURL(login), "page.try-again"}})
		return nil
	}
	if err == nil {
		c.Redirect(http.StatusSeeOther, next)
	}
	return err
}

// goToProduct sends a browser to the product, or else to the console, either of which starts a sign-in of its own.
func (s *server) goToProduct(c *visit) error {
	home, err := s.Tenancy.Home(c.ctx, c.tenant)
	if err == nil {
		c.Redirect(http.StatusSeeOther, cmp.Or(home, s.Config.TenantURL(c.tenant.Slug)+"/admin-console?tenant="+c.tenant.Slug))
	}
	return err
}
