// Package app wires the parts together from a configuration, and runs them. It decides nothing itself.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"sync"

	"go.temporal.io/sdk/client"

	"github.com/tenantry/tenantry/activities"
	"github.com/tenantry/tenantry/api"
	"github.com/tenantry/tenantry/internal/audit"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/databases"
	"github.com/tenantry/tenantry/internal/directory"
	"github.com/tenantry/tenantry/internal/entitlement"
	"github.com/tenantry/tenantry/internal/federation"
	"github.com/tenantry/tenantry/internal/identity"
	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/mail"
	"github.com/tenantry/tenantry/internal/notice"
	"github.com/tenantry/tenantry/internal/plans"
	"github.com/tenantry/tenantry/internal/provision"
	"github.com/tenantry/tenantry/internal/registration"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/internal/secrets"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/support"
	"github.com/tenantry/tenantry/internal/telemetry"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/internal/userimport"
	"github.com/tenantry/tenantry/internal/webhook"
	"github.com/tenantry/tenantry/models"
)

// App is one process's parts.
type App struct {
	api.Services
	Temporal client.Client
	Notices  *notice.Sender

	intake   journey.Intake
	bundling sync.Mutex
	closers  []func() error
}

// OpenKMS reads the root key.
func OpenKMS(cfg *config.Config) (*kms.KMS, error) {
	if cfg.RootKey == "" {
		return nil, errors.New("configuration key kms.root-key-file is required; `tenantry keygen` prints a root key to keep in that file")
	}
	keys, err := kms.New(cfg.RootKey)
	if err != nil {
		return nil, fmt.Errorf("configuration key kms.root-key-file: %w", err)
	}
	for _, path := range cfg.PreviousRootKeyFiles {
		key, err := text.ReadFile(path)
		if err == nil {
			err = keys.Know(key)
		}
		if err != nil {
			return nil, fmt.Errorf("configuration key kms.previous-root-key-files: %s: %w", path, err)
		}
	}
	return keys, nil
}

// Open migrates the platform database and wires the parts. It needs no other server to be up.
func Open(ctx context.Context, cfg *config.Config) (*App, error) {
	a := &App{Services: api.Services{Config: cfg}}
	if err := a.open(ctx); err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

func (a *App) open(ctx context.Context) (err error) {
	cfg := a.Config
	if err := cfg.LoadProduct(); err != nil {
		return err
	}
	if err := cfg.LoadDatabases(); err != nil {
		return err
	}
	if a.InitialSettings, err = api.ReadInitialSettings(cfg); err != nil {
		return err
	}
	if a.DB, err = cfg.OpenPlatform(cfg.MaxConnections); err != nil {
		return err
	}
	a.closers = append(a.closers, a.DB.Close)
	if a.Workloads, err = databases.Open(cfg, a.DB); err != nil {
		return err
	}
	a.closers = append(a.closers, a.Workloads.Close)
	a.DB.SetListeners(notice.Listeners(&cfg.Product))
	if a.KMS, err = OpenKMS(cfg); err != nil {
		return err
	}
	if err := a.DB.Migrate(ctx); err != nil {
		return fmt.Errorf("platform database: %w", err)
	}
	if a.State, err = state.NewWatcher(ctx, a.DB, a.KMS, cfg); err != nil {
		return err
	}
	if a.Tracing, err = telemetry.NewTracing(ctx, cfg.TracingURL); err != nil {
		return fmt.Errorf("configuration key tracing.otlp-url: %w", err)
	}
	a.closers = append(a.closers, a.Tracing.Close)
	if a.Temporal, err = journey.Dial(cfg.Temporal, telemetry.ForTemporal(), &a.intake, a.Tracing.Interceptors...); err != nil {
		return err
	}
	a.Secrets = secrets.New(a.DB, a.KMS, cfg.Secrets)
	a.closers = append(a.closers, func() error { a.Temporal.Close(); a.Secrets.Close(); return nil })
	a.Audit = &audit.Service{DB: a.DB, KMS: a.KMS}
	if cfg.AuditLog {
		a.Audit.Log = os.Stderr
	}
	a.Tenancy = tenancy.New(cfg, a.DB, a.KMS, a.State)
	a.Webhooks = webhook.New(cfg, a.DB, a.Secrets)
	a.Provisions = provision.New(cfg, a.DB, a.Workloads)
	a.Entitlements = entitlement.New(cfg, a.DB, a.State)
	a.MailBudget = &mail.Budget{Limits: cfg.Limits, DB: a.DB, KMS: a.KMS}
	a.Mail = &mail.Sender{Config: cfg, DB: a.DB, Secrets: a.Secrets}
	a.Journeys = journey.NewRunner(a.DB, a.Temporal, cfg.Temporal.TaskQueue)
	a.Plans = &plans.Service{Product: &cfg.Product, DB: a.DB, Tenancy: a.Tenancy, Journeys: a.Journeys}
	a.Seats = seats.Service{DB: a.DB, State: a.State}
	a.Identity = identity.New(cfg, a.DB, a.KMS, a.State, a.Tenancy, a.Journeys, a.MailBudget, a.Plans)
	a.Federation = federation.New(cfg, a.DB, a.KMS, a.State, a.Secrets, a.Identity.Users)
	a.Directories = directory.New(cfg, a.DB, a.KMS, a.State, a.Identity.Groups)
	a.Registration = &registration.Service{
		Config: cfg, DB: a.DB, KMS: a.KMS, State: a.State, Tenancy: a.Tenancy, Journeys: a.Journeys, MailBudget: a.MailBudget,
		Links: a.Identity.Links, Passwords: a.Identity.Passwords, Provisions: a.Provisions, Workloads: a.Workloads,
	}
	a.Imports = &imports.Service{Product: &cfg.Product, DB: a.DB, KMS: a.KMS, State: a.State, Tenancy: a.Tenancy, Journeys: a.Journeys, Provisions: a.Provisions, Workloads: a.Workloads}
	a.UserImports = &userimport.Service{DB: a.DB, KMS: a.KMS, Users: a.Identity.Users, Links: a.Identity.Links, Queue: a.Imports}
	a.Metrics = telemetry.NewMetrics(a.DB, a.State)
	a.Notices = &notice.Sender{Config: cfg, DB: a.DB, Tokens: a.Identity.Tokens, Users: a.Identity.Users, UserView: a.UserView}
	a.WriteSupportBundle = a.writeSupportBundle
	return a.Identity.Setup.CheckApplicationTenant(ctx)
}

func (a *App) writeSupportBundle(ctx context.Context, to io.Writer) error {
	a.bundling.Lock() // Each opens connections of its own.
	defer a.bundling.Unlock()
	running := func(context.Context, *config.Config) (*api.Services, error) { return &a.Services, nil }
	return support.Gather(ctx, a.Config, running).Zip(to)
}

// Activities returns the activities on this process's parts.
func (a *App) Activities() *activities.Activities {
	return &activities.Activities{
		Config: a.Config, DB: a.DB, Workloads: a.Workloads, KMS: a.KMS, State: a.State, Tenancy: a.Tenancy, Identity: a.Identity,
		Secrets: a.Secrets, Mail: a.Mail, MailBudget: a.MailBudget, Journeys: a.Journeys, Webhooks: a.Webhooks, Provisions: a.Provisions, Imports: a.Imports, Now: models.Now,
		UserImports: a.UserImports, Plans: a.Plans, Seats: a.Seats, Federation: a.Federation,
	}
}

// Close releases the parts.
func (a *App) Close() {
	for _, closer := range slices.Backward(a.closers) {
		if err := closer(); err != nil {
			slog.Warn("a part did not close cleanly", "error", err)
		}
	}
}
