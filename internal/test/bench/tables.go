package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/models"
)

const (
	tablesEach = 30
	// oneTable has a key, a second index and a text column, so with its place for long values it is five relations.
	oneTable = `CREATE TABLE %[1]s.t%[2]d (id bigint PRIMARY KEY, owner uuid, title text NOT NULL, created_at timestamptz NOT NULL DEFAULT now());
		CREATE INDEX ON %[1]s.t%[2]d (owner); INSERT INTO %[1]s.t%[2]d (id, title) VALUES (1, 'A row');`
	// readTables reads every table on one connection, and returns that connection's memory in MB.
	readTables = `CREATE FUNCTION pg_temp.read_tables() RETURNS numeric LANGUAGE plpgsql AS $$ DECLARE name text; BEGIN
		FOR name IN SELECT oid::regclass FROM pg_class WHERE relkind = 'r' AND relname ~ '^t[0-9]+$' LOOP EXECUTE 'SELECT FROM ' || name || ' WHERE id = 1'; END LOOP;
		RETURN (SELECT SUM(total_bytes) / 1e6 FROM pg_backend_memory_contexts); END $$`
)

// tables gives tenants real tables in one workload database, and measures what those cost at a quarter of the tenants and at all.
func (b *bench) tables(ctx context.Context) error {
	// A dump locks every table, and so does a transaction that reads each, with its indexes.
	if err := b.Postgres.Set(ctx, fmt.Sprint("max_locks_per_transaction = ", max(64, b.tableTenants/2))); err != nil {
		return err
	}
	if err := b.Postgres.Crash(ctx); err != nil {
		return err
	}
	if err := b.Postgres.Start(ctx); err != nil {
		return err
	}
	if err := b.restart(ctx); err != nil {
		return err
	}
	if err := b.fill(ctx, b.tableTenants+1); err != nil { // The template gets none.
		return err
	}
	done := 0
	for _, size := range []int{b.tableTenants / 4, b.tableTenants} {
		if err := b.createTables(ctx, b.tenants[done:size], size); err != nil {
			return err
		}
		if err := b.measureTables(ctx, size); err != nil {
			return err
		}
		done = size
	}
	return nil
}

func (b *bench) reportTables(size int, measure, unit string, value float64) {
	b.report(result{Measure: fmt.Sprintf("%d tenants of %d tables: %s", size, tablesEach, measure), Unit: unit, Value: value}, target{})
}

func (b *bench) createTables(ctx context.Context, tenants []tenant, size int) error {
	var next atomic.Int64
	perSecond, err := rate(ctx, runtime.NumCPU(), len(tenants), func(ctx context.Context) error {
		schema := models.TenantID(tenants[next.Add(1)-1].id).Schema()
		var statements strings.Builder
		for i := range tablesEach {
			fmt.Fprintf(&statements, oneTable, schema, i)
		}
		_, err := lab.Query(ctx, b.Config["workload.database.url"], "DO $$ BEGIN "+statements.String()+" END $$")
		return err
	})
	b.reportTables(size, "tenants given their tables", "/s", perSecond)
	return err
}

func (b *bench) measureTables(ctx context.Context, size int) error {
	url := b.Config["workload.database.url"]
	if _, err := b.Query(ctx, "CHECKPOINT"); err != nil {
		return err
	}
	registration, err := p50Of(ctx, 60, b.create("none"))()
	if err != nil {
		return err
	}
	b.reportTables(size, "a registration, p50", "ms", registration)
	disk, err := databaseSize(ctx, url)
	if err != nil {
		return err
	}
	b.reportTables(size, "the database, with one row in each", "MB", disk)

	output, err := exec.CommandContext(ctx, b.Postgres.Tool("psql"), "-qAt", "-c", readTables, "-c", "SELECT pg_temp.read_tables()", url).Output()
	var held float64
	if _, scanErr := fmt.Sscan(string(output), &held); err != nil || scanErr != nil {
		return fmt.Errorf("cannot read every table: %w", errors.Join(err, scanErr))
	}
	b.reportTables(size, "the memory of a connection that has read each", "MB", held)

	began, dump := time.Now(), exec.CommandContext(ctx, b.Postgres.Tool("pg_dump"), "--format=custom", "--file", filepath.Join(b.Dir, "workload.dump"), url)
	if output, err := dump.CombinedOutput(); err != nil {
		return fmt.Errorf("pg_dump: %w: %s", err, output)
	}
	b.reportTables(size, "pg_dump", "s", time.Since(began).Seconds())
	return nil
}
