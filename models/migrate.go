package models

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/pressly/goose/v3/database"
	"github.com/pressly/goose/v3/lock"
)

const migrationsTable = "tenantry_migrations"

// A file's name begins with its version.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// A migration is written for Postgres, in SQL that SQLite shares but for a few words. It may end with a part for each, in this order.
const sqliteOnly, postgresOnly = "-- SQLite only.", "-- Postgres only."

func toPostgres(script string) string {
	script, own, _ := strings.Cut(script, postgresOnly)
	script, _, _ = strings.Cut(script, sqliteOnly)
	return script + own
}

func toSQLite(script string) string {
	script, _, _ = strings.Cut(script, postgresOnly)
	return strings.NewReplacer("TIMESTAMPTZ", "TIMESTAMP", ` COLLATE "C"`, "", "::timestamptz", "", "::json", "",
		"json_array_elements_text", "json_each", "json_each_text", "json_each").Replace(script)
}

// Migrate brings the schema up to date. Replicas may call it together. It refuses a schema that a newer release wrote.
//
// It is one transaction, lock included, because a pooler keeps nothing together beyond that. goose's own runner needs a session.
func (db *DB) Migrate(ctx context.Context) error {
	if err := db.CheckPooler(ctx); err != nil {
		return err
	}
	for tries := 1; ; tries++ {
		pending, err := db.PendingMigrations(ctx)
		if err != nil || pending == 0 {
			return err
		}
		if err := db.impatiently(ctx, func(tx *sql.Tx) error { return db.migrate(ctx, tx) }); !hasCode(err, codeLockTimeout, codeDeadlock) {
			return err
		}
		if tries%10 == 0 {
			slog.WarnContext(ctx, "the migration waits for a lock, such as a dump's or a long transaction's")
		}
		time.Sleep(min(time.Duration(tries)*100*time.Millisecond, time.Second))
	}
}

func (db *DB) migrate(ctx context.Context, tx *sql.Tx) error {
	translate := toSQLite
	if db.postgres != nil {
		translate = toPostgres
		if _, err := tx.ExecContext(ctx, "SELECT pg_advisory_xact_lock($1)", lock.DefaultLockID); err != nil {
			return err
		}
	}
	store, current, err := db.versions(ctx, tx)
	if err == nil && current < 0 {
		current, err = 0, store.CreateVersionTable(ctx, tx)
	}
	if err != nil {
		return err
	}
	for _, name := range migrationsAfter(current) {
		script, _ := migrationFiles.ReadFile("migrations/" + name) // It is embedded.
		if _, err := tx.ExecContext(ctx, translate(string(script))); err != nil {
			return fmt.Errorf("migration %s: %w", name, err)
		}
		if err := store.Insert(ctx, tx, database.InsertRequest{Version: versionOf(name)}); err != nil {
			return err
		}
	}
	return nil
}

// migrationsAfter returns the names of the files that follow a version, in order.
func migrationsAfter(version int64) (names []string) {
	files, _ := migrationFiles.ReadDir("migrations") // They are embedded.
	for _, file := range files {
		if versionOf(file.Name()) > version {
			names = append(names, file.Name())
		}
	}
	return names
}

func versionOf(name string) int64 {
	digits, _, _ := strings.Cut(name, "_")
	version, _ := strconv.ParseInt(digits, 10, 64)
	return version
}

// versions returns the record of migrations and the latest in it, which is -1 if there is no record.
func (db *DB) versions(ctx context.Context, conn database.DBTxConn) (store database.Store, latest int64, err error) {
	dialect, query := database.DialectPostgres, "SELECT EXISTS (SELECT FROM pg_tables WHERE tablename = $1 AND schemaname = current_schema())"
	if db.postgres == nil {
		dialect, query = database.DialectSQLite3, "SELECT EXISTS (SELECT 1 FROM sqlite_master WHERE name = $1)"
	}
	if store, err = database.NewStore(dialect, migrationsTable); err != nil {
		return nil, 0, err
	}
	var exists bool
	if err := conn.QueryRowContext(ctx, query, migrationsTable).Scan(&exists); !exists {
		return store, -1, db.explain(err)
	}
	latest, err = store.GetLatestVersion(ctx, conn)
	return store, latest, db.explain(err)
}

// PendingMigrations returns how many migrations Migrate would apply.
func (db *DB) PendingMigrations(ctx context.Context) (int64, error) {
	_, current, err := db.versions(ctx, db.pool)
	if err != nil {
		return 0, err
	}
	files := migrationsAfter(0)
	if known := versionOf(files[len(files)-1]); current > known {
		return 0, fmt.Errorf("the database has schema version %d, newer than the %d this binary knows; run the newer release", current, known)
	}
	return int64(len(migrationsAfter(current))), nil
}

// CheckMigrated refuses a database that an earlier release wrote, since servers of that release may be using it. An empty one passes.
func (db *DB) CheckMigrated(ctx context.Context) error {
	_, current, err := db.versions(ctx, db.pool)
	if err == nil && current > 0 && len(migrationsAfter(current)) > 0 {
		return errors.New("the database is an earlier release's, and this command does not upgrade it; use that release's binary, or upgrade with `tenantry migrate` as docs/operators/upgrade.md says")
	}
	return err
}
