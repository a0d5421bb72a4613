package federation

import (
	"context"
	"errors"
	"net/url"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/saml"
	"github.com/tenantry/tenantry/models"
)

// ErrResponseRefused is all that a browser learns of why a SAML response is refused. Any more could help it to decrypt one.
var ErrResponseRefused = fault.New(fault.Forbidden, "idp_refused",
	"Your provider did not sign you in, or its answer was not accepted. Try again, or ask your administrator, who finds the cause in the audit log.")

// SAMLTrip is the part of a trip that only SAML has.
type SAMLTrip struct {
	RequestID string `json:"requestId"`
	// Replacements is the provider's count when the trip began.
	Replacements int64 `json:"replacements,omitempty"`
	// Assertion is set once a response has passed. Code is the digest of what the browser that brought it was given.
	Assertion *saml.Assertion `json:"assertion,omitempty"`
	Code      kms.Digest      `json:"code,omitempty"`
}

func (s *Service) samlURL(t *models.Tenant, idp *models.IdentityProvider, step string) string {
	return s.cfg.IssuerURL(t.Slug) + "/federation/saml/" + idp.ID + "/" + step
}

// EntityID returns the name by which a SAML provider knows us. Our metadata is served there.
func (s *Service) EntityID(t *models.Tenant, idp *models.IdentityProvider) string {
	return s.samlURL(t, idp, "metadata")
}

// ACSURL returns where a SAML provider has browsers post its responses.
func (s *Service) ACSURL(t *models.Tenant, idp *models.IdentityProvider) string {
	return s.samlURL(t, idp, "acs")
}

// Connection returns our side of a SAML provider.
func (s *Service) Connection(t *models.Tenant, idp *models.IdentityProvider) (c saml.Connection, err error) {
	c = saml.Connection{EntityID: s.EntityID(t, idp), ACSURL: s.ACSURL(t, idp), Settings: idp.SAML}
	if idp.SAML.SignRequests || idp.SAML.EncryptAssertions {
		c.Key, err = s.kms.OpenRSAKey(idp.SAML.PrivateKey)
	}
	return c, err
}

// beginSAML returns the provider's URL with the request in it, or else that of our page which posts the request there.
func (s *Service) beginSAML(t *models.Tenant, idp *models.IdentityProvider, login *models.Login, trip Trip) (string, Trip, error) {
	if idp.SAML.Metadata == nil {
		return "", trip, fault.New(fault.Conflict, errNoMetadata.Reason, "%s", errNoMetadata.Message)
	}
	// An id in XML must not start with a digit.
	trip.SAML = &SAMLTrip{RequestID: "id-" + kms.NewToken(), Replacements: idp.SAML.Replacements}
	if idp.SAML.Metadata.PostOnly {
		return s.samlURL(t, idp, "request") + "?state=" + trip.State, trip, nil
	}
	c, err := s.Connection(t, idp)
	if err != nil {
		return "", trip, err
	}
	to, err := c.RedirectURL(requestOf(login, trip))
	return to, trip, err
}

// RequestForm returns the fields that a browser posts to a provider that takes no redirect.
func (s *Service) RequestForm(t *models.Tenant, idp *models.IdentityProvider, login *models.Login, trip Trip) (url.Values, error) {
	c, err := s.Connection(t, idp)
	if err != nil {
		return nil, err
	}
	return c.PostForm(requestOf(login, trip))
}

// requestOf asks for a new proof whenever the app minds its age or its account, since SAML can ask for nothing less.
func requestOf(login *models.Login, trip Trip) saml.Request {
	r := login.Request
	return saml.Request{ID: trip.SAML.RequestID, RelayState: trip.State, ForceAuthn: r.Again || r.AskWho || r.SelectAccount || r.MaxAge != nil}
}

// Receive verifies the response to a sign-in's trip, once, and returns the URL at which the browser goes on.
//
// The provider's POST comes without our cookies, so the browser is checked at that URL. It holds a code that only the
// bringer of the response gets. So nobody gains by sending somebody else to the provider with their own request.
func (s *Service) Receive(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider, login *models.Login, trip Trip, response string) (string, error) {
	if trip.SAML.Assertion != nil {
		return "", models.ErrLoginOver
	}
	assertion, err := s.verify(t, idp, trip, response)
	if err == nil { // Only an admin can mend a missing subject, so its cause belongs in the audit log.
		_, err = attributes{assertion}.subject(idp.Claims.Subject)
	}
	if refusal := fault.As(err); refusal != nil {
		return "", s.refuseResponse(ctx, t, idp, refusal)
	} else if err != nil {
		return "", err
	}
	code := kms.NewToken()
	trip.SAML.Assertion, trip.SAML.Code = assertion, kms.DigestOf(code)
	sealed, err := s.SealTrip(trip)
	if err != nil {
		return "", err
	}
	return s.RedirectURI(t) + "?" + url.Values{"state": {trip.State}, "code": {code}}.Encode(), s.db.ReplaceTrip(ctx, login, sealed)
}

func (s *Service) verify(t *models.Tenant, idp *models.IdentityProvider, trip Trip, response string) (*saml.Assertion, error) {
	c, err := s.Connection(t, idp)
	if err != nil {
		return nil, err
	}
	return c.Verify(response, trip.SAML.RequestID)
}

// refuseResponse audits why a response is refused, and hides that from its bringer.
func (s *Service) refuseResponse(ctx context.Context, t *models.Tenant, idp *models.IdentityProvider, refusal *fault.Error) error {
	ctx = context.WithoutCancel(ctx)
	// Some providers sign with a new certificate from the moment that they publish it.
	if errors.Is(refusal, saml.ErrSignature) && idp.SAML.ReadProblem == "" {
		if err := s.db.ReadMetadataBy(ctx, idp.ID, idp.SAML.ReadAt.Add(earliestReread)); err != nil {
			return err
		}
	}
	err := s.db.Audit(ctx, models.Event{
		Action: "auth.sign_in", Outcome: models.Failure, TenantID: t.ID, Path: t.Path,
		Details: models.Details{"reason": string(refusal.Reason), "cause": refusal.Message, "idpId": idp.ID},
	})
	if err != nil {
		return err
	}
	return ErrResponseRefused
}

// readAssertion returns the assertion that Receive has kept. A test has no browser to check, so its response comes here directly.
func (s *Service) readAssertion(t *models.Tenant, idp *models.IdentityProvider, trip Trip, answer Answer) (statement, error) {
	if trip.SAML.Replacements != idp.SAML.Replacements {
		return nil, models.ErrLoginOver
	}
	if trip.SAML.Assertion != nil {
		return attributes{trip.SAML.Assertion}, nil
	}
	assertion, err := s.verify(t, idp, trip, answer.SAMLResponse)
	return attributes{assertion}, err
}
