package models

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/tenantry/tenantry/internal/fault"
)

// Schema returns the name of the schema that is made for a tenant, unless it adopts one. It follows the id, so a reused slug never meets old data.
func (id TenantID) Schema() string { return "tenant_" + strings.ReplaceAll(string(id), "-", "") }

// CreateSchema gives a tenant its schema in this database, or on SQLite a file beside it.
func (db *DB) CreateSchema(ctx context.Context, id TenantID) error {
	if db.postgres != nil {
		_, err := db.pool.ExecContext(ctx, "CREATE SCHEMA IF NOT EXISTS "+pgx.Identifier{id.Schema()}.Sanitize())
		return err
	}
	if err := os.MkdirAll(filepath.Dir(db.schemaFile(id.Schema())), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(db.schemaFile(id.Schema()), os.O_CREATE, 0o600) // An empty file is an empty database.
	if err != nil {
		return err
	}
	return file.Close()
}

// ShareSchema lets a database role use a tenant's schema, and create in it. SQLite has no roles.
func (db *DB) ShareSchema(ctx context.Context, id TenantID, role string) error {
	if db.postgres == nil || role == "" {
		return nil
	}
	_, err := db.pool.ExecContext(ctx, "GRANT USAGE, CREATE ON SCHEMA "+pgx.Identifier{id.Schema()}.Sanitize()+" TO "+pgx.Identifier{role}.Sanitize())
	return err
}

// HasRole reports whether ShareSchema would find a role.
func (db *DB) HasRole(ctx context.Context, role string) (has bool, err error) {
	if db.postgres == nil || role == "" {
		return true, nil
	}
	err = db.pool.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM pg_roles WHERE rolname = $1)", role).Scan(&has)
	return has, err
}

// ErrSchemaLocked says that a schema can be dropped once a dump, or a long transaction, has ended.
var ErrSchemaLocked = fault.New(fault.Conflict, "schema_locked", "The tenant's tables are locked, as by a dump or a long transaction.")

// outsiders selects what dropping a schema would take with it, though it is no part of that schema.
const outsiders = `WITH RECURSIVE inside (classid, objid) AS (
		SELECT classid, objid FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass AND refobjid = to_regnamespace($1)
		UNION SELECT d.classid, d.objid FROM inside i JOIN pg_depend d ON (d.refclassid, d.refobjid) = (i.classid, i.objid)
		WHERE d.deptype <> 'n' AND NOT EXISTS (SELECT FROM pg_depend n
			WHERE (n.classid, n.objid, n.refclassid) = (d.classid, d.objid, 'pg_namespace'::regclass) AND n.refobjid <> to_regnamespace($1))
	), outside AS (
		SELECT DISTINCT replace(pg_describe_object(d.classid, d.objid, d.objsubid), 'rule _RETURN on ', '') AS name
		FROM inside i JOIN pg_depend d ON (d.refclassid, d.refobjid) = (i.classid, i.objid)
		WHERE (d.classid, d.objid) NOT IN (SELECT classid, objid FROM inside) ORDER BY 1 LIMIT 5
	) SELECT COALESCE(string_agg(name, ', '), '') FROM outside`

// DropSchema removes a tenant's schema with all that is in it, and nothing else.
func (db *DB) DropSchema(ctx context.Context, id TenantID) error {
	if db.postgres != nil {
		err := db.impatiently(ctx, func(tx *sql.Tx) error {
			var names string
			if err := tx.QueryRowContext(ctx, outsiders, id.Schema()).Scan(&names); err != nil || names != "" {
				return cmp.Or[error](err, fault.New(fault.Conflict, "schema_in_use",
					"Dropping the tenant's schema would also drop what lies outside it: %s. Remove or change that, and retry the journey.", names))
			}
			_, err := tx.ExecContext(ctx, "DROP SCHEMA IF EXISTS "+pgx.Identifier{id.Schema()}.Sanitize()+" CASCADE")
			return err
		})
		if hasCode(err, codeLockTimeout, codeDeadlock) {
			return ErrSchemaLocked
		}
		return err
	}
	for _, suffix := range []string{"-wal", "-shm", "-journal", ""} {
		if err := os.Remove(db.schemaFile(id.Schema()) + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// MayCreateSchemas reports whether the connection has the right that registration needs.
func (db *DB) MayCreateSchemas(ctx context.Context) (may bool, err error) {
	if db.postgres == nil {
		return true, nil
	}
	err = db.pool.QueryRowContext(ctx, "SELECT has_database_privilege(current_database(), 'CREATE') AND NOT current_setting('transaction_read_only')::boolean").Scan(&may)
	return may, db.explain(err)
}

func (db *DB) schemaFile(name string) string {
	return filepath.Join(filepath.Dir(db.file), "tenants", name+".db")
}
