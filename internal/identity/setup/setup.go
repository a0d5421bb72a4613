package setup

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/keys"
	"github.com/tenantry/tenantry/internal/identity/links"
	"github.com/tenantry/tenantry/internal/identity/passwords"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// Service sets a deployment up.
type Service struct {
	Config    *config.Config
	DB        *models.DB
	KMS       *kms.KMS
	Users     *users.Service
	Links     *links.Service
	Passwords *passwords.Service
	Keys      *keys.Service
}

// Operator is the first operator, as a bootstrap names them.
type Operator struct {
	Email        text.Email          `json:"email"`
	DisplayName  string              `json:"displayName"`
	PasswordHash models.PasswordHash `json:"passwordHash"`
	// GateNonce is that of the gate that the caller was let through.
	GateNonce string `json:"gateNonce"`
}

// Token returns the token of an open gate. Every replica derives the same one, so none is stored.
func (s *Service) Token(gate *models.Gate) string { return s.KMS.Hash(kms.ForSetup, gate.Nonce) }

// Link returns the link to the setup wizard of an open gate.
func (s *Service) Link(gate *models.Gate) string {
	return s.Config.PublicURL + "/setup-license#" + s.Token(gate)
}

// IsToken reports whether a bearer is the gate's token.
func (s *Service) IsToken(gate *models.Gate, token string) bool {
	return subtle.ConstantTimeCompare([]byte(token), []byte(s.Token(gate))) == 1
}

// OpensGate reports whether a bearer may use the setup API.
func (s *Service) OpensGate(gate *models.Gate, token string) bool {
	return gate.Open() && (s.Config.AllowAnonymousSetup && !gate.EverClosed || s.IsToken(gate, token))
}

// CheckApplicationTenant refuses a configuration whose tenant id is not the database's.
func (s *Service) CheckApplicationTenant(ctx context.Context) error {
	t, err := s.DB.TenantBySlug(ctx, config.ApplicationSlug)
	if err == nil && t.ID != s.Config.ApplicationTenantID() {
		return fmt.Errorf("configuration key application.tenant.id: it is %q, but this database was set up with %q", s.Config.ApplicationTenantID(), t.ID)
	}
	if fault.Is(err, fault.NotFound) {
		return nil
	}
	return err
}

// EnsureApplicationTenant makes the operator's tenant unless it exists.
func (s *Service) EnsureApplicationTenant(ctx context.Context) error {
	t := &models.Tenant{
		ID: s.Config.ApplicationTenantID(), Type: "platform", Name: "Platform", Slug: config.ApplicationSlug,
		Path: models.RootPath, Phase: models.PhaseReady, System: true,
	}
	return s.DB.Tx(ctx, func(ctx context.Context) error {
		if made, err := s.DB.Ensure(ctx, t); !made {
			return err
		}
		return s.DB.Audit(ctx, tenancy.Event("setup.tenant_created", t))
	})
}

// Reconcile restores the application tenant and its authorization server. It touches no credential.
func (s *Service) Reconcile(ctx context.Context) error {
	if err := s.EnsureApplicationTenant(ctx); err != nil {
		return err
	}
	return s.Keys.Ensure(ctx, s.Config.ApplicationTenantID())
}

// ClaimGate makes an operator's login real and closes the gate, in one transaction.
func (s *Service) ClaimGate(ctx context.Context, o Operator) error {
	return s.DB.Tx(ctx, func(ctx context.Context) error {
		gate, err := s.DB.LockGate(ctx)
		if err != nil {
			return err
		}
		if !gate.Open() || gate.Nonce != o.GateNonce {
			return models.ErrGateClosed
		}
		u, err := s.ensureOperator(ctx, o.Email, o.DisplayName)
		if err != nil {
			return err
		}
		if err := s.Users.RestoreOperator(ctx, u, o.PasswordHash); err != nil {
			return err
		}
		return s.DB.CloseGate(ctx, gate, u)
	})
}

// ensureOperator returns the locked operator of an email, made if need be. The caller holds the gate.
func (s *Service) ensureOperator(ctx context.Context, email text.Email, name string) (*models.User, error) {
	u, err := s.DB.UserByEmail(ctx, s.Config.ApplicationTenantID(), s.KMS.EmailHashes(email))
	if fault.Is(err, fault.NotFound) {
		u = s.Users.New(s.Config.ApplicationTenantID(), email, name, models.PlatformAdmin)
		return u, s.Users.Add(ctx, u)
	} else if err != nil {
		return nil, err
	}
	if u, err = models.Lock[models.User](ctx, s.DB, u.ID); err != nil || u.Has(models.PlatformAdmin) && (name == "" || name == u.DisplayName) {
		return u, err
	}
	if u.DisplayName = cmp.Or(name, u.DisplayName); !u.Has(models.PlatformAdmin) {
		if err := s.Users.Give(ctx, u, models.PlatformAdmin); err != nil {
			return nil, err
		}
		// The row may have been made by a provider's claim to this email.
		if err := s.Users.CutProviders(ctx, u); err != nil {
			return nil, err
		}
	}
	return u, s.DB.Save(ctx, users.Event("user.updated", u), u)
}

// Converge makes the application tenant and its operator match the configuration. Replicas may call it together.
// While the gate is open and the operator has no password, it returns the token of an activation link.
func (s *Service) Converge(ctx context.Context) (activation string, err error) {
	owner := s.Config.Application
	var hash models.PasswordHash
	if owner.OwnerPassword != "" {
		if hash, err = s.Passwords.Hash(ctx, "", "", owner.OwnerPassword); err != nil {
			return "", fmt.Errorf("configuration key application.tenant.owner.password-file: %w", err)
		}
	}
	err = s.DB.Tx(ctx, func(ctx context.Context) error {
		gate, err := s.DB.LockGate(ctx)
		if err != nil {
			return err
		}
		if err := s.Reconcile(ctx); err != nil {
			return err
		}
		u, err := s.ensureOperator(ctx, owner.OwnerEmail, owner.OwnerName)
		switch {
		case err != nil || u.HasPassword():
			return err
		case hash == "" && gate.Open():
			activation, _, err = s.Links.New(ctx, u, models.LinkActivation)
			return err
		case hash == "":
			return nil
		}
		err = s.DB.Change(ctx, users.Event("user.password_set", u), func(ctx context.Context) error { return s.Users.SetPassword(ctx, u, hash) })
		if err != nil || !gate.Open() {
			return err
		}
		return s.DB.CloseGate(ctx, gate, u)
	})
	return activation, err
}

// RecoverOperator returns the token of a link that resets an operator's password and second factor.
func (s *Service) RecoverOperator(ctx context.Context, email text.Email) (string, error) {
	u, err := s.DB.UserByEmail(ctx, s.Config.ApplicationTenantID(), s.KMS.EmailHashes(email))
	if fault.Is(err, fault.NotFound) || err == nil && !u.Has(models.PlatformAdmin) {
		return "", errors.New("no operator has this email; if it is forgotten, reopen the setup gate as docs/operators/lockout.md says")
	} else if err != nil {
		return "", err
	}
	token, _, err := s.Links.New(ctx, u, models.LinkRecovery)
	return token, err
}
