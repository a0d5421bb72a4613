package oauth

import (
	"context"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/models"
)

func tokenResponse(issued tokens.Tokens, err error) (*op.Response, error) {
	if err != nil {
		return nil, protocolError(err)
	}
	return op.NewResponse(oidc.AccessTokenResponse{
		AccessToken: issued.Access, TokenType: oidc.BearerToken, RefreshToken: issued.Refresh, IDToken: issued.ID,
		ExpiresIn: seconds(issued.ExpiresIn), Scope: strings.Fields(issued.Scope),
	}), nil
}

func seconds(d time.Duration) uint64 { return uint64(math.Ceil(max(d.Seconds(), 0))) }

func (s *server) CodeExchange(ctx context.Context, r *op.ClientRequest[oidc.AccessTokenRequest]) (*op.Response, error) {
	t := providerOf(ctx).tenant
	login, err := s.DB.LoginByCode(ctx, t.ID, kms.DigestOf(r.Data.Code))
	if err != nil {
		return nil, protocolError(err)
	}
	challenge := &oidc.CodeChallenge{Challenge: login.Request.Challenge, Method: oidc.CodeChallengeMethodS256}
	// A verifier for a code that had no challenge means that someone took the challenge out of the request.
	proven := challenge.Challenge == "" && r.Data.CodeVerifier == "" || oidc.VerifyCodeChallenge(challenge, r.Data.CodeVerifier)
	if login.UserCode != nil || login.Request.RedirectURI != r.Data.RedirectURI || !proven {
		return nil, oidc.ErrInvalidGrant().WithDescription("The code_verifier or the redirect_uri is not that of this code.")
	}
	return tokenResponse(s.Identity.Tokens.StartSession(ctx, t, rowOf(r.Client), login))
}

func (s *server) RefreshToken(ctx context.Context, r *op.ClientRequest[oidc.RefreshTokenRequest]) (*op.Response, error) {
	if r.Form.Get("rotation") == "deferred" {
		if rowOf(r.Client).Public() || len(r.Data.Scopes) > 0 {
			return nil, oidc.ErrInvalidRequest().WithDescription("rotation=deferred takes a client with a secret, and no scope.")
		}
		return tokenResponse(s.Identity.Tokens.Renew(ctx, providerOf(ctx).tenant, rowOf(r.Client), r.Data.RefreshToken))
	}
	return tokenResponse(s.Identity.Tokens.Refresh(ctx, providerOf(ctx).tenant, rowOf(r.Client), r.Data.RefreshToken, grantedScopes(r.Data.Scopes)...))
}

func (s *server) ClientCredentialsExchange(ctx context.Context, r *op.ClientRequest[oidc.ClientCredentialsRequest]) (*op.Response, error) {
	return tokenResponse(s.Identity.Tokens.ForClient(ctx, providerOf(ctx).tenant, rowOf(r.Client)))
}

// TokenExchange lets an operator act as one tenant (RFC 8693).
func (s *server) TokenExchange(ctx context.Context, r *op.ClientRequest[oidc.TokenExchangeRequest]) (*op.Response, error) {
	in := r.Data
	isAccess := func(t oidc.TokenType) bool { return t == oidc.AccessTokenType || t == oidc.JWTTokenType }
	if !isAccess(in.SubjectTokenType) || in.RequestedTokenType != "" && !isAccess(in.RequestedTokenType) || in.ActorToken != "" {
		return nil, oidc.ErrInvalidRequest().WithDescription("Only an access token can be exchanged, for an access token, with no actor_token.")
	}
	if rowOf(r.Client).Confined() {
		return nil, oidc.ErrUnauthorizedClient().WithDescription("A client without adminApi cannot exchange tokens.")
	}
	operator, err := s.Identity.Tokens.Verify(ctx, in.SubjectToken)
	if err != nil && fault.As(err) == nil {
		return nil, protocolError(err)
	}
	if err != nil || !operator.IsOperator() || !slices.Contains(operator.Audience, models.AdminAudience) || !providerOf(ctx).tenant.System {
		return nil, oidc.ErrInvalidRequest().WithDescription("The subject_token must be an operator's live access token, at the application tenant's issuer.")
	}
	if err := s.Identity.Clients.CheckExchangeAudiences(in.Audience); err != nil {
		return nil, oidc.ErrInvalidTarget().WithDescription("%s", err)
	}
	target, err := s.exchangeTarget(ctx, in.Resource)
	if err != nil {
		return nil, err
	}
	issued, err := s.Identity.Tokens.Exchange(ctx, operator, rowOf(r.Client), target, in.Audience)
	return op.NewResponse(oidc.TokenExchangeResponse{
		AccessToken: issued.Access, IssuedTokenType: oidc.AccessTokenType, TokenType: oidc.BearerToken,
		ExpiresIn: seconds(issued.ExpiresIn), Scopes: strings.Fields(issued.Scope),
	}), protocolError(err)
}

var resourcePattern = regexp.MustCompile(`^(?i:urn)(?::\S+)?:tenant:([^:\s]+)$`)

func (s *server) exchangeTarget(ctx context.Context, resources []string) (*models.Tenant, error) {
	match := resourcePattern.FindStringSubmatch(strings.Join(resources, " "))
	if match == nil {
		return nil, oidc.ErrInvalidTarget().WithDescription("Send one resource, such as urn:tenantry:tenant:<id>.")
	}
	target, err := s.DB.VisibleTenant(ctx, models.TenantID(match[1]))
	if fault.Is(err, fault.NotFound) || err == nil && (target.System || target.Suspended) {
		return nil, oidc.ErrInvalidTarget().WithDescription("The resource names no customer tenant, or a suspended one.")
	}
	return target, protocolError(err)
}
