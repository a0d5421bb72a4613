package main

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/test/lab"
)

// standalone measures tenantry-standalone, on a Postgres of its own. b's deployment, with its separate Temporal, is the baseline.
func (b *bench) standalone(ctx context.Context) error {
	return lab.WithRig(ctx, lab.RigOptions{Standalone: true}, func(rig *lab.Rig) error {
		s := &bench{Rig: rig, options: b.options, log: b.log}
		defer func() { b.results = append(b.results, s.results...) }()
		if err := s.useDefaultConnections(ctx); err != nil {
			return err
		}
		if err := s.setUp(ctx); err != nil {
			return err
		}
		m, err := rounds(5, s.drained(ctx, s.create("none")), b.drained(ctx, b.create("none")))
		if err != nil {
			return err
		}
		s.report(result{Measure: "Standalone: registrations, 16 clients, to a separate Temporal", Unit: "/s", Value: m[0], Baseline: m[1]}, target{atLeast: 0.9})
		b.server.Kill()
		b.Engine.Kill()
		for _, measure := range []func(context.Context) error{s.whileGrowing, s.whileIdle, s.restarts} {
			if err := measure(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}

// useDefaultConnections restarts Postgres with the 100 connections that it has unless somebody asks for more.
func (b *bench) useDefaultConnections(ctx context.Context) error {
	if err := b.Postgres.Crash(ctx); err != nil {
		return err
	}
	b.Postgres.MaxConnections = 100
	return b.Postgres.Start(ctx)
}

// whileGrowing registers every tenant, since a copy would leave nothing in Temporal's caches.
func (b *bench) whileGrowing(ctx context.Context) error {
	var most float64
	growing, grown := context.WithCancel(ctx)
	var group errgroup.Group
	group.Go(func() error { defer grown(); return b.growTo(ctx, b.batch) })
	group.Go(func() error {
		for ; growing.Err() == nil; time.Sleep(time.Second) {
			open, err := b.Query(ctx, "SELECT 1 FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()")
			if err != nil {
				return err
			}
			most = max(most, float64(len(open)))
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	b.report(result{Measure: "Standalone: most connections to Postgres, of 100", Value: most}, target{atMost: 60})
	return b.resolveAll(ctx)
}

func (b *bench) whileIdle(ctx context.Context) error {
	const idle = time.Minute
	if err := b.settle(ctx); err != nil {
		return err
	}
	took, err := cpuDuring(b.server.PID(), func() error { time.Sleep(idle); return nil })
	if err != nil {
		return err
	}
	b.report(result{Measure: "Standalone: share of a core while idle", Unit: "%", Value: 100 * took.Seconds() / idle.Seconds()}, target{atMost: 3})
	peak, err := memoryOf(b.server.PID(), "VmHWM")
	if err != nil {
		return err
	}
	b.report(result{Measure: fmt.Sprintf("Standalone: peak memory, with %d tenants", b.made.Load()), Unit: "MB", Value: peak}, target{atMost: 600})
	return nil
}

// restarts times a new process until it has registered a tenant, since /ready says nothing of Temporal.
func (b *bench) restarts(ctx context.Context) error {
	after := func(end func()) func() (float64, error) {
		return func() (float64, error) {
			end()
			began := time.Now()
			if err := b.server.Start(ctx); err != nil {
				return 0, err
			}
			if err := b.server.AwaitReady(ctx); err != nil {
				return 0, err
			}
			err := lab.Until(ctx, time.Minute, func() error { return b.create("none")(ctx) })
			return time.Since(began).Seconds(), err
		}
	}
	m, err := rounds(3, after(func() { b.server.Stop() }), after(b.server.Kill))
	if err != nil {
		return err
	}
	b.report(result{Measure: "Standalone: from a restart to the first registration", Unit: "s", Value: m[0]}, target{atMost: 10})
	b.report(result{Measure: "Standalone: the same after kill -9", Unit: "s", Value: m[1]}, target{atMost: 10})
	return nil
}
