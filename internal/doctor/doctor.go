// Package doctor checks every part of a deployment, and says how to cure what fails.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/tenantry/tenantry/api"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/notice"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/models"
)

const (
	checkTimeout = 5 * time.Second
	maxSkew      = 30 * time.Second
)

// Open returns the parts of a deployment whose database has passed its checks. Whoever gives it closes them.
type Open func(context.Context, *config.Config) (*api.Services, error)

type examination struct{ report func(Finding) }

func (e *examination) check(ctx context.Context, name, cure string, check func(context.Context) error) bool {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	err := check(ctx)
	if errors.Is(models.Trouble(err), models.ErrNoConnections) {
		cure = "Postgres's connections are used up. Raise its max_connections or the role's limit, or lower database.max-connections, which each server may open."
	}
	e.report(Finding{name, err, cure})
	return err == nil
}

// Examine reports each check as it ends. It changes nothing in a deployment that has run before. A check is skipped if one that it needs has failed.
func Examine(ctx context.Context, given *config.Config, open Open, report func(Finding)) {
	e, cfg := &examination{report}, given.Clone() // A file with a mistake is taken out, so that the later checks can run.
	e.check(ctx, "configuration", "Set server.public-url to the https URL that people use.", func(context.Context) error {
		if host := cfg.PublicHost(); strings.HasPrefix(cfg.PublicURL, "http:") && host != "localhost" && !net.ParseIP(host).IsLoopback() {
			return caution("the public URL is not https, so passwords and tokens travel in the clear")
		}
		return nil
	})
	e.examineProduct(ctx, cfg)
	e.examineSettingsFile(ctx, cfg)
	e.examineTemporal(ctx, cfg)
	if e.examineDatabases(ctx, cfg) {
		var a *api.Services
		const cure = "Correct or restore what the message names. Until a change of root key has completed, the old key must be in kms.previous-root-key-files."
		if e.check(ctx, "root key and key files", cure, func(ctx context.Context) (err error) {
			a, err = open(ctx, cfg)
			return err
		}) {
			e.examineSettings(ctx, a)
		}
	}
}

func (e *examination) examineProduct(ctx context.Context, cfg *config.Config) {
	if cfg.ProductFile == "" {
		return
	}
	if !e.check(ctx, "product file", "Correct the key that the message names.", func(context.Context) error {
		return withoutPrefix("product file ", cfg.LoadProduct())
	}) {
		cfg.ProductFile, cfg.Product = "", product.Product{}
	}
	templates := []product.Template{cfg.Product.Home}
	for _, service := range cfg.Product.Services {
		if templates = append(templates, service.RedirectURIs...); service.HookURL != "" {
			e.check(ctx, "hook of "+string(service.ID), "Start the service with the secret of its secret-file, and check that workers reach its hook-url.", func(ctx context.Context) error {
				return notice.Ping(ctx, &service)
			})
		}
	}
	if slices.ContainsFunc(templates, product.Template.NeedsHost) {
		e.check(ctx, "tenants' hosts", "Set tenant.base-domain, or use {slug} in the product file.", func(context.Context) error {
			if cfg.BaseDomain == "" {
				return caution("the product file uses {host}, and a tenant has none until it verifies a custom domain")
			}
			return nil
		})
	}
}

// examineSettingsFile reports only a mistake. Whether the file has been applied is for a later check.
func (e *examination) examineSettingsFile(ctx context.Context, cfg *config.Config) {
	if _, err := api.ReadInitialSettings(cfg); err != nil {
		e.check(ctx, "settings file", "Correct the key that the message names.", func(context.Context) error { return withoutPrefix("settings file ", err) })
		cfg.SettingsFile = ""
	}
}

// withoutPrefix cuts the name of a check from the start of its error, since the finding begins with that name already.
func withoutPrefix(prefix string, err error) error {
	if err == nil {
		return nil
	}
	return errors.New(strings.TrimPrefix(err.Error(), prefix))
}

func (e *examination) examineTemporal(ctx context.Context, cfg *config.Config) {
	var runner *journey.Runner
	var release func()
	defer func() {
		if release != nil {
			release()
		}
	}()
	if !e.check(ctx, "Temporal", "With tenantry-standalone, repair any other failure first, and start `serve` on this host. Otherwise check temporal.address, temporal.tls.* and temporal.api-key; `tenantry migrate` creates the namespace.", func(ctx context.Context) error {
		c, err := journey.Dial(cfg.Temporal, slog.New(slog.DiscardHandler), nil)
		if err != nil {
			return err
		}
		runner, release = journey.NewRunner(nil, c, cfg.Temporal.TaskQueue), c.Close
		_, err = runner.Workers(ctx)
		return err
	}) {
		return
	}
	e.check(ctx, "workers", "Start `tenantry worker` or `tenantry serve` with the same temporal.task-queue.", func(ctx context.Context) error {
		n, err := runner.Workers(ctx)
		if err == nil && n == 0 {
			return failure("no worker polls the task queue " + cfg.Temporal.TaskQueue)
		}
		return err
	})
}

func (e *examination) examineDatabases(ctx context.Context, cfg *config.Config) bool {
	platform, openErr := cfg.OpenPlatform(2)
	if openErr == nil {
		defer platform.Close()
	}
	if !e.check(ctx, "database", "Check database.url, and that Postgres is running, is the primary and admits this host. Behind PgBouncer, set database.pooler.", func(ctx context.Context) error {
		if openErr != nil {
			return openErr
		}
		if err := platform.CheckPooler(ctx); err != nil {
			return err
		}
		return platform.CheckWritable(ctx)
	}) {
		return false
	}
	e.check(ctx, "database's disk", "Make room on Postgres's disk. The retention keys remove old records.", platform.CheckRoom)
	e.examineWorkloads(ctx, cfg, platform)
	e.check(ctx, "clock", "Run a time service such as NTP on this host and on the database's.", func(ctx context.Context) error {
		theirs, err := platform.Clock(ctx)
		if skew := time.Since(theirs).Abs(); err == nil && skew > maxSkew {
			return failure(fmt.Sprintf("this host's clock and the database's are %s apart", skew.Round(time.Second)))
		}
		return err
	})
	return e.check(ctx, "schema", "Run `tenantry migrate` with the newest release.", func(ctx context.Context) error {
		pending, err := platform.PendingMigrations(ctx)
		if err == nil && pending > 0 {
			return failure(fmt.Sprintf("%d migrations have not been applied", pending))
		}
		return err
	})
}

func (e *examination) examineSettings(ctx context.Context, a *api.Services) {
	var s *state.Snapshot
	if !e.check(ctx, "settings", "Check the database's log.", func(ctx context.Context) (err error) {
		s, err = a.State.Fresh(ctx)
		return err
	}) {
		return
	}
	e.check(ctx, "setup", "Open the link that `tenantry setup-token` prints.", func(ctx context.Context) error {
		gate, err := a.DB.Gate(ctx)
		if err == nil && gate.Open() {
			return caution("the gate is open, so whoever has the setup link can become an operator")
		}
		return err
	})
	if a.Config.SettingsFile != "" {
		e.check(ctx, "settings file", "Mend what the message names. A running server then applies the file within a minute.", func(ctx context.Context) error {
			due, err := a.InitialSettings.Rehearse(context.WithoutCancel(ctx), *a)
			if due && err == nil {
				return caution("no server has applied it yet")
			}
			return err
		})
	}
	e.examinePlacement(ctx, a, s)
	for _, service := range a.Config.Product.Services {
		if len(service.Events) > 0 || service.LogoutURI != "" {
			e.check(ctx, "events and logouts to "+string(service.ID), "Read the service's log. Each post is tried for three days.", func(ctx context.Context) error {
				n, err := a.DB.FailingNotice(ctx, models.ClientID(service.ID))
				if n != nil {
					return naming{caution(fmt.Sprintf("a post has failed, at attempt %d with: %s", n.Attempts, n.LastResult))}
				}
				return err
			})
		}
	}
	e.examineAdoptedSchemas(ctx, a)
	e.examinePlans(ctx, a)
	e.check(ctx, "clients", "Unless such an app manages tenants, run `tenantry client edit CLIENT --admin-api=false`.", func(ctx context.Context) error {
		return checkClients(ctx, a.DB)
	})
	cure := "Follow the message. `tenantry license request` and `tenantry license install` renew a license."
	if !s.License().Enforced {
		cure = "None is needed, unless your vendor gave you a root certificate for license.trust.root-ca-bundle-path."
	}
	e.check(ctx, "license", cure, func(context.Context) error {
		switch current := s.License(); {
		case !current.Entitled():
			return failure(strings.Join(current.Warnings, " "))
		case len(current.Warnings) > 0:
			return caution(strings.Join(current.Warnings, " "))
		}
		return nil
	})
	e.check(ctx, "secret backend", "Select a production backend under Settings in the console. If the backend is down, repair it or its credential.", func(ctx context.Context) error {
		if !s.Backend.Type.ProductionReady() {
			return caution("it is for development only, so invites and signups are off")
		}
		return a.Secrets.Health(context.WithoutCancel(ctx), s.Backend.ID)
	})
	e.check(ctx, "mail", "Set the mail server under Settings in the console, and send a test message.", func(ctx context.Context) error {
		if s.Settings.Policy.Email == nil {
			return caution("no mail server is set, so invites and signups are off")
		}
		if problem := a.Mail.Probe(context.WithoutCancel(ctx), &s.Settings, s.Settings.Policy.Email); problem != "" {
			return errors.New(problem)
		}
		return nil
	})
}

// checkClients names the apps that get a token for the admin API from whoever signs in to them.
func checkClients(ctx context.Context, db *models.DB) error {
	clients, err := db.SignInClients(ctx)
	var names []string
	for _, c := range clients {
		if c.AdminAPI() {
			names = append(names, fmt.Sprintf("%s (%s)", c.Name, c.ID))
		}
	}
	if len(names) > 0 {
		return naming{caution("these sign-in clients have adminApi, so they can act as any admin who signs in to them: " + strings.Join(names, ", "))}
	}
	return err
}
