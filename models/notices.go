package models

import (
	"context"
	"slices"
	"time"
)

// noticeLife is how long a notice is tried.
const noticeLife = 72 * time.Hour

// NoticeKind parts the notices that must not wait for each other.
type NoticeKind string

// The kinds. An ending is an event that ends access.
const (
	EventNotice  NoticeKind = "event"
	EndingNotice NoticeKind = "ending"
	LogoutNotice NoticeKind = "logout"
)

// Lane is one recipient's notices of one kind, about one root tenant and those below it.
type Lane struct {
	Kind NoticeKind
	// Recipient is a service's id, or for a logout also a client's.
	Recipient ClientID
	Root      Path
}

// Notice is a post that has yet to reach a service or a client. It is queued in the transaction of its cause, and deleted once it is taken.
type Notice struct {
	ID string
	Lane
	TenantID TenantID
	// A notice has either an EventID or a Logout.
	EventID    string
	Logout     *Logout `gorm:"serializer:json"`
	Attempts   int
	LastResult string
	// DueAt is the time of the next attempt. During one, it is when the sender is taken for dead.
	DueAt     time.Time
	ExpiresAt time.Time
}

func (Notice) noun() string { return "notice" }

// Listener is what one of the product's services wants to hear of.
type Listener struct {
	ID ClientID
	// Events holds patterns.
	Events  []string
	Logouts bool
}

// SetListeners says for which services notices are queued. Call it before any change.
func (db *DB) SetListeners(listeners []Listener) { db.listeners = listeners }

func newNotice(lane Lane, tenant TenantID) *Notice {
	now := Now()
	return &Notice{ID: NewID[string](), Lane: lane, TenantID: tenant, DueAt: now, ExpiresAt: now.Add(noticeLife)}
}

func (db *DB) queueNotices(ctx context.Context, notices []*Notice) error {
	if len(notices) == 0 {
		return nil
	}
	return db.conn(ctx).CreateInBatches(notices, 500).Error
}

// queueEvent tells the services that listen. The application tenant and its users are none of their business.
func (db *DB) queueEvent(ctx context.Context, e *Event) error {
	if !slices.Contains(WebhookEvents, e.Action) || e.Path == RootPath && e.IsOfTenant() {
		return nil
	}
	kind := EventNotice
	if e.endsAccess() {
		kind = EndingNotice
	}
	var notices []*Notice
	for _, l := range db.listeners {
		if slices.ContainsFunc(l.Events, e.Action.Matches) {
			n := newNotice(Lane{kind, l.ID, e.Path.Root()}, e.TenantID)
			n.EventID = e.ID
			notices = append(notices, n)
		}
	}
	return db.queueNotices(ctx, notices)
}

// IsOfTenant reports whether the event is about a tenant or one of its users.
func (e *Event) IsOfTenant() bool { return e.Action.Matches("user.*") || e.Action.Matches("tenant.*") }

// LostRolesDetail names the roles that a change took from a user.
const LostRolesDetail = "lostRoles"

func (e *Event) endsAccess() bool {
	return e.Details[LostRolesDetail] != "" ||
		slices.Contains([]Action{"user.disabled", "user.deleted", "tenant.suspended", "tenant.deleted", "tenant.purged"}, e.Action)
}

// DueLane is a lane, and how many of its notices are due.
type DueLane struct {
	Lane
	Due int
}

// DueLanes returns the lanes that have a notice to send, that which has waited longest first.
func (db *DB) DueLanes(ctx context.Context) (lanes []DueLane, err error) {
	err = db.conn(ctx).Raw(`SELECT kind, recipient, root, COUNT(*) AS due FROM notices WHERE due_at <= ?
		GROUP BY kind, recipient, root ORDER BY MIN(due_at)`, Now()).Scan(&lanes).Error
	return lanes, err
}

// ClaimNotice returns a lane's next notice, which no other sender gets for some time, or nil if none is due.
func (db *DB) ClaimNotice(ctx context.Context, lane Lane, lease time.Duration) (n *Notice, err error) {
	err = db.Tx(ctx, func(ctx context.Context) error {
		q := db.conn(ctx).Clauses(skipLocked).
			Where("kind = ? AND recipient = ? AND root = ? AND due_at <= ?", lane.Kind, lane.Recipient, lane.Root, Now())
		if n, err = Optional(one[Notice](q.Order("due_at"))); n == nil {
			return err
		}
		n.Attempts, n.DueAt = n.Attempts+1, Now().Add(lease)
		return db.Update(ctx, n, "attempts", "due_at")
	})
	if err != nil {
		return nil, err
	}
	return n, nil
}

// HastenNotices makes the notices due that a wrong clock has put off for longer than any sender would.
func (db *DB) HastenNotices(ctx context.Context, now time.Time) error {
	return db.conn(ctx).Exec("UPDATE notices SET due_at = ? WHERE due_at > ?", now.UTC(), now.Add(2*time.Hour).UTC()).Error
}

// FailingNotice returns a recipient's oldest notice that has been tried in vain, or nil.
func (db *DB) FailingNotice(ctx context.Context, recipient ClientID) (*Notice, error) {
	return Optional(one[Notice](db.conn(ctx).Where("recipient = ? AND last_result <> ''", recipient).Order("expires_at")))
}
