package models

import (
	"context"
	"strings"
	"unicode/utf8"

	"gorm.io/gorm"
)

// Search is what somebody typed. EmailHashes are the keyed hashes of that as an email.
type Search struct {
	Text        string
	EmailHashes []string
	// within holds the tenants whose names count.
	within Path
	// fromStart says that the text must begin a tenant's name or slug.
	fromStart bool
}

const (
	// shortestIndexed is the shortest text that the index of tenants' names finds in the middle of a name.
	shortestIndexed = 3
	// scannedTenants is how many tenants can be searched quickly without that index.
	scannedTenants = 10000
)

// searchIn prepares a search among the tenants of a subtree. In a large deployment, a very short text must begin a name.
func (db *DB) searchIn(ctx context.Context, top Path, s Search) (Search, error) {
	s.within = top
	if s.Text == "" || top != RootPath || utf8.RuneCountInString(s.Text) >= shortestIndexed {
		return s, nil
	}
	counters, err := db.Counters(ctx)
	s.fromStart = counters[TotalTenants] > scannedTenants
	return s, err
}

// searchable is a row whose lists can be searched.
type searchable interface {
	// matching returns a condition on @pattern, @text, @hashes and @within.
	matching() string
}

func contains(columns ...string) string {
	return "LOWER(" + strings.Join(columns, `) LIKE LOWER(@pattern) ESCAPE '\' OR LOWER(`) + `) LIKE LOWER(@pattern) ESCAPE '\'`
}

const (
	// tenantMatches has the expressions of the trigram index.
	tenantMatches = `LOWER(name) LIKE LOWER(@pattern) ESCAPE '\' OR slug LIKE LOWER(@pattern) ESCAPE '\'`
	// A slug that has no tenant, as a signup's, is found only whole. That keeps a search of a large table on its indexes.
	matchingSlugs = " IN (SELECT slug FROM tenants WHERE phase <> 'REGISTERING' AND path LIKE @within AND (" + tenantMatches + ") UNION SELECT LOWER(@text))"
)

func (Tenant) matching() string     { return tenantMatches }
func (Journey) matching() string    { return "label" + matchingSlugs }
func (Invitation) matching() string { return "slug" + matchingSlugs }
func (Signup) matching() string     { return contains("slug", "display_name") }
func (User) matching() string {
	return contains("display_name") + " OR id = @text OR email_hash IN @hashes"
}
func (Client) matching() string           { return contains("name", "id") }
func (Domain) matching() string           { return contains("name") }
func (Endpoint) matching() string         { return contains("service_type", "host") }
func (IdentityProvider) matching() string { return contains("display_name", "issuer") }
func (Webhook) matching() string          { return contains("url") }
func (Delivery) matching() string         { return contains("event_type") }

var literally = strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`)

func searched[T Row](q *gorm.DB, s Search) *gorm.DB {
	row, ok := any(new(T)).(searchable)
	if !ok || s.Text == "" {
		return q
	}
	pattern := literally.Replace(s.Text) + "%"
	if !s.fromStart {
		pattern = "%" + pattern
	}
	return q.Where(inDialect(q, "("+row.matching()+")"),
		map[string]any{"pattern": pattern, "within": s.within + "%", "text": s.Text, "hashes": append(s.EmailHashes, "")})
}

// Found is what one search finds in a subtree.
type Found struct {
	Tenants  []Tenant
	Deleted  []Tenant
	Journeys []Journey
	Users    []User
	// Homes are the users' tenants.
	Homes map[TenantID]*Tenant
}

// Find returns the first few tenants and journeys that match a text or have it as their id, and the users who have it as their email.
func (db *DB) Find(ctx context.Context, top Path, s Search) (f Found, err error) {
	const few = 10
	if s, err = db.searchIn(ctx, top, s); err != nil {
		return f, err
	}
	visible := func() *gorm.DB { return within(db.conn(ctx), top).Where(isVisible) }
	// The shortest slug is the closest match.
	if f.Tenants, err = byIDOr(visible, s, func(q *gorm.DB) ([]Tenant, error) {
		return all[Tenant](q.Where("NOT system").Order("LENGTH(slug), slug").Limit(few))
	}); err != nil {
		return f, err
	}
	deleted := func() *gorm.DB { return within(db.conn(ctx), top).Where("phase = 'DELETED'") }
	if f.Deleted, err = byIDOr(deleted, s, func(q *gorm.DB) ([]Tenant, error) {
		return all[Tenant](q.Order("LENGTH(slug), slug").Limit(few))
	}); err != nil {
		return f, err
	}
	journeys := func() *gorm.DB { return within(db.conn(ctx), top).Omit("input") }
	if f.Journeys, err = byIDOr(journeys, s, func(q *gorm.DB) ([]Journey, error) {
		return all[Journey](q.Order("LENGTH(label), created_at DESC").Limit(few))
	}); err != nil {
		return f, err
	}
	home := visible().Model(&Tenant{}).Select("1").Where("tenants.id = users.tenant_id")
	f.Users, err = all[User](db.conn(ctx).Where("email_hash IN ? AND EXISTS (?)", s.EmailHashes, home).Order("created_at").Limit(few))
	f.Homes = map[TenantID]*Tenant{}
	for i := 0; i < len(f.Users) && err == nil; i++ {
		f.Homes[f.Users[i].TenantID], err = Get[Tenant](ctx, db, f.Users[i].TenantID)
	}
	return f, err
}

func byIDOr[T Row](scope func() *gorm.DB, s Search, find func(*gorm.DB) ([]T, error)) ([]T, error) {
	if rows, err := find(scope().Where("id = ?", s.Text)); len(rows) > 0 || err != nil {
		return rows, err
	}
	return find(searched[T](scope(), s))
}
