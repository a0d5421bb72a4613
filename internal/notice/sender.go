// Package notice tells the product's services of events, and services and clients of the sessions that have ended.
//
// A change queues its notices in its own transaction. Each worker looks for lanes with a notice that is due, and sends
// a few of each lane at a time. So no lane's backlog holds up another lane, and a notice outlasts any crash.
// Temporal has no part in it: one change can end thousands of sessions, and they must end while Temporal is down.
package notice

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/identity/tokens"
	"github.com/tenantry/tenantry/internal/identity/users"
	"github.com/tenantry/tenantry/internal/limits"
	"github.com/tenantry/tenantry/internal/outbound"
	"github.com/tenantry/tenantry/models"
)

const (
	// timeout is how long a recipient has for its answer. A notice is taken from its sender some time after that.
	timeout = 15 * time.Second
	lease   = timeout + 5*time.Second

	// So many posts may be under way for one lane, for one root tenant's lanes in a queue, and for a queue.
	perLane, perRoot, perQueue = 4, 16, 64
	// maxWaiting bounds the goroutines of a queue. Further lanes wait as rows.
	maxWaiting = 2048
)

// Sender posts notices. Any number of processes may run one.
type Sender struct {
	Config *config.Config
	DB     *models.DB
	Tokens *tokens.Service
	Users  *users.Service
	// UserView returns a user as the API gives them.
	UserView func(*models.User) rest.User

	toClients *http.Client

	mu     sync.Mutex
	queues map[queueKey]*queue
}

// queueKey names a service's notices of one kind, or with no service the logouts of all registered clients.
type queueKey struct {
	kind    models.NoticeKind
	service models.ClientID
}

// queue hands its places out to its lanes in turn.
type queue struct {
	places *limits.Share
	// senders counts each lane's goroutines, and total all of them.
	senders map[models.Lane]int
	total   int
}

// Run sends until ctx ends.
func (s *Sender) Run(ctx context.Context) {
	s.queues, s.toClients = map[queueKey]*queue{}, outbound.New(s.Config).Client(timeout)
	var senders sync.WaitGroup
	defer senders.Wait()
	senders.Go(func() { sweep(ctx, "cannot delete the sessions that have ended", s.DB.SweepEnding) })
	senders.Go(func() { sweep(ctx, "cannot announce the roles that have ended", s.announceLostRoles) })
	for tick := time.Tick(time.Second); ; {
		lanes, err := s.DB.DueLanes(ctx)
		if err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, "cannot look for events and logouts to send", "error", err)
		}
		for _, lane := range lanes {
			q, n := s.join(lane)
			for range n {
				senders.Go(func() {
					defer s.leave(q, lane.Lane)
					for s.sendNext(ctx, q, lane.Lane) {
					}
				})
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
}

// join returns a lane's queue, and how many more senders the lane gets.
func (s *Sender) join(lane models.DueLane) (q *queue, n int) {
	key := queueKey{kind: lane.Kind}
	if s.service(lane.Recipient) != nil {
		key.service = lane.Recipient
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if q = s.queues[key]; q == nil {
		q = &queue{places: limits.NewShare(perQueue, perRoot, perRoot*perLane), senders: map[models.Lane]int{}}
		s.queues[key] = q
	}
	if n = min(lane.Due, perLane-q.senders[lane.Lane], maxWaiting-q.total); n > 0 {
		q.senders[lane.Lane] += n
		q.total += n
	}
	return q, n
}

func (s *Sender) leave(q *queue, lane models.Lane) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q.total--
	if q.senders[lane]--; q.senders[lane] == 0 {
		delete(q.senders, lane)
	}
}

// sendNext makes one attempt, and reports whether to go on. After a failure the lane waits for the next look, which spares a recipient that is down.
func (s *Sender) sendNext(ctx context.Context, q *queue, lane models.Lane) bool {
	release, err := q.places.Take(ctx, lane.Root)
	if err != nil {
		return false
	}
	defer release()
	n, err := s.DB.ClaimNotice(ctx, lane, lease)
	if n == nil {
		if err != nil && ctx.Err() == nil {
			slog.WarnContext(ctx, "cannot take an event or a logout to send", "error", err)
		}
		return false
	}
	failure := s.send(ctx, n)
	// A worker that stops still records the attempt, so that the next one need not wait for the lease to end.
	recording, cancel := context.WithTimeout(context.WithoutCancel(ctx), lease-timeout)
	defer cancel()
	if err := s.record(recording, n, failure); err != nil {
		slog.WarnContext(ctx, "cannot record a post, so it will repeat", "recipient", n.Recipient, "error", err)
		return false
	}
	return failure == nil
}

// record deletes a notice that needs no further attempt, and puts any other off.
func (s *Sender) record(ctx context.Context, n *models.Notice, failure error) error {
	if failure == nil || fault.Is(failure, fault.NotFound) { // What it was about has been purged.
		return s.DB.Delete(ctx, n)
	}
	n.LastResult = outbound.Describe(failure)
	wait := backOff(n)
	if refusal, ok := errors.AsType[refusal](failure); ok {
		wait = max(wait, refusal.retryAfter)
	}
	if n.DueAt = models.Now().Add(wait); errors.Is(failure, errInvalidLogout) || n.DueAt.After(n.ExpiresAt) {
		slog.WarnContext(ctx, "a post is given up", "kind", n.Kind, "recipient", n.Recipient, "result", n.LastResult)
		return s.DB.Delete(ctx, n)
	}
	if n.Attempts == 1 {
		slog.WarnContext(ctx, "a post failed, and will be tried again", "kind", n.Kind, "recipient", n.Recipient, "result", n.LastResult)
	}
	return s.DB.Update(ctx, n, "last_result", "due_at")
}

// backOff doubles from a second. It stays short for what ends access at one of the product's services.
func backOff(n *models.Notice) time.Duration {
	longest := time.Minute
	if n.Kind == models.EventNotice || n.Logout != nil && n.Logout.URI != "" {
		longest = 10 * time.Minute
	}
	return min(time.Second<<min(n.Attempts-1, 10), longest)
}
