package passkeys

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/models"
)

const (
	// PerUser is how many passkeys a user may have.
	PerUser = 20
	// addingLife is how long the proof that was given for a new passkey stays fresh.
	addingLife = 10 * time.Minute
	maxKey     = 4 << 10
)

var errTooMany = fault.New(fault.Conflict, "too_many_passkeys", "A user may have %d passkeys. Remove one first.", PerUser)

// Offer returns the options of navigator.credentials.create.
func (s *Service) Offer(ctx context.Context, t *models.Tenant, u *models.User, to Asked) (json.RawMessage, error) {
	party, err := s.party(t)
	if err != nil {
		return nil, err
	}
	had, err := s.DB.Passkeys(ctx, u.ID)
	if err != nil {
		return nil, err
	}
	if len(had) >= PerUser {
		return nil, errTooMany
	}
	email, err := s.KMS.OpenEmail(u.Email)
	if err != nil {
		return nil, err
	}
	// Browsers list passkeys by name, and tenants on one host share that list.
	name := cmp.Or(string(email), u.DisplayName, string(u.ID)) + " (" + t.Slug + ")"
	offer, _, err := party.BeginRegistration(holder{id: u.ID, name: name}, webauthn.WithExclusions(descriptors(had)))
	if err != nil {
		return nil, err
	}
	offer.Response.Challenge = s.newChallenge(to, addingLife)
	return json.Marshal(offer.Response)
}

// New is a browser's answer to an Offer, and what is to be stored with it.
type New struct {
	Name   string
	Answer []byte
	Basis  models.PasskeyBasis
}

// Add gives a locked user a passkey.
func (s *Service) Add(ctx context.Context, t *models.Tenant, u *models.User, from Asked, in New) (*models.Passkey, error) {
	party, err := s.party(t)
	if err != nil {
		return nil, err
	}
	if u.Passkeys >= PerUser {
		return nil, errTooMany
	}
	if len(in.Answer) > maxAnswer {
		return nil, ErrRefused
	}
	parsed, err := protocol.ParseCredentialCreationResponseBytes(in.Answer)
	if err != nil {
		return nil, refuse(ctx, err)
	}
	session := webauthn.SessionData{
		Challenge: parsed.Response.CollectedClientData.Challenge, UserID: []byte(u.ID),
		UserVerification: protocol.VerificationRequired, CredParams: webauthn.CredentialParametersDefault(),
	}
	if err := s.spendChallenge(ctx, from, session.Challenge); err != nil {
		return nil, err
	}
	made, err := party.CreateCredential(holder{id: u.ID}, session, parsed)
	if err != nil || len(made.PublicKey) > maxKey {
		return nil, refuse(ctx, err)
	}
	p := &models.Passkey{
		ID: models.NewID[models.PasskeyID](), UserID: u.ID, TenantID: t.ID, Name: in.Name, RPID: party.Config.RPID, PasskeyBasis: in.Basis,
		CredentialID: encoding.EncodeToString(made.ID), PublicKey: encoding.EncodeToString(made.PublicKey), Transports: models.Strings(made.Transport),
		SignCount: made.Authenticator.SignCount, BackupEligible: made.Flags.BackupEligible, BackedUp: made.Flags.BackupState,
	}
	if err := limits.List("transports", p.Transports, nil, 32); err != nil {
		return nil, err
	}
	if err = s.DB.Create(ctx, p); models.IsDuplicate(err) {
		return nil, ErrRefused
	}
	u.Passkeys++
	return p, err
}
