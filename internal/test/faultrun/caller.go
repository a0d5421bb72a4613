package main

import (
	"context"
	"crypto/rand"
	mathrand "math/rand/v2"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/tenantry/tenantry/activities"
	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	// A caller waits so long for one answer, and keeps trying for so long.
	answerTimeout, patience = 30 * time.Second, 3 * time.Minute
	// The pause between tries doubles from the first to the longest.
	firstPause, longestPause = 500 * time.Millisecond, 4 * time.Second
)

// reply is the last answer to a request.
type reply struct {
	lab.Answer
	// unsure is set if an earlier try may have changed something.
	unsure bool
}

// newKey returns the header that makes a request safe to repeat.
func newKey() http.Header { return http.Header{"Idempotency-Key": {rand.Text()}} }

// send is insist for the operator, with a key of the request's own.
func (r *run) send(ctx context.Context, method, path string, body any) reply {
	c := r.operator
	c.Header = newKey()
	return r.insist(ctx, c, method, path, body)
}

// insist sends a request until its answer is clear, as a careful client does: it backs off, and waits at least for Retry-After.
func (r *run) insist(ctx context.Context, c lab.Client, method, path string, body any) (last reply) {
	deadline := time.Now().Add(patience)
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		last.Answer = r.try(ctx, c, method, path, body)
		wait := pause/2 + mathrand.N(pause)
		switch last.Status {
		case 0, http.StatusInternalServerError:
			last.unsure = true
		case http.StatusTooManyRequests, http.StatusServiceUnavailable:
			seconds, _ := strconv.Atoi(last.Header.Get("Retry-After"))
			if seconds < 1 {
				r.problems.add("%s %s was answered %d without Retry-After", method, path, last.Status)
			}
			wait = max(wait, time.Duration(seconds)*time.Second)
			// A registration that was admitted may still fail. It is then undone, and its signup is over.
			last.unsure = last.unsure || last.Reason() == string(activities.ErrStepFailed.Reason)
		default:
			return last
		}
		if ctx.Err() != nil || time.Now().Add(wait).After(deadline) {
			return last
		}
		r.retries.add(last.Answer)
		time.Sleep(wait)
	}
}

// try sends a request once, to an API that was ready a moment ago if there is one, as a load balancer would.
func (r *run) try(ctx context.Context, c lab.Client, method, path string, body any) lab.Answer {
	i := mathrand.IntN(len(r.apis))
	probe, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if (lab.Client{}).Do(probe, http.MethodGet, r.apis[i].URL+"/ready", nil).Status != http.StatusOK {
		i = (i + 1) % len(r.apis)
	}
	if c.URL = r.apis[i].URL; strings.HasPrefix(path, scimPath) {
		path = c.URL + path
	}
	ctx, cancel = context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	return c.Do(ctx, method, path, body)
}

// follow reads the journey that a 202 names until it has ended or waits for a person, and returns its last status.
func (r *run) follow(ctx context.Context, underWay lab.Answer) (status string) {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline) && ctx.Err() == nil; {
		time.Sleep(2 * time.Second)
		j := r.send(ctx, http.MethodGet, "/journeys/"+path.Base(underWay.Header.Get("Location")), nil)
		if status = j.Text("status"); status != "IN_FLIGHT" || j.Text("waitingFor") != "" {
			break
		}
	}
	return status
}
