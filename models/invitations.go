package models

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/internal/kms"
)

// InvitationMode says how an owner gets their link.
type InvitationMode string

// The modes. Only ByMail has a workflow that waits for the owner.
const (
	ByHand      InvitationMode = "none"
	ByMail      InvitationMode = "email"
	AfterSignup InvitationMode = "signup"
)

// InvitationStatus says whether an invitation can still be redeemed.
type InvitationStatus string

// The statuses.
const (
	InvitationPending  InvitationStatus = "PENDING"
	InvitationRedeemed InvitationStatus = "REDEEMED"
	InvitationRevoked  InvitationStatus = "REVOKED"
	InvitationExpired  InvitationStatus = "EXPIRED"
)

// Invitation lets a tenant's owner choose their first password.
type Invitation struct {
	ID       JourneyID
	TenantID TenantID
	Path     Path
	Slug     string
	UserID   UserID
	Email    kms.Sealed
	Mode     InvitationMode
	Status   InvitationStatus
	SentAt   *time.Time
	// MailError says why the mail server refused the latest mail, if it did.
	MailError string
	RemindAt  *time.Time
	ExpiresAt time.Time
	CreatedAt time.Time
}

func (Invitation) noun() string { return "invitation" }

// StatusAt counts an invitation as expired whether or not a worker has noticed.
func (i *Invitation) StatusAt(now time.Time) InvitationStatus {
	if i.Status == InvitationPending && !now.Before(i.ExpiresAt) {
		return InvitationExpired
	}
	return i.Status
}

// Link returns a link that redeems the invitation.
func (i *Invitation) Link() Link {
	return Link{Purpose: LinkInvitation, UserID: i.UserID, JourneyID: i.ID, ExpiresAt: i.ExpiresAt}
}

// Start sets the expiry, and a reminder half-way to it.
func (i *Invitation) Start(now time.Time, ttl time.Duration) {
	i.ExpiresAt, i.RemindAt = now.Add(ttl), new(now.Add(ttl/2))
}

// RestartInvitation gives a locked invitation, and the links already sent, a new term.
func (db *DB) RestartInvitation(ctx context.Context, i *Invitation, now time.Time, ttl time.Duration) error {
	i.Start(now, ttl)
	i.Status, i.SentAt, i.MailError = InvitationPending, nil, ""
	if err := db.Update(ctx, i, "status", "expires_at", "remind_at", "sent_at", "mail_error"); err != nil {
		return err
	}
	if err := db.conn(ctx).Model(&Link{}).Where("journey_id = ?", i.ID).Update("expires_at", i.ExpiresAt).Error; err != nil {
		return err
	}
	return db.Audit(ctx, i.event("invitation.resent"))
}

// SettleInvitation settles a locked invitation and ends all its links, and any other that its owner was given.
func (db *DB) SettleInvitation(ctx context.Context, i *Invitation, status InvitationStatus) error {
	i.Status = status
	if err := db.Update(ctx, i, "status"); err != nil {
		return err
	}
	if err := db.conn(ctx).Where("journey_id = ? OR user_id = ?", i.ID, i.UserID).Delete(&Link{}).Error; err != nil {
		return err
	}
	return db.Audit(ctx, i.event(actionFor("invitation", status)))
}

func (i *Invitation) event(action Action) Event {
	return Event{Action: action, TenantID: i.TenantID, Path: i.Path, Target: string(i.ID), Details: Details{"slug": i.Slug}}
}

// LockOwnerInvitation holds the unredeemed invitation of a user, if they are an owner who has one.
func (db *DB) LockOwnerInvitation(ctx context.Context, user UserID) (*Invitation, error) {
	return one[Invitation](db.locking(ctx).Where("user_id = ? AND status <> 'REDEEMED'", user))
}

// OwnerInvitation is LockOwnerInvitation without the lock.
func (db *DB) OwnerInvitation(ctx context.Context, user UserID) (*Invitation, error) {
	return one[Invitation](db.conn(ctx).Where("user_id = ? AND status <> 'REDEEMED'", user))
}

// InvitationFilter selects invitations.
type InvitationFilter struct {
	Within   Path
	TenantID TenantID
	Status   InvitationStatus
}

// Invitations returns a page of invitations.
func (db *DB) Invitations(ctx context.Context, f InvitationFilter, page Page) (invitations List[Invitation], err error) {
	q := where(within(db.conn(ctx), f.Within), "tenant_id", f.TenantID)
	switch f.Status {
	case InvitationPending:
		q = q.Where("status = 'PENDING' AND expires_at > ?", Now())
	case InvitationExpired:
		q = q.Where("(status = 'EXPIRED' OR status = 'PENDING' AND expires_at <= ?)", Now())
	default:
		q = where(q, "status", f.Status)
	}
	if page.Search, err = db.searchIn(ctx, f.Within, page.Search); err != nil {
		return invitations, err
	}
	return list[Invitation](q, page, newestFirst)
}

// Reminded clears the reminder of an invitation or a signup, unless a new one has been set meanwhile.
func (db *DB) Reminded(ctx context.Context, row Row, due time.Time) error {
	return db.conn(ctx).Model(row).Where("remind_at = ?", due.UTC()).Update("remind_at", nil).Error
}
