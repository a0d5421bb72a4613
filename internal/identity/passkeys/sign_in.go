package passkeys

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

// signInLife lets a sign-in page stay open for a working day.
const signInLife = 12 * time.Hour

// maxAnswer bounds what is decoded, since JSON of tiny parts takes 50 times its size. An authenticator's answer has a few KiB.
const maxAnswer = 64 << 10

// Request returns the options of navigator.credentials.get. They admit only the given passkeys, or any if none is given.
func (s *Service) Request(t *models.Tenant, to Asked, only ...models.Passkey) (json.RawMessage, error) {
	party, err := s.party(t)
	if err != nil {
		return nil, err
	}
	request, _, err := party.BeginDiscoverableLogin(webauthn.WithChallenge(s.newChallenge(to, signInLife)), webauthn.WithAllowedCredentials(descriptors(only)))
	if err != nil {
		return nil, err
	}
	return json.Marshal(request.Response)
}

// Verify returns the passkey of a tenant that has answered a Request, and the user that it belongs to, locked. Call it in a transaction.
func (s *Service) Verify(ctx context.Context, t *models.Tenant, from Asked, answer []byte) (*models.Passkey, *models.User, error) {
	party, err := s.party(t)
	if err != nil {
		return nil, nil, err
	}
	if len(answer) > maxAnswer {
		return nil, nil, ErrRefused
	}
	parsed, err := protocol.ParseCredentialRequestResponseBytes(answer)
	if err != nil {
		return nil, nil, ErrRefused
	}
	p, u, err := s.hold(ctx, t, encoding.EncodeToString(parsed.RawID))
	if err != nil {
		return nil, nil, fault.Hide(err, ErrRefused)
	}
	session := webauthn.SessionData{Challenge: parsed.Response.CollectedClientData.Challenge, UserID: []byte(u.ID), UserVerification: protocol.VerificationRequired}
	used, err := party.ValidateLogin(holder{id: u.ID, passkeys: []models.Passkey{*p}}, session, parsed)
	if err != nil || used.Authenticator.CloneWarning || p.RPID != party.Config.RPID {
		return nil, nil, refuse(ctx, cmp.Or(err, errors.New("it is another host's, or its counter has gone back")))
	}
	if err := s.spendChallenge(ctx, from, session.Challenge); err != nil {
		return nil, nil, err
	}
	p.SignCount, p.BackedUp, p.LastUsedAt = used.Authenticator.SignCount, used.Flags.BackupState, new(models.Now())
	return p, u, s.DB.Update(ctx, p, "sign_count", "backed_up", "last_used_at")
}

// hold locks what could end a passkey, in the order that every sign-in does, and then reads it again.
func (s *Service) hold(ctx context.Context, t *models.Tenant, credentialID string) (*models.Passkey, *models.User, error) {
	p, err := s.DB.PasskeyByCredential(ctx, t.ID, credentialID)
	if err != nil {
		return nil, nil, err
	}
	u, err := models.Lock[models.User](ctx, s.DB, p.UserID)
	if err != nil {
		return nil, nil, err
	}
	if _, err := s.DB.HoldSignInMethods(ctx, t); err != nil {
		return nil, nil, err
	}
	p, err = models.Get[models.Passkey](ctx, s.DB, p.ID)
	return p, u, err
}
