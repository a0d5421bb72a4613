package keys

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// TokenType is a token's header "typ". It keeps one kind of token from passing for another.
type TokenType string

// The types.
const (
	AccessToken TokenType = "at+jwt"
	IDToken     TokenType = "JWT"
	LogoutToken TokenType = "logout+jwt" //nolint:gosec // It names a type.
)

// maxToken bounds what is decoded before a signature has been checked. No longer token fits into a request's headers.
const maxToken = 64 << 10

// ErrInvalidToken is the one answer for every token that does not let its bearer in.
var ErrInvalidToken = fault.New(fault.Unauthorized, "invalid_token", "The token is missing, invalid, expired or revoked. Sign in again.")

// Sign signs a token with the key that a tenant signs with now.
func (s *Service) Sign(ctx context.Context, t *models.Tenant, algorithm models.Algorithm, tokenType TokenType, claims jwt.Claims) (string, error) {
	keys, err := s.signingKeys(ctx, t.ID)
	i := signer(keys, time.Now())
	if err == nil && i >= 0 && algorithm == models.RS256 && keys[i].rsa == nil {
		keys, err = s.loadKeysWithRSA(ctx, t)
		i = signer(keys, time.Now())
		s.cache.Drop(t.ID)
	}
	if err != nil || i < 0 {
		return "", cmp.Or(err, fmt.Errorf("tenant %s has no active signing key", t.ID))
	}
	token := jwt.NewWithClaims(jwt.GetSigningMethod(string(algorithm)), claims)
	token.Header["typ"], token.Header["kid"] = tokenType, keys[i].ID
	if algorithm == models.RS256 {
		token.Header["kid"] = keys[i].ID + rsaSuffix
		return token.SignedString(keys[i].rsa)
	}
	return token.SignedString(keys[i].private)
}

// Parse verifies a token with a key of the tenant that its issuer names, and returns that tenant and key.
func (s *Service) Parse(ctx context.Context, raw string, tokenType TokenType, claims jwt.Claims, options ...jwt.ParserOption) (signer *models.Tenant, _ models.SigningKey, err error) {
	if len(raw) > maxToken {
		return nil, models.SigningKey{}, ErrInvalidToken
	}
	algorithms := []string{string(models.ES256)}
	if tokenType == IDToken {
		algorithms = append(algorithms, string(models.RS256))
	}
	var key signingKey
	var lookupErr error
	_, err = jwt.ParseWithClaims(raw, claims, func(token *jwt.Token) (any, error) {
		issuer, _ := claims.GetIssuer()
		id, _ := token.Header["kid"].(string)
		if token.Header["typ"] != string(tokenType) {
			return nil, ErrInvalidToken
		}
		if signer, key, lookupErr = s.findKey(ctx, issuer, id); lookupErr != nil {
			return nil, lookupErr
		}
		if id != key.ID {
			return key.rsa.Public(), nil
		}
		return key.private.Public(), nil
	}, append(options, jwt.WithValidMethods(algorithms), jwt.WithStrictDecoding())...)
	if lookupErr != nil && fault.As(lookupErr) == nil {
		return nil, key.SigningKey, lookupErr // The database is at fault, not the token.
	} else if err != nil {
		return nil, key.SigningKey, ErrInvalidToken
	}
	return signer, key.SigningKey, nil
}

func (s *Service) findKey(ctx context.Context, issuer, id string) (*models.Tenant, signingKey, error) {
	slug := config.ApplicationSlug
	if issuer != s.Config.IssuerURL(slug) {
		slug, _ = text.Slug("", path.Base(issuer))
	}
	if issuer != s.Config.IssuerURL(slug) {
		return nil, signingKey{}, ErrInvalidToken
	}
	t, err := s.Tenancy.BySlug(ctx, slug)
	if err != nil {
		return nil, signingKey{}, err
	}
	// The second look is for a key that another replica has just made.
	for _, load := range []func(context.Context, models.TenantID) ([]signingKey, error){s.signingKeys, s.loadKeys} {
		keys, err := load(ctx, t.ID)
		if err != nil {
			return nil, signingKey{}, err
		}
		for _, k := range keys {
			if (k.ID == id || k.rsa != nil && k.ID+rsaSuffix == id) && k.Live(time.Now()) {
				return t, k, nil
			}
		}
	}
	return nil, signingKey{}, ErrInvalidToken
}
