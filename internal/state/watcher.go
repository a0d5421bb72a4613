// Package state keeps a snapshot of the deployment in memory, for hot reads.
//
// A snapshot is at most a second old: after that, or after a notification from
// any replica, the next reader refreshes it. One query of the counters tells
// whether settings or cached rows changed, and a second whose rows. If either fails,
// readers get the error and not stale data, so a replica that is cut off lets nobody in.
package state

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/models"
)

const (
	maxAge         = time.Second
	refreshTimeout = 4 * time.Second
)

// Snapshot is the deployment at one moment. It is shared, and never changed.
type Snapshot struct {
	Settings models.Settings
	Backend  models.SecretBackend
	Counters models.Counters
	Verifier license.Verifier

	databases []config.Database
	crl       license.CRL
	holdings  license.Holdings
	taken     time.Time
	changes   int64
	// lastChange is the latest snapshot that found a tenant changed.
	serial, lastChange serial
}

// License returns the license in force now.
func (s *Snapshot) License() license.State { return license.Evaluate(s.holdings, time.Now()) }

// Preview evaluates a token as if it were the only license.
func (s *Snapshot) Preview(token string) (license.State, *license.License) {
	c := s.candidate(token)
	return s.holdings.Preview(c, time.Now()), c.License
}

// Facts returns what admission depends on, as of now.
func (s *Snapshot) Facts() onboarding.Facts {
	return onboarding.Facts{
		Now: time.Now(), License: s.License(), Policy: s.Settings.Policy, Backend: s.Backend.Type,
		MailHealthy: s.Settings.Policy.Email != nil && s.Settings.MailProblem == "", Counters: s.Counters, Databases: s.databases,
	}
}

// Watcher hands out snapshots.
type Watcher struct {
	db        *models.DB
	kms       *kms.KMS
	databases []config.Database
	// application is the id of the application tenant.
	application models.TenantID
	current     atomic.Pointer[Snapshot]
	changed     changed
	// turn lets one reader refresh for all, and guards licenses.
	turn     chan struct{}
	licenses *licenses
}

// NewWatcher reads the installation and the mounted license files.
func NewWatcher(ctx context.Context, db *models.DB, keys *kms.KMS, cfg *config.Config) (*Watcher, error) {
	sources, err := newLicenses(ctx, db, keys, cfg.License)
	if err != nil {
		return nil, err
	}
	return &Watcher{
		db: db, kms: keys, databases: cfg.Databases(), application: cfg.ApplicationTenantID(),
		changed: changed{tenants: map[models.TenantID]serial{}}, turn: make(chan struct{}, 1), licenses: sources,
	}, nil
}

// Current returns a snapshot that is at most a second old. Do not call it inside a transaction.
func (w *Watcher) Current(ctx context.Context) (*Snapshot, error) {
	return w.since(ctx, time.Now().Add(-maxAge))
}

// Fresh returns a snapshot taken after the call began. Do not call it inside a transaction.
func (w *Watcher) Fresh(ctx context.Context) (*Snapshot, error) { return w.since(ctx, time.Now()) }

// Permit returns why the license in force, or a tenant's limits, refuse a command, or nil. Do not call it inside a transaction.
func (w *Watcher) Permit(ctx context.Context, tenant models.TenantID, command license.Command) error {
	s, err := w.Fresh(ctx)
	if err != nil {
		return err
	}
	t, err := models.Get[models.Tenant](ctx, w.db, tenant)
	if err != nil {
		return err
	}
	over, err := w.db.LimitsOver(ctx, t.Path)
	if err != nil {
		return err
	}
	q := license.Question{Command: command}
	if refusal := s.License().Check(q); refusal != nil {
		return refusal
	}
	if refusal := q.Within(over.Features()); refusal != nil {
		return refusal
	}
	return nil
}

func (w *Watcher) since(ctx context.Context, oldest time.Time) (*Snapshot, error) {
	changes := w.db.Changes()
	good := func(s *Snapshot) bool { return s != nil && s.taken.After(oldest) && s.changes >= changes }
	if s := w.current.Load(); good(s) {
		return s, nil
	}
	ctx, cancel := context.WithTimeout(ctx, refreshTimeout)
	defer cancel()
	select {
	case w.turn <- struct{}{}:
		defer func() { <-w.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if s := w.current.Load(); good(s) {
		return s, nil
	}
	return w.refresh(ctx)
}

func (w *Watcher) refresh(ctx context.Context) (_ *Snapshot, err error) {
	next := Snapshot{databases: w.databases}
	previous := w.current.Load()
	if previous != nil {
		next = *previous
	}
	next.taken, next.changes = time.Now(), w.db.Changes()
	if next.Counters, err = w.db.Counters(ctx); err != nil {
		return nil, err
	}
	next.serial++
	if previous != nil {
		if err := w.followTenants(ctx, previous.Counters, &next); err != nil {
			return nil, err
		}
	}
	revised := previous == nil || previous.Counters[models.SettingsRevision] != next.Counters[models.SettingsRevision]
	if revised {
		if err := w.loadSettings(ctx, &next); err != nil {
			return nil, err
		}
	}
	if w.licenses.poll() || revised {
		w.licenses.verify(&next)
	}
	next.holdings.LatestTime = time.UnixMilli(next.Counters[models.LatestTime])
	next.holdings.NewestIssued = time.UnixMilli(next.Counters[models.NewestLicense])
	w.current.Store(&next)
	return &next, nil
}

// followTenants outdates what is cached of the tenants that have changed. If it cannot tell which those are, that is all of them.
func (w *Watcher) followTenants(ctx context.Context, before models.Counters, next *Snapshot) error {
	from, to := before[models.TenantsRevision], next.Counters[models.TenantsRevision]
	if from == to {
		return nil
	}
	tenants, err := w.db.ChangedTenants(ctx, from, to)
	if err == nil {
		w.changed.note(next.serial, tenants, int64(len(tenants)) == to-from)
		next.lastChange = next.serial
	}
	return err
}

func (w *Watcher) loadSettings(ctx context.Context, s *Snapshot) error {
	settings, err := w.db.Settings(ctx)
	if err != nil {
		return err
	}
	backend, err := models.Get[models.SecretBackend](ctx, w.db, settings.BackendID)
	if err != nil {
		return err
	}
	s.Settings, s.Backend = *settings, *backend
	return w.licenses.loadStored(ctx, w.db, w.kms)
}

// Listen follows other replicas' notifications until ctx ends. They only make changes arrive sooner.
func (w *Watcher) Listen(ctx context.Context) {
	for {
		err := w.db.Listen(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(maxAge):
			slog.DebugContext(ctx, "listening for changes again", "error", err)
		}
	}
}
