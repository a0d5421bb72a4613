package models

import (
	"cmp"
	"context"
	"maps"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/tenantry/tenantry/internal/fault"
)

// Actor is who causes a change. It travels in the context.
type Actor struct {
	// ID is a user's or a client's id, or a word such as "system".
	ID            string   `json:"id"`
	TenantID      TenantID `json:"tenantId,omitempty"`
	ActingAs      TenantID `json:"actingAs,omitempty"`
	CorrelationID string   `json:"correlationId,omitempty"`
	Address       string   `json:"address,omitempty"`
	// Operator is true for an operator who acts as themselves.
	Operator bool `json:"operator,omitempty"`
}

type actorKey struct{}

// WithActor attributes the changes made under ctx.
func WithActor(ctx context.Context, actor Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// ActorOf returns who acts under ctx.
func ActorOf(ctx context.Context) Actor {
	actor, _ := ctx.Value(actorKey{}).(Actor)
	actor.ID = cmp.Or(actor.ID, "system")
	return actor
}

// As attributes changes to someone who has just proved who they are, within the same request.
func As(ctx context.Context, id string, tenant TenantID) context.Context {
	return WithActor(ctx, Actor{ID: id, TenantID: tenant, CorrelationID: ActorOf(ctx).CorrelationID, Address: ActorOf(ctx).Address})
}

// Action is the dotted name of what happened, such as "tenant.suspended".
type Action string

func actionFor[S ~string](subject string, status S) Action {
	return Action(subject + "." + strings.ToLower(string(status)))
}

// Outcome says whether an attempt succeeded.
type Outcome string

// The outcomes.
const (
	Success Outcome = "SUCCESS"
	Failure Outcome = "FAILURE"
)

// Details describe an event. They never hold a secret or an email.
type Details map[string]string

// Event is one line of the audit log.
type Event struct {
	ID            string
	Action        Action
	Outcome       Outcome
	ActorID       string
	ActorTenantID TenantID
	ActingAs      TenantID
	CorrelationID string
	TenantID      TenantID
	Path          Path
	Target        string
	Details       Details `gorm:"serializer:json"`
	CreatedAt     time.Time
	// FinalAt is set if the event's sums may still rise. It enters the feed no earlier.
	FinalAt *time.Time
	// FeedPosition is nil until it has. From then on, the event never changes.
	FeedPosition *int64
}

// TableName names the table.
func (Event) TableName() string { return "audit_events" }

func (Event) noun() string { return "audit event" }

// addressDetail is where the client's address is kept, since the table has no column for it.
const addressDetail = "clientAddress"

// Address returns that of the client whose request caused the event, or "".
func (e *Event) Address() string { return e.Details[addressDetail] }

// OwnDetails returns a copy of the details, without the address.
func (e *Event) OwnDetails() Details {
	details := Details{}
	maps.Copy(details, e.Details)
	delete(details, addressDetail)
	return details
}

// Audit appends an event by the actor of ctx, and queues it for services and webhooks, in ctx's transaction.
func (db *DB) Audit(ctx context.Context, e Event) error {
	actor := ActorOf(ctx)
	e.ID, e.Outcome = cmp.Or(e.ID, NewID[string]()), cmp.Or(e.Outcome, Success)
	e.ActorID, e.ActorTenantID, e.ActingAs, e.CorrelationID = actor.ID, actor.TenantID, actor.ActingAs, actor.CorrelationID
	if actor.Address != "" {
		e.Details = e.OwnDetails()
		e.Details[addressDetail] = actor.Address
	}
	if e.Path == "" && e.TenantID != "" {
		tenant, err := Get[Tenant](ctx, db, e.TenantID)
		if err == nil {
			e.Path = tenant.Path
		} else if !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	e.Path = cmp.Or(e.Path, RootPath)
	if err := db.Create(ctx, &e); err != nil {
		return err
	}
	if err := db.queueEvent(ctx, &e); err != nil {
		return err
	}
	return db.queueDeliveries(ctx, &e)
}

// Sums are the details that an event adds up, by name.
type Sums map[string]int64

// lateSums is how long after its period an event waits for the sums that servers have counted in memory.
const lateSums = 2 * time.Second

// AuditMany adds to the sums of the event with e's id, which stands for many of its kind until a period's end. The first call appends it.
// What comes after that event has entered the feed gets an event of its own.
func (db *DB) AuditMany(ctx context.Context, e Event, periodEnd time.Time, sums Sums) error {
	return db.Tx(ctx, func(ctx context.Context) error {
		if err := db.LockName(ctx, "event:"+e.ID); err != nil {
			return err
		}
		stored, err := Optional(Lock[Event](ctx, db, e.ID))
		if err != nil {
			return err
		}
		switch e.Details = (Details{}); {
		case stored == nil:
			e.FinalAt = new(periodEnd.Add(lateSums).UTC())
		case stored.FeedPosition != nil:
			e.ID, stored = "", nil
		default:
			e = *stored
		}
		for name, n := range sums {
			before, _ := strconv.ParseInt(e.Details[name], 10, 64)
			e.Details[name] = strconv.FormatInt(before+n, 10)
		}
		if stored == nil {
			return db.Audit(ctx, e)
		}
		return db.Update(ctx, &e, "details")
	})
}

// Change commits a change together with its event.
func (db *DB) Change(ctx context.Context, e Event, change func(context.Context) error) error {
	return db.Tx(ctx, func(ctx context.Context) error {
		if err := change(ctx); err != nil {
			return err
		}
		return db.Audit(ctx, e)
	})
}

// Add inserts a row together with its event.
func (db *DB) Add(ctx context.Context, e Event, row Row) error {
	return db.Change(ctx, e, func(ctx context.Context) error { return db.Create(ctx, row) })
}

// Save writes every column of a row together with its event.
func (db *DB) Save(ctx context.Context, e Event, row Row) error {
	return db.Change(ctx, e, func(ctx context.Context) error { return db.Update(ctx, row, "*") })
}

// Remove deletes a row together with its event.
func (db *DB) Remove(ctx context.Context, e Event, row Row) error {
	return db.Change(ctx, e, func(ctx context.Context) error { return db.Delete(ctx, row) })
}

// EventFilter selects events.
type EventFilter struct {
	Within   Path
	TenantID TenantID
	// Action selects that action and those below it: "tenant" holds "tenant.created".
	Action                 Action
	Outcome                Outcome
	ActorID, CorrelationID string
	From, To               time.Time
	// Search may be nil.
	Search *EventSearch
	// beforeFeed selects the events that are older than the feed.
	beforeFeed bool
}

// Events returns a page of the audit log.
func (db *DB) Events(ctx context.Context, f EventFilter, page Page) (events List[Event], err error) {
	err = db.plannedAnew(ctx, func(ctx context.Context) error {
		events, err = list[Event](db.events(ctx, f), page, newestFirst)
		return err
	})
	return events, err
}

// EventsAfter returns a batch of the events that follow one, oldest first.
func (db *DB) EventsAfter(ctx context.Context, f EventFilter, last *Event) ([]Event, error) {
	many, err := exists[Event](db.events(ctx, f).Offset(5 * BatchRows))
	if err != nil {
		return nil, err
	}
	q := db.events(ctx, f)
	if many {
		// By the filter's own index, each batch would sort them all. No index serves a subquery, so this walks the log in order.
		q = db.events(ctx, EventFilter{Within: RootPath, From: f.From, To: f.To}).Where("(?)", q.Table("(SELECT 1) AS one").Select("TRUE"))
	}
	return all[Event](q.Where("(created_at, id) > (?, ?)", last.CreatedAt.UTC(), last.ID).Order("created_at, id").Limit(BatchRows))
}

func (db *DB) events(ctx context.Context, f EventFilter) *gorm.DB {
	if search := f.Search; search != nil {
		f.Search = nil
		return search.narrow(func() *gorm.DB { return db.events(ctx, f) })
	}
	q := where(where(within(db.conn(ctx), f.Within), "tenant_id", f.TenantID), "outcome", f.Outcome)
	q = where(where(q, "actor_id", f.ActorID), "correlation_id", f.CorrelationID)
	if f.beforeFeed {
		q = q.Where("feed_position = 0")
	}
	if f.Action != "" {
		q = q.Where("(action = ? OR action > ? AND action < ?)", f.Action, f.Action+".", f.Action+".~")
	}
	if !f.From.IsZero() {
		q = q.Where("created_at >= ?", f.From.UTC())
	}
	if !f.To.IsZero() {
		q = q.Where("created_at < ?", f.To.UTC())
	}
	return q
}
