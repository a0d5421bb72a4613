package oauth

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/clients"
	"github.com/tenantry/tenantry/internal/identity/sessions"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

const (
	// stepsPerPublicRequest leaves room for an office behind one address.
	stepsPerPublicRequest = 10
	maxEchoed             = 8 << 10
)

var (
	challengePattern = regexp.MustCompile(`^[A-Za-z0-9_-]{43}$`)

	errUnknownClient = fault.New(fault.Validation, "unknown_client", "The application that sent you here is not registered: its client_id is unknown. Tell its administrator.")
	errRedirect      = fault.New(fault.Validation, "unknown_redirect_uri",
		"The application that sent you here asked for a redirect_uri that is not registered for it. Tell its administrator.")
)

// authorize starts a sign-in, and finishes it at once if the browser's session will do.
// Until the redirect URI is known to be the client's, an error is a page. After that it goes to the client.
func (s *server) authorize(c *visit) error {
	in := c.Request.Form
	c.request.Locales = text.Locales(in.Get("ui_locales"))
	client, err := s.clientAt(c, models.ClientID(in.Get("client_id")), in.Get("redirect_uri"))
	if err != nil {
		return err
	}
	if len(in.Get("state"))+len(in.Get("nonce"))+len(in.Get("redirect_uri"))+len(in.Get("login_hint")) > maxEchoed {
		return fault.New(fault.Validation, "too_long", "The application that sent you here made its state, nonce, login_hint and redirect_uri too long.")
	}
	login := &models.Login{ClientID: client.ID, Request: models.LoginRequest{
		RedirectURI: in.Get("redirect_uri"), State: in.Get("state"), FormPost: in.Get("response_mode") == "form_post", Locales: c.request.Locales,
	}}
	if refusal := checkRequest(client, in); refusal != nil {
		return s.refuse(c, login, refusal)
	}
	if refusal := s.readRequest(c, &login.Request, in); refusal != nil {
		return s.refuse(c, login, refusal)
	}

	b, err := s.browser(c)
	if err != nil {
		return err
	}
	silent := in.Get("prompt") == oidc.PromptNone
	resumes := suffices(b, login.Request) && (client.ID != models.BuiltInClient || silent && s.isConsole(c, login))
	if silent && (!resumes || sessions.SecondFactorDue(c.tenant, b.User, b.Session.Proof)) {
		return s.refuse(c, login, oidc.ErrLoginRequired().WithDescription("The person must sign in."))
	}
	if resumes {
		return s.resume(c, login, b)
	}
	if err := s.start(c.ctx, login); err != nil {
		return err
	}
	return c.redirect(c.loginURL(login))
}

// clientAt returns a client that may be given a code at a redirect URI.
func (s *server) clientAt(c *visit, id models.ClientID, redirectURI string) (*models.Client, error) {
	client, err := s.Identity.Clients.Get(c.ctx, c.tenant, id)
	switch {
	case fault.Is(err, fault.NotFound):
		return nil, errUnknownClient
	case err == nil && (!slices.Contains(client.GrantTypes, models.GrantCode) || !clients.AllowsRedirect(client, redirectURI)):
		return nil, errRedirect
	}
	return client, err
}

// isConsole tells the built-in client's two uses apart. Any program can listen on loopback, so there it always gets the login page.
func (s *server) isConsole(c *visit, login *models.Login) bool {
	return login.ClientID == models.BuiltInClient && slices.Contains(s.Config.ConsoleCallbacks(c.tenant.Slug), login.Request.RedirectURI)
}

func invalid(description string) *oidc.Error {
	return oidc.ErrInvalidRequest().WithDescription("%s", description)
}

// checkRequest refuses what this provider does not offer.
func checkRequest(client *models.Client, in url.Values) *oidc.Error {
	prompts, challenge := strings.Fields(in.Get("prompt")), in.Get("code_challenge")
	switch {
	case in.Get("request") != "":
		return oidc.ErrRequestNotSupported()
	case in.Get("request_uri") != "":
		return &oidc.Error{ErrorType: "request_uri_not_supported"}
	case in.Get("response_type") == "":
		return invalid("response_type is missing.")
	case in.Get("response_type") != "code":
		return &oidc.Error{ErrorType: "unsupported_response_type", Description: "The only response_type is code."}
	case !slices.Contains([]string{"", "query", "form_post"}, in.Get("response_mode")):
		return invalid("response_mode must be query or form_post.")
	case slices.Contains(prompts, oidc.PromptNone) && len(prompts) > 1:
		return invalid("prompt=none cannot be combined with another value.")
	case challenge == "" && client.NeedsPKCE():
		return invalid("PKCE is required: send code_challenge with code_challenge_method S256.")
	case challenge != "" && (in.Get("code_challenge_method") != "S256" || !challengePattern.MatchString(challenge)):
		return invalid("code_challenge must be an S256 challenge, sent with code_challenge_method S256.")
	}
	return nil
}

// readRequest fills in what the client asks of the sign-in.
func (s *server) readRequest(c *visit, r *models.LoginRequest, in url.Values) *oidc.Error {
	prompts := strings.Fields(in.Get("prompt"))
	r.Nonce, r.Challenge, r.Hint = in.Get("nonce"), in.Get("code_challenge"), s.KMS.Seal(kms.ForHint, in.Get("login_hint"))
	r.Scopes = grantedScopes(strings.Fields(cmp.Or(in.Get("scope"), oidc.ScopeOpenID)))
	r.Again, r.SelectAccount = slices.Contains(prompts, oidc.PromptLogin), slices.Contains(prompts, oidc.PromptSelectAccount)
	if in.Get("max_age") != "" {
		age, err := strconv.ParseUint(in.Get("max_age"), 10, 32)
		if err != nil {
			return invalid("max_age must be a number of seconds.")
		}
		r.MaxAge = new(uint32(age))
	}
	if in.Get("id_token_hint") != "" {
		hint, err := s.Identity.Tokens.ParseIDToken(c.ctx, c.tenant, in.Get("id_token_hint"))
		if fault.As(err) != nil {
			return invalid("The id_token_hint is not this issuer's.")
		} else if err != nil {
			return &oidc.Error{ErrorType: "temporarily_unavailable", Description: "The id_token_hint cannot be checked just now. Try again.", Parent: err}
		}
		r.Subject = models.UserID(hint.Subject)
	}
	return nil
}

// suffices reports whether a browser's session answers a request without new credentials.
func suffices(b sessions.Browser, r models.LoginRequest) bool {
	if b.Session == nil {
		return false
	}
	at := b.Session.AuthenticatedAt
	return !r.Again && !r.SelectAccount && (r.Subject == "" || r.Subject == b.User.ID) &&
		(r.MaxAge == nil || at != nil && time.Since(*at) <= time.Duration(*r.MaxAge)*time.Second)
}

// resume stores a new sign-in, and takes it as far as the browser's session goes.
func (s *server) resume(c *visit, login *models.Login, b sessions.Browser) error {
	if err := s.start(c.ctx, login); err != nil {
		return err
	}
	if sessions.SecondFactorDue(c.tenant, b.User, b.Session.Proof) {
		c.hold(login)
	}
	if err := s.Identity.Sessions.Resume(c.ctx, c.tenant, login, b); err != nil {
		return err
	}
	if login.Stage != models.LoginAuthenticated {
		return c.redirect(c.loginURL(login))
	}
	return s.grant(c, login, b)
}

// start stores a new sign-in.
func (s *server) start(ctx context.Context, login *models.Login) error {
	if err := s.count(ctx, "authorize"); err != nil {
		return err
	}
	login.ID, login.TenantID = models.LoginID(uuid.NewString()), providerOf(ctx).tenant.ID
	login.Stage, login.ExpiresAt = models.LoginStarted, models.Now().Add(sessions.LoginTTL)
	return s.DB.Create(ctx, login)
}

// count bounds how often one requester takes a step of signing in, since each leaves a row.
func (s *server) count(ctx context.Context, step string) error {
	p := providerOf(ctx)
	err := s.DB.Hit(ctx, models.Limit{Key: step + ":" + p.requester, Max: stepsPerPublicRequest * s.Config.Limits.PublicPerMinute, Window: time.Minute})
	retryAfter(p.answer, fault.As(err))
	return err
}

func retryAfter(answer http.Header, refusal *fault.Error) {
	if refusal != nil && refusal.RetryAfter > 0 {
		answer.Set("Retry-After", strconv.Itoa(int(refusal.RetryAfter.Seconds())))
	}
}
