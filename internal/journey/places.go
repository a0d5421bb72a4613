package journey

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

const (
	// A process has so many requests at work on journeys: in all, in one lane, and waiting for a place in one lane.
	// More would finish no sooner. They would time out, and leave Temporal a backlog that makes the next ones time out too.
	allPlaces, lanePlaces, laneWaiting = 128, 32, 64
	// placeTimeout is how long a request waits for a place.
	placeTimeout = 3 * time.Second
)

// ErrOverloaded refuses a request before it has stored or started anything.
var ErrOverloaded = fault.New(fault.Unavailable, "overloaded",
	"Too many journeys are under way at once, so this request did nothing. Try again after Retry-After.").After(2 * time.Second)

// TakePlace admits a request that is about to start or steer a journey. The caller leaves once it has its answer.
func (r *Runner) TakePlace(ctx context.Context, j *models.Journey) (leave func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, placeTimeout)
	defer cancel()
	if leave, err = r.places.Take(ctx, lane(j)); err != nil {
		return nil, ErrOverloaded
	}
	return leave, nil
}

// lane says with whom a journey shares its places. Those below a root share that root's, so a tenant's slow relay holds up only its own.
// The roots share one lane, or a burst of new ones would have no bound. Strangers' signups do not take the operator's.
func lane(j *models.Journey) models.Path {
	switch {
	case j.Path != j.Path.Root():
		return j.Path
	case j.Kind == models.KindSignup:
		return models.RootPath.Child("signups")
	}
	return models.RootPath
}
