package main

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	trialLasts = 15 * time.Second
	suspend    = "suspend"
)

// startTrial gives a tenant a plan that soon ends. If the tries outlast that end, it asks for a later one.
func (r *run) startTrial(ctx context.Context, e *entry, then string) {
	for {
		until := time.Now().Add(trialLasts)
		answer := r.send(ctx, http.MethodPut, "/tenants/"+e.tenantID+"/plan", lab.Object{"plan": "team", "until": until, "then": then})
		if answer.Status == http.StatusOK {
			e.trialThen = then
			return
		}
		if answer.Status != http.StatusBadRequest || time.Now().Before(until) {
			r.problems.add("the trial of %s: %v", e.slug, answer.Want(http.StatusOK))
			return
		}
	}
}

// checkTrials wants each trial's end stored, and its tenant on the next plan or suspended.
func (r *run) checkTrials(ctx context.Context) error {
	ended := 0
	for _, e := range r.ledger {
		if e.trialThen == "" {
			continue
		}
		ended++
		path, field, want := "/tenants/"+e.tenantID+"/plan", "plan", e.trialThen
		if e.trialThen == suspend {
			path, field, want = "/tenants/"+e.tenantID, "status", "SUSPENDED"
		}
		if is := r.send(ctx, http.MethodGet, path, nil).Text(field); is != want {
			r.problems.add("after its trial, the %s of %s is %q, not %q", field, e.slug, is, want)
		}
	}
	if ended == 0 {
		r.problems.add("the run proves too little: no tenant had a trial")
	}
	fmt.Fprintf(r.out, "Trials that ended: %d\n", ended)
	return r.expectNone(ctx, "SELECT 'the trial of ' || tenant_id || ' is ' || status FROM trials WHERE status <> 'ENDED'")
}
