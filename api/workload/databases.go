package workload

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
)

// DefaultDatabase is the name of the workload database that every deployment has.
const DefaultDatabase = "default"

// Databases holds a service's own connections to the workload databases, under the names that the operator has given them.
type Databases map[string]*sql.DB

// InSchema is the package's InSchema, in the database that has the tenant's schema.
func (d Databases) InSchema(ctx context.Context, t Tenant, fn func(*sql.Tx) error) error {
	name := cmp.Or(t.Database, DefaultDatabase) // A Tenantry that knows only one database sends no name.
	db := d[name]
	if db == nil {
		return fmt.Errorf("workload: this service has no connection to the database %q; give it that database's URL", name)
	}
	return InSchema(ctx, db, t.Schema, fn)
}
