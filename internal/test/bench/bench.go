package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	mathrand "math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/models"
)

const (
	small   = 100
	clients = 16
	burst   = 200
	// Every quota is enforced, and none is reached.
	grant = lab.OpenGrant + `quotas:
  max-total-tenants: {limit: 10000000, kind: CARDINALITY}
  max-root-tenants: {limit: 10000000, kind: CARDINALITY}
  max-hierarchy-depth: {limit: 5, kind: CARDINALITY}
  signups: {limit: 1000, kind: METERED, window: P1M}`
)

// options are the flags.
type options struct {
	large, batch, invites, tenantUsers, users int
	directoryUsers, events                    int
	million, rolledOut, tableTenants          int
	statements                                bool
}

// bench is one deployment, and what has been measured on it.
type bench struct {
	*lab.Rig
	options
	log     io.Writer
	results []result
	atSmall []float64

	server   *lab.Server
	operator lab.Client
	made     atomic.Int64
	mu       sync.Mutex
	tenants  []tenant

	template  *template
	copies    int
	workloads []workloadDatabase
}

type workloadDatabase struct{ name, url string }

type tenant struct{ id, slug string }

// setUp starts the server, which has Temporal built in if the rig has no engine, and gives it a few tenants.
func (b *bench) setUp(ctx context.Context) (err error) {
	b.Config["tenant.base-domain"], b.Config["auth.access-token-ttl"] = "saas.example", "2h"
	b.Config["outbound.allowed-networks"] = "127.0.0.1"
	if b.Config["workload.database.url"], err = b.Postgres.NewDatabase(ctx); err != nil {
		return err
	}
	b.workloads = []workloadDatabase{{"default", b.Config["workload.database.url"]}}
	if b.Engine != nil {
		b.server, err = b.Serve(ctx, "serve")
	} else if b.server, err = b.ServeStandalone(ctx); err == nil {
		err = b.server.AwaitReady(ctx)
	}
	if err != nil {
		return err
	}
	if b.operator, err = b.SetUp(ctx, b.server.URL, grant); err != nil {
		return err
	}
	if b.template, err = newTemplate(ctx, b.operator); err != nil {
		return err
	}
	b.made.Add(1)
	return b.growTo(ctx, small)
}

// run goes on after a part that has failed, so that the others still give their figures.
func (b *bench) run(ctx context.Context, parts []part) (failures error) {
	if err := b.setUp(ctx); err != nil {
		return err
	}
	for _, p := range parts {
		began := time.Now()
		if err := p.run(b, ctx); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", p.name, err))
		}
		fmt.Fprintf(b.log, "The part %s took %s\n", p.name, time.Since(began).Round(time.Second))
	}
	return failures
}

// call returns an operation that requires a status.
func (b *bench) call(method string, path func() string, body any) operation {
	return func(ctx context.Context) error { return b.operator.Do(ctx, method, path(), body).Want(http.StatusOK) }
}

func fixed(path string) func() string { return func() string { return path } }

// anyTenant returns a tenant, each as likely as the next.
func (b *bench) anyTenant() tenant {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.tenants[mathrand.IntN(len(b.tenants))]
}

func (b *bench) create(mode string) operation {
	return func(ctx context.Context) error {
		slug := fmt.Sprint("t", b.made.Add(1))
		answer := b.operator.Do(ctx, http.MethodPost, "/tenants", lab.NewTenant(slug, mode, ""))
		if mode == "none" {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.tenants = append(b.tenants, tenant{answer.Text("tenant.id"), slug})
		}
		return answer.Want(http.StatusCreated)
	}
}

func (b *bench) growTo(ctx context.Context, n int) error {
	fmt.Fprintf(b.log, "Registering tenants, up to %d\n", n)
	_, err := rate(ctx, clients, n-int(b.made.Load()), b.create("none"))
	return err
}

// settle waits until the engine has worked off what a burst of workflows left in its queues.
func (b *bench) settle(ctx context.Context) error {
	engine := strings.Replace(b.Config["database.url"], "?", "_visibility?", 1)
	if b.Engine == nil {
		engine = b.Config["database.url"] + "&search_path=" + string(models.EngineVisibility)
	}
	var before string
	return lab.Until(ctx, 10*time.Minute, func() error {
		time.Sleep(time.Second)
		now, err := lab.Query(ctx, engine, "SELECT COUNT(*) || ' ' || COUNT(close_time) FROM executions_visibility")
		if err != nil || now[0] == before {
			return err
		}
		before = now[0]
		return errors.New("the engine is still busy")
	})
}

// drained returns a measure: the rate of workflows from 16 clients. It then waits, to keep its backlog out of the next one's time.
func (b *bench) drained(ctx context.Context, op operation) func() (float64, error) {
	return func() (float64, error) {
		value, err := rate(ctx, clients, 300, op)
		if err != nil {
			return 0, err
		}
		return value, b.settle(ctx)
	}
}

func (b *bench) againstFloor(ctx context.Context) error {
	floor, stop, err := startFloor(b.Engine.Address)
	if err != nil {
		return err
	}
	defer stop()
	m, err := rounds(5, p50Of(ctx, 60, b.create("none")), p50Of(ctx, 60, floor), b.drained(ctx, b.create("none")), b.drained(ctx, floor))
	if err != nil {
		return err
	}
	b.report(result{Measure: "Direct registration, p50, one client, to the floor", Unit: "ms", Value: m[0], Baseline: m[1]}, target{atMost: 1.9})
	b.report(result{Measure: "Direct registrations, 16 clients, to the floor", Unit: "/s", Value: m[2], Baseline: m[3]}, target{atLeast: 0.6})
	return nil
}
