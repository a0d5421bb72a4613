package doctor

import (
	"context"
	"fmt"

	"github.com/tenantry/tenantry/internal/databases"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/models"
)

// examineTables checks what a backup and a restore of a workload database depend on.
func (e *examination) examineTables(ctx context.Context, d *databases.Database, services []product.Service) {
	workload := d.DB
	var roles []string
	allHaveRoles := true
	for _, service := range services {
		if service.DatabaseRole == "" {
			allHaveRoles = false
			continue
		}
		if e.check(ctx, about("database role of "+string(service.ID), d), "Create the role in the workload database, or correct database-role.", func(ctx context.Context) error {
			return checkRole(ctx, workload, service.DatabaseRole)
		}) {
			roles = append(roles, service.DatabaseRole)
		}
	}
	if len(roles) > 0 {
		const cure = "After a restore with --no-owner or --no-acl, restore again as the manual's page on backups says. Or give the tables to the service's role, with ALTER TABLE … OWNER TO."
		e.check(ctx, about("services' tables", d), cure, func(ctx context.Context) error { return checkServicesRights(ctx, workload, roles, allHaveRoles) })
	}
	e.check(ctx, about("rights for a dump", d), "GRANT the role that owns the table TO the user of "+d.URLKey()+", unless another user makes the dumps.", func(ctx context.Context) error {
		rights, err := workload.TableRights(ctx)
		if err == nil && rights.Closed > 0 {
			return naming{caution(fmt.Sprintf("Tenantry's user cannot read %s, so its dump would be refused", rights.Example))}
		}
		return err
	})
	e.check(ctx, about("locks for a dump", d), "Raise the setting, and restart Postgres.", func(ctx context.Context) error {
		locks, err := workload.DumpLocks(ctx)
		if err == nil && locks.Tables > 0 && locks.PerTransaction < locks.Enough() {
			return caution(fmt.Sprintf("a dump locks each of %d tables, so max_locks_per_transaction must be at least %d, and it is %d", locks.Tables, locks.Enough(), locks.PerTransaction))
		}
		return err
	})
}

func checkRole(ctx context.Context, workload *models.DB, role string) error {
	has, err := workload.HasRole(ctx, role)
	if err == nil && !has {
		return failure("there is no role " + role)
	}
	return err
}

// checkServicesRights looks for tables that no service can read. Where a service names no role, any table may be that one's.
func checkServicesRights(ctx context.Context, workload *models.DB, roles []string, allHaveRoles bool) error {
	rights, err := workload.TableRights(ctx, roles...)
	switch {
	case err != nil || rights.Closed == 0:
		return err
	case allHaveRoles:
		return fmt.Errorf("no service's database-role can read %d of the tenants' tables, such as %s", rights.Closed, rights.Example)
	case rights.Closed == rights.Tables:
		return naming{caution("no service's database-role can read any of the tenants' tables, such as " + rights.Example)}
	}
	return nil
}
