package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const secondDatabase = "second"

// addDatabase gives the processes a second workload database. It lies behind the same relay, and so meets the same faults.
func (r *run) addDatabase(ctx context.Context) error {
	direct, err := r.Postgres.NewDatabase(ctx)
	if err != nil {
		return err
	}
	file := filepath.Join(r.Dir, "databases.yaml")
	r.secondURL, r.Config["workload.databases-file"] = r.Relays[0].URL(direct), file
	return errors.Join(
		os.WriteFile(filepath.Join(r.Dir, "second.url"), []byte(r.secondURL), 0o600),
		os.WriteFile(file, []byte("- {name: "+secondDatabase+", url-file: second.url}\n"), 0o600))
}

// checkDatabases wants the schemas of both databases to be the tenants', each in the database that its tenant names.
func (r *run) checkDatabases(ctx context.Context) error {
	found, err := lab.Inconsistencies(ctx, r.Config["database.url"], r.secondURL)
	for _, problem := range found {
		r.problems.add("%s", problem)
	}
	want, wantErr := r.Query(ctx, lab.TenantSchemas+" AND database_name = $1", secondDatabase)
	has, hasErr := lab.Query(ctx, r.secondURL, lab.Schemas)
	slices.Sort(want)
	slices.Sort(has)
	if len(has) == 0 || !slices.Equal(want, has) {
		r.problems.add("the second database has %d schemas, which are not those of its %d tenants", len(has), len(want))
	}
	fmt.Fprintf(r.out, "Tenants in the second database: %d\n", len(want))
	return errors.Join(err, wantErr, hasErr)
}
