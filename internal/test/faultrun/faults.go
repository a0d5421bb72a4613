package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	// frozenFor outlasts a workflow task, a step, a heartbeat and a transaction.
	frozenFor = 12 * time.Second
	// A failover copies the whole database, so it comes only in some rounds. So does a new version of the services.
	failoverEvery, versionEvery = 6, 8
)

// fault breaks a part for about a time, and mends it. Faults of one part take turns.
type fault struct {
	name, part string
	happen     func(ctx context.Context, lasts time.Duration) error
}

func outage(name, part string, down func(), up func(context.Context) error) fault {
	return fault{name, part, func(ctx context.Context, lasts time.Duration) error {
		down()
		return restart(ctx, lasts, up)
	}}
}

// restart keeps starting a part, as a supervisor would, since what it needs may be down too.
func restart(ctx context.Context, after time.Duration, up func(context.Context) error) error {
	time.Sleep(after)
	return lab.Until(ctx, 5*time.Minute, func() error {
		err := up(ctx)
		if err != nil {
			time.Sleep(time.Second / 2)
		}
		return err
	})
}

// startWorker fails unless the worker takes work. One that starts while Postgres is down exits, and must be started again.
func startWorker(w *lab.Server) func(context.Context) error {
	starts := func() int { return strings.Count(w.Output(), "the worker takes work") }
	return func(ctx context.Context) error {
		before := starts()
		w.Ready = func() error {
			if time.Sleep(time.Second / 5); starts() == before {
				return errors.New("the worker takes no work")
			}
			return nil
		}
		return w.Start(ctx)
	}
}

func (r *run) serverFaults(round int) []fault {
	if r.standalone {
		return r.standaloneFaults(round)
	}
	frozen := r.workers[round%2]
	return []fault{
		outage("api", "api 0", r.apis[0].Kill, r.apis[0].Start), outage("api", "api 1", r.apis[1].Kill, r.apis[1].Start),
		outage("worker", "worker 0", r.workers[0].Kill, startWorker(r.workers[0])), outage("worker", "worker 1", r.workers[1].Kill, startWorker(r.workers[1])),
		outage("temporal", "temporal", r.Engine.Kill, r.Engine.Start),
		{"frozen worker", fmt.Sprint("worker ", round%2), func(_ context.Context, lasts time.Duration) error {
			frozen.Freeze()
			time.Sleep(frozenFor + lasts)
			frozen.Thaw()
			return nil
		}},
	}
}

func (r *run) faults(round int) []fault {
	faults := append(r.serverFaults(round),
		outage("mail", "mail", r.Mail.Down, r.Mail.Up), outage("service", "service", r.services.Down, r.services.Up),
		fault{"lost commit", "relay", func(_ context.Context, lasts time.Duration) error {
			for range 5 {
				r.Relays[0].Cuts.Store(2)
				time.Sleep(lasts / 2)
			}
			r.Relays[0].Cuts.Store(0)
			return nil
		}})
	if round%failoverEvery == 1 {
		return append(faults, fault{"failover", "postgres", r.failOver})
	}
	return append(faults, fault{"postgres", "postgres", func(ctx context.Context, lasts time.Duration) error {
		if err := r.Postgres.Crash(ctx); err != nil {
			return err
		}
		return restart(ctx, lasts, r.Postgres.Start)
	}})
}

// failOver destroys the primary. Clients reach its standby at once, which is read-only until it is promoted.
func (r *run) failOver(ctx context.Context, lasts time.Duration) error {
	standby, err := r.Postgres.Standby(ctx)
	if err != nil {
		if standby != nil {
			standby.Close()
		}
		return err
	}
	r.Postgres.Close()
	r.Postgres = standby
	for _, relay := range r.Relays {
		relay.Follow(standby)
	}
	time.Sleep(lasts)
	return standby.Promote(ctx)
}

// tally counts the faults by name, and those that began while another lasted.
type tally struct {
	mu                       sync.Mutex
	byName                   map[string]int
	begun, lasting, overlaps int
}

func (t *tally) begin(name string) (end func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.byName[name]++
	t.begun++
	t.overlaps, t.lasting = t.overlaps+min(t.lasting, 1), t.lasting+1
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.lasting--
	}
}

// watch returns a function that reports whether any fault has lasted since now.
func (t *tally) watch() (met func() bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	over := t.begun - t.lasting
	return func() bool {
		t.mu.Lock()
		defer t.mu.Unlock()
		return t.begun > over
	}
}

// breakThings runs rounds of every fault in a shuffled order, until the journeys are done. No fault waits for the one before.
func (r *run) breakThings(ctx context.Context, done func() bool) error {
	random := mathrand.New(mathrand.NewPCG(r.seed, 0))
	upTo := func(d time.Duration) time.Duration { return time.Duration(random.Int64N(int64(d))) }
	for round := 0; round < 2 || !done() || r.newKey != ""; round++ {
		if err := r.between(ctx, round, done()); err != nil {
			return err
		}
		var group errgroup.Group
		faults, turns := r.faults(round), map[string]*sync.Mutex{}
		for _, i := range random.Perm(len(faults)) {
			time.Sleep(upTo(4 * time.Second))
			f, lasts := faults[i], time.Second/5+upTo(2*time.Second)
			if turns[f.part] == nil {
				turns[f.part] = new(sync.Mutex)
			}
			turn := turns[f.part]
			group.Go(func() error {
				turn.Lock()
				defer turn.Unlock()
				defer r.tally.begin(f.name)()
				return f.happen(ctx, lasts)
			})
		}
		if err := cmp.Or(group.Wait(), ctx.Err()); err != nil {
			return err
		}
		time.Sleep(r.calm)
	}
	return nil
}
