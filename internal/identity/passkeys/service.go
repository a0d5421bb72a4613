package passkeys

import (
	"context"
	"encoding/base64"
	"log/slog"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Why a passkey is not taken.
var (
	ErrOff     = fault.New(fault.Conflict, "passkeys_off", "Passkeys are off: this tenant signs in through its own provider, or its issuer has an IP address for a host.")
	ErrRefused = fault.New(fault.Validation, "passkey_refused", "This passkey is not accepted here. It may have been removed, or belong to another account.")
)

var encoding = base64.RawURLEncoding

// Service checks passkeys. Whatever changes a user needs the caller to hold them.
type Service struct {
	Config *config.Config
	DB     *models.DB
	KMS    *kms.KMS
}

// Offered reports whether a tenant's people can use passkeys.
func (s *Service) Offered(t *models.Tenant, methods models.SignInMethods) bool {
	_, err := s.party(t)
	return methods.Passwords && err == nil
}

// Usable returns those of a user's passkeys that can sign them in now.
func (s *Service) Usable(ctx context.Context, t *models.Tenant, methods models.SignInMethods, u *models.User) ([]models.Passkey, error) {
	if u.Passkeys == 0 || !s.Offered(t, methods) {
		return nil, nil
	}
	all, err := s.DB.Passkeys(ctx, u.ID)
	return slices.DeleteFunc(all, func(p models.Passkey) bool { return p.RPID != s.Host(t) }), err
}

// Host returns the RP ID of a tenant's passkeys: the host of its issuer.
func (s *Service) Host(t *models.Tenant) string {
	return config.HostOf(text.AsInBrowsers(s.Config.IssuerURL(t.Slug)))
}

// party returns the relying party that a tenant is.
func (s *Service) party(t *models.Tenant) (*webauthn.WebAuthn, error) {
	issuer, err := url.Parse(text.AsInBrowsers(s.Config.IssuerURL(t.Slug)))
	if err != nil {
		return nil, err
	}
	party, err := webauthn.New(&webauthn.Config{
		RPID: issuer.Hostname(), RPDisplayName: s.Config.Product.Title(), RPOrigins: []string{issuer.Scheme + "://" + issuer.Host},
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			ResidentKey: protocol.ResidentKeyRequirementRequired, RequireResidentKey: new(true), UserVerification: protocol.VerificationRequired,
		},
		// Password managers add outputs that nobody has asked for, and none is read here.
		ExtensionsUnsolicitedOutputPolicy: protocol.UnsolicitedOutputPolicyIgnore,
	})
	if err != nil {
		return nil, ErrOff
	}
	return party, nil
}

// refuse tells the person nothing more. The log has the cause, which may be the operator's to mend: a proxy that changes the host, say.
func refuse(ctx context.Context, cause error) error {
	slog.InfoContext(ctx, "a passkey was refused", "cause", cause)
	return ErrRefused
}

// Asked ties a challenge to whoever is given it, by values that only they can present again, such as their session's id.
type Asked []string

func (s *Service) newChallenge(to Asked, life time.Duration) []byte {
	stamp := strconv.FormatInt(time.Now().Add(life).Unix(), 10) + "-" + kms.NewToken()[:22]
	return []byte(stamp + "." + s.KMS.Hash(kms.ForChallenge, append([]string{stamp}, to...)...))
}

// spendChallenge refuses a challenge that was given to somebody else, has expired, or has been answered before.
func (s *Service) spendChallenge(ctx context.Context, to Asked, encoded string) error {
	challenge, _ := encoding.DecodeString(encoded)
	stamp, hash, _ := strings.Cut(string(challenge), ".")
	seconds, _, _ := strings.Cut(stamp, "-")
	expiry, _ := strconv.ParseInt(seconds, 10, 64)
	left := time.Until(time.Unix(expiry, 0))
	if left <= 0 || !s.KMS.Vouches(hash, kms.ForChallenge, append([]string{stamp}, to...)...) {
		return ErrRefused
	}
	const clockSkew = time.Hour
	return fault.Hide(s.DB.Hit(ctx, models.Limit{Key: "challenge:" + stamp, Max: 1, Window: left + clockSkew}), ErrRefused)
}

// holder is a user as the library sees them.
type holder struct {
	id       models.UserID
	name     string
	passkeys []models.Passkey
}

func (h holder) WebAuthnID() []byte          { return []byte(h.id) }
func (h holder) WebAuthnName() string        { return h.name }
func (h holder) WebAuthnDisplayName() string { return h.name }

func (h holder) WebAuthnCredentials() (credentials []webauthn.Credential) {
	for _, p := range h.passkeys {
		c := webauthn.Credential{
			Flags:         webauthn.CredentialFlags{BackupEligible: p.BackupEligible, BackupState: p.BackedUp},
			Authenticator: webauthn.Authenticator{SignCount: p.SignCount},
		}
		c.ID, _ = encoding.DecodeString(p.CredentialID)
		c.PublicKey, _ = encoding.DecodeString(p.PublicKey)
		for _, transport := range p.Transports {
			c.Transport = append(c.Transport, protocol.AuthenticatorTransport(transport))
		}
		credentials = append(credentials, c)
	}
	return credentials
}

func descriptors(passkeys []models.Passkey) []protocol.CredentialDescriptor {
	return webauthn.Credentials(holder{passkeys: passkeys}.WebAuthnCredentials()).CredentialDescriptors()
}
