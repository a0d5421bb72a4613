package models

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"
)

// searchedEvents is how many events a search compares in full. No index serves that, since one would slow every change down.
const searchedEvents = 10000

// EventSearch is a text, and the ids that it stands for.
type EventSearch struct {
	Text string
	// Tenants and Subjects, which are actors or targets, have the text as their id, slug or email.
	Tenants, Subjects []string
	// Similar are ids of which the text is only part of a name.
	Similar []string
	// From and fromID are those of the oldest event that is compared in full. They are zero if all are.
	From   time.Time
	fromID string
	// few is true if the indexed condition finds only a small part of a large log. Tenants and Subjects must not grow once it is set.
	few bool
}

// PrepareSearch returns the search for a text among the events of a filter. formerlyNamed are the ids that once had the text as their name.
func (db *DB) PrepareSearch(ctx context.Context, f EventFilter, s Search, formerlyNamed []string) (*EventSearch, error) {
	const many = 200
	s, err := db.searchIn(ctx, f.Within, s)
	if err != nil {
		return nil, err
	}
	var bySlug, byEmail, similar []string
	tenants := func() *gorm.DB { return within(db.conn(ctx).Model(&Tenant{}), f.Within) }
	if err := tenants().Where("slug = ?", strings.ToLower(s.Text)).Pluck("id", &bySlug).Error; err != nil {
		return nil, err
	}
	if err := searched[Tenant](tenants().Where("phase <> 'REGISTERING'"), s).Limit(many).Pluck("id", &similar).Error; err != nil {
		return nil, err
	}
	home := tenants().Select("1").Where("tenants.id = users.tenant_id")
	if err := db.conn(ctx).Model(&User{}).Where("email_hash IN ? AND EXISTS (?)", s.EmailHashes, home).Limit(many).Pluck("id", &byEmail).Error; err != nil {
		return nil, err
	}
	search := &EventSearch{Text: s.Text, Tenants: bySlug, Subjects: slices.Concat(byEmail, formerlyNamed), Similar: similar}
	if uuid.Validate(s.Text) == nil {
		search.Tenants, search.Subjects = append(search.Tenants, s.Text), append(search.Subjects, s.Text)
	}
	return search, db.plannedAnew(ctx, func(ctx context.Context) error {
		edge, err := all[Event](db.events(ctx, f).Select("created_at", "id").Order("created_at DESC, id DESC").Offset(searchedEvents - 1).Limit(2))
		if len(edge) < 2 {
			return err
		}
		search.From, search.fromID = edge[0].CreatedAt, edge[0].ID
		indexed, args := search.indexed()
		if indexed == "" {
			return nil
		}
		many, err := exists[Event](db.events(ctx, f).Where("("+indexed+")", args...).Offset(searchedEvents / 2))
		search.few = !many
		return err
	})
}

// LatestFormerNames returns some of the names that a subtree has given up, the latest first.
func (db *DB) LatestFormerNames(ctx context.Context, subtree Path) ([]FormerName, error) {
	return all[FormerName](within(db.conn(ctx).Joins("JOIN tenants ON tenants.id = former_names.tenant_id"), subtree).Order("former_names.created_at DESC").Limit(1000))
}

// narrow returns the events that the search finds among those of the other filters.
func (s *EventSearch) narrow(among func() *gorm.DB) *gorm.DB {
	compared, args := s.compared()
	condition := "(created_at, id) >= (?, ?) AND (" + compared + ")"
	args = append([]any{s.From.UTC(), s.fromID}, args...)
	if indexed, more := s.indexed(); indexed != "" {
		condition, args = condition+" OR "+indexed, append(args, more...)
	}
	found := among().Where("("+condition+")", args...)
	if !s.few {
		return found
	}
	// To find so few events, the planner would walk the whole log in order. A subquery with a limit makes it collect them first.
	// The limit cuts nothing off: up to searchedEvents are compared in full, and the indexed condition finds up to half as many.
	return among().Where("id IN (?)", found.Model(&Event{}).Select("id").Limit(2*searchedEvents))
}

// indexed returns the condition that finds events of any age, or "". Each branch of it has an index.
func (s *EventSearch) indexed() (condition string, args []any) {
	var branches []string
	if len(s.Tenants) > 0 {
		branches, args = append(branches, "tenant_id IN ?"), append(args, s.Tenants)
	}
	if len(s.Subjects) > 0 {
		branches, args = append(branches, "actor_id IN ? OR correlation_id = ?"), append(args, s.Subjects, s.Text)
	}
	return strings.Join(branches, " OR "), args
}

// compared returns the condition that no index serves.
func (s *EventSearch) compared() (condition string, args []any) {
	ids := slices.Concat([]string{s.Text}, s.Subjects, s.Similar)
	condition, args = "target IN ? OR actor_id IN ? OR tenant_id IN ? OR correlation_id = ?", []any{ids, ids, ids, s.Text}
	// Only these details are compared. Another holds the client's address, which not every reader may see.
	for _, detail := range []string{"slug", "host"} {
		condition += ` OR details LIKE ? ESCAPE '\'`
		args = append(args, `%"`+detail+`":"`+literally.Replace(strings.ToLower(s.Text))+"%")
	}
	condition += " OR TRUE"
	for word := range strings.FieldsSeq(strings.ToLower(s.Text)) {
		if len(word) > 5 { // So that "signed in" finds auth.sign_in.
			word = strings.TrimSuffix(word, "ed")
		}
		condition += ` AND action LIKE ? ESCAPE '\'`
		args = append(args, "%"+literally.Replace(word)+"%")
	}
	return condition, args
}
