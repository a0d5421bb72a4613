// Command faultrun drives mixed journeys at two API and two worker processes on Postgres while it
// breaks them, Temporal, Postgres, the mail server and the product's services, several at once. Then it checks that every answer was true.
//
// The seed fixes the journeys and the order of the faults. How they interleave is up to the machine.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/tenantry/tenantry/internal/command"
	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	// callers is enough to fill an API's places when they all come back after a fault.
	callers = 100
	// Journeys begin at least so far apart, and those of a short run are spread over its two rounds of faults.
	fastestPace, shortestRun = 60 * time.Millisecond, 45 * time.Second
)

func main() {
	root := command.Root("faultrun", "Drive journeys through faults, and check what is left")
	journeys := root.Flags().Int("journeys", 500, "how many journeys to start")
	seed := root.Flags().Uint64("seed", 1, "picks the journeys and the faults")
	calm := root.Flags().Duration("calm", 25*time.Second, "how long everything works after each round of faults")
	standalone := root.Flags().Bool("standalone", false, "run a tenantry-standalone and its standby, in place of the four processes and Temporal")
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx, cancel := context.WithTimeout(cmd.Context(), 10*time.Minute+time.Duration(*journeys)*time.Second)
		defer cancel()
		return lab.WithRig(ctx, lab.RigOptions{Relayed: true, Standalone: *standalone}, func(rig *lab.Rig) error {
			r := &run{Rig: rig, out: cmd.OutOrStdout(), seed: *seed, calm: *calm, standalone: *standalone, ledger: make([]entry, *journeys)}
			r.tally.byName = map[string]int{}
			return r.run(ctx)
		})
	}
	command.Main(root)
}

type run struct {
	*lab.Rig
	out           io.Writer
	seed          uint64
	calm          time.Duration
	apis, workers []*lab.Server
	operator      lab.Client
	parent        string
	ledger        []entry
	services      lab.Services
	posts         atomic.Int64
	version       int
	secondURL     string
	tally         tally
	retries       retries
	problems      problems
	// capMet is when a start was first refused at the cap.
	capMet atomic.Pointer[time.Time]
	// newKey is a root key that the processes know, and do not seal with yet. oldKeys are those that they did.
	newKey  string
	oldKeys []string
	// imported holds the slugs of every file that an import has taken.
	imported []string
	// With standalone, apis holds the two processes, and standbyEnv is the variable that only the second has.
	standalone bool
	standbyEnv string
}

func (r *run) run(ctx context.Context) error {
	if err := r.setUp(ctx); err != nil {
		return err
	}
	feed := &follower{run: r}
	stopPolling := feed.poll(ctx)
	began := time.Now()
	pace := max(shortestRun/time.Duration(max(len(r.ledger), 1)), fastestPace)
	var next, begun atomic.Int64
	var driving sync.WaitGroup
	for range callers {
		driving.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(r.ledger) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				time.Sleep(time.Until(began.Add(time.Duration(i) * pace)))
				if n := begun.Add(1); n%1000 == 0 {
					fmt.Fprintf(r.out, "%d journeys have begun after %s\n", n, time.Since(began).Round(time.Second))
				}
				r.ledger[i] = r.drive(ctx, i)
			}
		})
	}
	if err := r.breakThings(ctx, func() bool { return int(begun.Load()) == len(r.ledger) }); err != nil {
		return err
	}
	driving.Wait()
	stopPolling()
	fmt.Fprintf(r.out, "Seed %d: %d journeys by %d callers in %s, through %d faults, of which %d began while another lasted: %v\n",
		r.seed, len(r.ledger), callers, time.Since(began).Round(time.Second), r.tally.begun, r.tally.overlaps, r.tally.byName)
	return r.check(ctx, feed)
}

func (r *run) setUp(ctx context.Context) error {
	r.Config["auth.access-token-ttl"] = "4h"
	r.Config["limits.subtenants-per-root"] = fmt.Sprint(len(r.ledger) + 1)
	r.services.Product = product
	r.services.Intercept(r.hook)
	if err := errors.Join(r.services.Up(ctx), r.ship(1), r.addDatabase(ctx)); err != nil {
		return err
	}
	if err := r.startServers(ctx); err != nil {
		return err
	}
	var err error
	grant := lab.OpenGrant + fmt.Sprintf(`quotas:
  max-total-tenants: {limit: %d, kind: CARDINALITY}
  seats: {limit: %d, kind: CARDINALITY}
  agents: {limit: %d, kind: CARDINALITY}`, r.tenantsWanted()*capPercent/100+importRows, seats, r.agents())
	if r.operator, err = r.SetUp(ctx, r.apis[0].URL, grant); err != nil {
		return err
	}
	made := r.operator.Do(ctx, http.MethodPost, "/tenants", lab.NewTenant("parent", "none", ""))
	r.parent = made.Text("tenant.id")
	return made.Want(http.StatusCreated)
}

func (r *run) startServers(ctx context.Context) error {
	if r.standalone {
		return r.startStandalones(ctx)
	}
	for range 2 {
		api, apiErr := r.Serve(ctx, "api")
		worker, workerErr := r.Serve(ctx, "worker")
		if err := errors.Join(apiErr, workerErr); err != nil {
			return err
		}
		r.apis, r.workers = append(r.apis, api), append(r.workers, worker)
	}
	return nil
}
