package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/test/lab"
)

// follower reads the audit feed, and keeps the ids of its events as they came.
type follower struct {
	run    *run
	cursor string
	ids    []string
}

// catchUp reads until the feed has no more, or does not answer.
func (f *follower) catchUp(ctx context.Context) {
	for {
		answer := f.run.insist(ctx, f.run.operator, http.MethodGet, "/audit-events/feed?after="+f.cursor, nil)
		var page rest.AuditFeed
		if answer.Status != http.StatusOK || json.Unmarshal(answer.Body, &page) != nil {
			return
		}
		for _, e := range page.Data {
			f.ids = append(f.ids, e.ID)
		}
		if f.cursor = page.NextCursor; !page.HasMore {
			return
		}
	}
}

// poll follows the feed until stop is called, which waits for that.
func (f *follower) poll(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for ; ctx.Err() == nil; time.Sleep(time.Second / 4) {
			f.catchUp(ctx)
		}
	}()
	return func() { cancel(); <-stopped }
}

// check wants the follower to have had every event of the log once, in the feed's order. One that still counts its minute's calls is not due.
func (f *follower) check(ctx context.Context) error {
	duringFaults := len(f.ids)
	err := lab.Until(ctx, time.Minute, func() error {
		time.Sleep(time.Second / 4)
		f.catchUp(ctx)
		logged, err := f.run.Query(ctx, "SELECT id FROM audit_events WHERE final_at IS NULL OR final_at <= now() ORDER BY feed_position NULLS LAST")
		if err != nil || slices.Equal(logged, f.ids) {
			return err
		}
		same := 0
		for same < min(len(logged), len(f.ids)) && logged[same] == f.ids[same] {
			same++
		}
		return fmt.Errorf("the log has %d events and the follower %d, of which only the first %d agree", len(logged), len(f.ids), same)
	})
	fmt.Fprintf(f.run.out, "Events that the follower read: %d, of which %d while the journeys ran\n", len(f.ids), duringFaults)
	return err
}
