package main

import (
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	// capPercent is the share of the wanted tenants that the cap leaves room for, so that the last journeys meet it.
	capPercent = 94
	capReason  = "quota_max_total_tenants"
	// roomComesFor is how long after the cap was first met the purges and revocations under way may still free places.
	roomComesFor = 30 * time.Second
)

// tenantsWanted returns how many tenants the journeys would leave if there were no cap.
func (r *run) tenantsWanted() (n int) {
	for i := range r.ledger {
		_, moves := r.plan(i)
		if end := moves[len(moves)-1].leadsTo; end == ready || end == invited {
			n++
		}
	}
	return n
}

// awaitRoom pauses a caller who was refused at the cap, and reports whether it is worth asking again.
func (r *run) awaitRoom(refusal lab.Answer) bool {
	if refusal.Reason() != capReason {
		return false
	}
	r.capMet.CompareAndSwap(nil, new(time.Now()))
	if time.Since(*r.capMet.Load()) > roomComesFor {
		return false
	}
	r.retries.add(refusal)
	time.Sleep(longestPause)
	return true
}
