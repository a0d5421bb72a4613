package apikeys

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// useInterval is how often a key's use is stored.
const useInterval = time.Minute

// ErrInactive is the one answer for a key that is unknown, ended, expired or paused.
var ErrInactive = fault.New(fault.Unauthorized, "invalid_api_key", "The API key is unknown, ended, expired or paused.")

// Service makes, checks and ends every tenant's keys.
type Service struct {
	limit config.Limit
	db    *models.DB
	seats seats.Service
	cache *state.Cache[kms.Digest, *cached]
}

type cached struct {
	key    *models.APIKey
	path   models.Path
	paused bool
	// usedAt is the latest use that is stored, in Unix seconds.
	usedAt atomic.Int64
}

// New returns a service.
func New(cfg *config.Config, db *models.DB, watcher *state.Watcher) *Service {
	cache := state.NewCache(watcher, 16384, func(_ kms.Digest, c *cached) []models.TenantID { return c.path.IDs() })
	return &Service{limit: cfg.Limits.APIKeys, db: db, seats: seats.Service{DB: db, State: watcher}, cache: cache}
}

// Input describes a new key. With no ExpiresAt it does not expire.
type Input struct {
	Name      string
	Roles     []string
	ExpiresAt *time.Time
}

// Prepare returns a tenant's new key for Add, and its secret, which is not stored.
func Prepare(t *models.Tenant, in Input) (key *models.APIKey, secret string, err error) {
	if t.System {
		return nil, "", fault.New(fault.Conflict, "system_tenant", "The application tenant has no API keys. Register a client for a script that calls this API.")
	}
	secret = generate()
	key = &models.APIKey{ID: models.NewID[models.APIKeyID](), TenantID: t.ID, Digest: kms.DigestOf(secret), Hint: secret[len(secret)-4:]}
	if key.Name, err = text.Name("name", in.Name); err != nil {
		return nil, "", err
	}
	if slices.ContainsFunc(in.Roles, func(name string) bool { return models.Role(name).IsOwn() || models.Role(name).IsAuditor() }) {
		return nil, "", fault.Invalid("roles", "An API key is for the product, so it can hold neither tenant-admin, tenant-auditor nor a platform role.")
	}
	if key.Roles, err = users.CheckRoles(t, in.Roles); err != nil {
		return nil, "", err
	}
	if in.ExpiresAt != nil {
		if key.ExpiresAt = new(in.ExpiresAt.UTC()); key.ExpiresAt.Before(time.Now()) || key.ExpiresAt.Year() > 9999 {
			return nil, "", fault.Invalid("expiresAt", "expiresAt must be in the future. Leave it out for a key that does not expire.")
		}
	}
	return key, secret, nil
}

// Add stores a prepared key, with the seats that its roles hold.
func (s *Service) Add(ctx context.Context, room seats.Room, key *models.APIKey) error {
	return s.db.Change(ctx, event("api_key.created", key), func(ctx context.Context) error {
		// A key that slipped past its tenant's deletion would work after a restore.
		t, err := models.Lock[models.Tenant](ctx, s.db, key.TenantID)
		if err != nil {
			return err
		}
		if !t.Visible() {
			return fault.Missing("tenant")
		}
		if err := limits.Room[models.APIKey](ctx, s.db, key.TenantID, s.limit, "API keys"); err != nil {
			return err
		}
		if err := s.db.Create(ctx, key); err != nil {
			return err
		}
		return room.TakeForKey(ctx, key)
	})
}

// Remove ends a key on every replica.
func (s *Service) Remove(ctx context.Context, id models.APIKeyID) error {
	return s.db.Tx(ctx, func(ctx context.Context) error {
		key, err := models.Lock[models.APIKey](ctx, s.db, id)
		if err != nil {
			return err
		}
		if err := s.db.Touch(ctx, key.TenantID); err != nil {
			return err
		}
		if err := s.seats.FreeAll(ctx, key.TenantID, string(key.ID)); err != nil {
			return err
		}
		return s.db.Remove(ctx, event("api_key.deleted", key), key)
	})
}

// Check returns the key that a secret belongs to, from memory if it can, and notes the use. The caller must not change it.
func (s *Service) Check(ctx context.Context, secret string) (*models.APIKey, error) {
	digest := kms.DigestOf(secret)
	c, err := s.cache.Get(ctx, digest, func() (*cached, error) { return s.load(ctx, digest) })
	switch {
	case fault.Is(err, fault.NotFound):
		return nil, ErrInactive
	case err != nil:
		return nil, err
	case c.paused || c.key.ExpiresAt != nil && !time.Now().Before(*c.key.ExpiresAt):
		return nil, ErrInactive
	}
	s.noteUse(ctx, c)
	return c.key, nil
}

func (s *Service) load(ctx context.Context, digest kms.Digest) (*cached, error) {
	key, err := s.db.APIKeyByDigest(ctx, digest)
	if err != nil {
		return nil, err
	}
	t, err := s.db.VisibleTenant(ctx, key.TenantID)
	if err != nil {
		return nil, err
	}
	c := &cached{key: key, path: t.Path, paused: !t.Active()}
	if key.LastUsedAt != nil {
		c.usedAt.Store(key.LastUsedAt.Unix())
	}
	return c, nil
}

// noteUse does not fail a check, since keys must work while the database is read-only.
func (s *Service) noteUse(ctx context.Context, c *cached) {
	now, last := models.Now(), c.usedAt.Load()
	if now.Sub(time.Unix(last, 0)) < useInterval || !c.usedAt.CompareAndSwap(last, now.Unix()) {
		return
	}
	if err := s.db.Update(ctx, &models.APIKey{ID: c.key.ID, LastUsedAt: &now}, "last_used_at"); err != nil {
		slog.WarnContext(ctx, "cannot store the use of an API key", "key", c.key.ID, "error", err)
	}
}

func event(action models.Action, key *models.APIKey) models.Event {
	return models.Event{Action: action, TenantID: key.TenantID, Target: string(key.ID), Details: models.Details{
		"name": key.Name, "roles": strings.Join(models.Strings(key.Roles), " "),
	}}
}
