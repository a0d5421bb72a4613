package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

// millionDatabases is how many workload databases the million is spread over.
const millionDatabases = 10

// slowReads are those that are most likely to grow with the tenants.
var slowReads = []struct{ name, path string }{
	{"The console's chart", "/tenants/growth"},
	{"A search for two letters that no tenant has", "/tenants?q=zq"},
	{"The active tenants, with their total", "/tenants?status=ACTIVE"},
	{"The audit log, counted up to 500", "/audit-events?countUpTo=500"},
	{"The audit log, with its whole total", "/audit-events"},
	{"The journeys, with their whole total", "/journeys"},
}

// millionTenants compares a deployment that has a service and several workload databases with itself at a million tenants.
func (b *bench) millionTenants(ctx context.Context) error {
	var services lab.Services
	if err := services.Up(ctx); err != nil {
		return err
	}
	defer services.Down()
	if err := errors.Join(b.addDatabases(ctx, millionDatabases-1), b.shipService(ctx, &services)); err != nil {
		return err
	}
	if err := b.whenSmall(ctx); err != nil {
		return err
	}
	if _, err := b.compareWithSmall(ctx, b.million); err != nil {
		return err
	}
	for _, read := range slowReads {
		took, err := p95Of(ctx, 20, b.call(http.MethodGet, fixed(read.path), nil))()
		if err != nil {
			return err
		}
		b.report(result{Measure: read.name + ", p95", Unit: "ms", Value: took}, target{})
	}
	if err := errors.Join(b.signInBurst(ctx), b.peakMemory(600), b.settle(ctx)); err != nil {
		return err
	}
	return b.atRest(ctx)
}

// atRest reports what the server's chores cost Postgres, and the size of the platform database.
func (b *bench) atRest(ctx context.Context) error {
	const idle = time.Minute
	before := b.postgresUsage()
	time.Sleep(idle)
	b.report(result{Measure: "Postgres's share of a core while idle", Unit: "%", Value: 100 * (b.postgresUsage().cpu - before.cpu).Seconds() / idle.Seconds()}, target{})
	size, err := databaseSize(ctx, b.Config["database.url"])
	b.report(result{Measure: "The platform database", Unit: "MB", Value: size}, target{})
	return err
}

// addDatabases makes more workload databases, which the server knows from its next start.
func (b *bench) addDatabases(ctx context.Context, n int) error {
	var list []byte
	for i := range n {
		url, err := b.Postgres.NewDatabase(ctx)
		if err != nil {
			return err
		}
		name := fmt.Sprint("pool-", i+1)
		if err := os.WriteFile(filepath.Join(b.Dir, name), []byte(url), 0o600); err != nil {
			return err
		}
		b.workloads, list = append(b.workloads, workloadDatabase{name, url}), fmt.Appendf(list, "- {name: %s, url-file: %[1]s}\n", name)
	}
	b.Config["workload.databases-file"] = filepath.Join(b.Dir, "databases.yaml")
	return os.WriteFile(b.Config["workload.databases-file"], list, 0o600)
}

// shipService restarts the server with a product that has one service, and waits until every tenant has it.
func (b *bench) shipService(ctx context.Context, services *lab.Services) (err error) {
	if b.Config["product.file"], err = services.File(b.Dir, 1, "notes"); err != nil {
		return err
	}
	if err := b.restart(ctx); err != nil {
		return err
	}
	return b.awaitRollout(ctx)
}
