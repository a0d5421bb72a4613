package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/test/lab"
)

// unsettled selects the journeys that are neither over nor waiting for a person.
const unsettled = `SELECT kind || ' ' || label FROM journeys j WHERE status = 'ORPHANED' OR status = 'IN_FLIGHT'
	AND NOT (waiting_for = 'owner-redemption' AND EXISTS (SELECT FROM invitations WHERE id = j.id AND status = 'PENDING'))
	AND NOT EXISTS (SELECT FROM signups WHERE id = j.id
		AND (status, waiting_for) IN (('PENDING_EMAIL', 'email-confirmation'), ('PENDING_APPROVAL', 'approval')))
	UNION ALL SELECT 'behind: ' || service_id || ' ' || tenant_id FROM provisions WHERE version < $1
	UNION ALL SELECT 'recount ' || id FROM recounts`

const states = `SELECT slug || ' ' || phase FROM tenants UNION ALL SELECT slug || ' ' || status FROM signups WHERE status LIKE 'PENDING%'`

// doubled finds a start that was sent again, and got a second journey though its first had not failed.
const doubled = `SELECT 'one request has made several journeys: ' || label FROM journeys
	WHERE kind IN ('register', 'invite', 'signup') AND label ~ '^t\d+$' AND COALESCE(failure, 'null') = 'null' GROUP BY label HAVING COUNT(*) > 1`

// leastAccepted is the share of the journeys, in percent, that must get past their start.
const leastAccepted = 80

func (r *run) check(ctx context.Context, feed *follower) error {
	if r.standalone {
		if err := r.keepFirstStandalone(ctx); err != nil {
			return err
		}
	}
	temporal, err := journey.Dial(config.Temporal{Address: r.Config["temporal.address"], Namespace: "default"}, slog.New(slog.DiscardHandler), nil)
	if err != nil {
		return err
	}
	defer temporal.Close()
	runner := journey.NewRunner(nil, temporal, r.Config["temporal.task-queue"])
	// Some journeys need the sweep, which runs each minute.
	began := time.Now()
	if err := lab.Until(ctx, 8*time.Minute, func() error { return r.settled(ctx, runner) }); err != nil {
		r.problems.add("%v", err)
	}
	fmt.Fprintf(r.out, "Waited %s for the last journeys.\n", time.Since(began).Round(time.Second))
	r.checkReach()
	for _, check := range []func(context.Context) error{
		r.checkAnswers, r.checkDatabases, r.checkProduct, r.checkSeats, r.checkPeople, r.checkTrials, feed.check, r.checkYears,
	} {
		if err := check(ctx); err != nil {
			r.problems.add("%v", err)
		}
	}
	if len(r.problems.found) > 0 {
		return errors.New(strings.Join(r.problems.found, "\n"))
	}
	fmt.Fprintln(r.out, "Every answer was true, every journey has ended or waits, the feed is whole, and tenants, schemas, services, seats and counters agree.")
	return nil
}

// checkReach fails a run that proves too little: most journeys must be accepted, and some must meet a fault, a lost answer and the cap.
func (r *run) checkReach() {
	starts, stopped := map[verdict]int{}, map[string]int{}
	var accepted, metFault, repeated int
	for _, e := range r.ledger {
		if starts[e.start]++; e.refusal != "" {
			stopped[e.refusal]++
		}
		if e.start != happened && e.start != underWay {
			continue
		}
		if accepted++; e.metFault {
			metFault++
		}
		if e.repeated {
			repeated++
		}
	}
	lost, atCap := r.Relays[0].Lost.Load(), stopped[capReason]+r.retries.byReason[capReason]
	fmt.Fprintf(r.out, "Starts: %v\nOf %d accepted journeys, %d met a fault in flight, and %d were sent again after a try that may have arrived.\n", starts, accepted, metFault, repeated)
	fmt.Fprintf(r.out, "Requests that were tried again: %v\nJourneys that a refusal stopped: %v\nCommits that lost their answer: %d\n", r.retries.byReason, stopped, lost)
	if 100*accepted < leastAccepted*len(r.ledger) || metFault == 0 || lost == 0 || atCap == 0 {
		r.problems.add("the run proves too little: %d of %d journeys were accepted, %d met a fault and %d the cap, and %d commits lost their answer",
			accepted, len(r.ledger), metFault, atCap, lost)
	}
}

// checkAnswers compares each slug's state with what its caller was told, and the tenants with their cap.
func (r *run) checkAnswers(ctx context.Context) error {
	rows, err := r.Query(ctx, states)
	if err != nil {
		return err
	}
	state, ends := map[string]string{}, map[string]int{}
	for _, row := range rows {
		slug, is, _ := strings.Cut(row, " ")
		state[slug] += is
	}
	for _, e := range r.ledger {
		if ends[cmp.Or(state[e.slug], "nothing")]++; !slices.Contains(e.allowed, state[e.slug]) {
			r.problems.add("untrue answer: %s is %q, but the answers allow only %q (%s)", e.slug, state[e.slug], e.allowed, cmp.Or(e.refusal, "no refusal"))
		}
	}
	fmt.Fprintf(r.out, "Ends: %v\n", ends)
	tenants, err := r.Query(ctx, "SELECT id FROM tenants WHERE NOT system")
	if err != nil {
		return err
	}
	return errors.Join(r.checkQuota(ctx, "max-total-tenants", len(tenants)), r.expectNone(ctx, doubled))
}

// expectNone runs a query whose every row is a problem.
func (r *run) expectNone(ctx context.Context, statement string, args ...any) error {
	rows, err := r.Query(ctx, statement, args...)
	for _, row := range rows {
		r.problems.add("%s", row)
	}
	return err
}

// settled returns nil once every journey has ended, or waits in a running workflow.
func (r *run) settled(ctx context.Context, runner *journey.Runner) error {
	time.Sleep(time.Second)
	open, err := r.Query(ctx, unsettled, r.version)
	if err != nil || len(open) > 0 {
		return errors.Join(err, fmt.Errorf("these journeys neither end nor wait: %q", open))
	}
	waiting, err := r.Query(ctx, "SELECT kind || '-' || label || '-' || id FROM journeys WHERE status = 'IN_FLIGHT'")
	running, listErr := runner.Running(ctx)
	if lost := slices.DeleteFunc(waiting, func(id string) bool { return running[id] }); len(lost) > 0 {
		return fmt.Errorf("these journeys have no workflow: %q", lost)
	}
	return errors.Join(err, listErr)
}
