package doctor

import (
	"context"
	"fmt"
	"strings"

	"github.com/tenantry/tenantry/api"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/databases"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/models"
)

// about adds a workload database's name to that of a check, unless it is the default one.
func about(check string, d *databases.Database) string {
	if d.Name == models.DefaultDatabase {
		return check
	}
	return check + " (" + string(d.Name) + ")"
}

// examineWorkloads checks each workload database by itself.
func (e *examination) examineWorkloads(ctx context.Context, cfg *config.Config, platform *models.DB) {
	if cfg.DatabasesFile != "" && !e.check(ctx, "databases file", "Correct the line that the message names.", func(context.Context) error { return cfg.LoadDatabases() }) {
		cfg.DatabasesFile = ""
	}
	workloads, err := databases.Open(cfg, platform)
	if err != nil {
		e.check(ctx, "workload database", "Correct the URL that the message names.", func(context.Context) error { return err })
		return
	}
	defer workloads.Close()
	for _, d := range workloads.All() {
		if !e.check(ctx, about("workload database", d), "Check "+d.URLKey()+", and GRANT CREATE ON DATABASE to its user.", d.Examine) {
			continue
		}
		if d.DB != platform {
			e.check(ctx, about("workload database's disk", d), "Make room on that Postgres's disk.", d.DB.CheckWorkloadRoom)
		}
		e.examineTables(ctx, d, cfg.Product.Services)
	}
}

// examinePlacement compares the workload databases with the tenants.
func (e *examination) examinePlacement(ctx context.Context, a *api.Services, s *state.Snapshot) {
	for _, d := range a.Workloads.All() {
		e.check(ctx, about("tenants' schemas", d), "Check "+d.URLKey()+", and restore that database from the same moment as the platform's.", func(ctx context.Context) error {
			return checkNewestSchema(ctx, a.DB, d)
		})
	}
	unlisted := a.Workloads.Unlisted(s.Counters)
	if !a.Workloads.Several() && len(unlisted) == 0 && a.Config.WorkloadMaxTenants == nil {
		return
	}
	e.check(ctx, "tenants' databases", "Put them back into workload.databases-file, under the same names.", func(context.Context) error {
		if len(unlisted) > 0 {
			return failure("these have tenants, and are not in the file: " + strings.Join(models.Strings(unlisted), ", "))
		}
		return nil
	})
	e.check(ctx, "room for tenants", "Raise a max-tenants, add a database to workload.databases-file, or purge deleted tenants.", func(context.Context) error {
		if len(s.Facts().Choices(onboarding.Under(nil, license.Register))) == 0 {
			return caution("every workload database is full or reserved, so a new root tenant must name one")
		}
		return nil
	})
}

// checkNewestSchema looks for the newest tenant's schema, which a wrong or older workload database lacks.
func checkNewestSchema(ctx context.Context, platform *models.DB, d *databases.Database) error {
	newest, err := models.Optional(platform.NewestTenantIn(ctx, d.Name))
	if newest == nil {
		return err
	}
	facts, err := d.DB.InspectSchema(ctx, newest.Schema())
	if err == nil && !facts.Found {
		return fmt.Errorf("the workload database has no schema for the tenant %s", newest.Slug)
	}
	return err
}
