package directory

import (
	"context"
	"crypto/subtle"
	"log/slog"
	"strings"
	"time"

	"github.com/tenantry/tenantry/internal/directory/resource"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/seats"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

var (
	errToken  = fault.New(fault.Unauthorized, "invalid_token", "The bearer token is missing, wrong or replaced, or it is another directory's.")
	errPaused = fault.New(fault.Forbidden, "tenant_not_active", "The tenant is suspended, or waits for its owner. The token works once it is active.")
)

// Caller is one request of a directory that has shown its token. Close it once that has been answered.
type Caller struct {
	*Service
	directory *models.Directory
	tenant    *models.Tenant
	token     string
	// endTurn is set while it has the turn for heavy work.
	endTurn func()
}

// Admit checks a token and counts the request. If it refuses, it still reports whether the request belongs among the directory's.
// A wrong token counts against the client's address, so that no stranger uses up a directory's rate.
func (s *Service) Admit(ctx context.Context, id models.DirectoryID, token, address string) (c *Caller, record bool, err error) {
	d, err := models.Optional(models.Get[models.Directory](ctx, s.db, id))
	if err != nil {
		return nil, false, err
	}
	if d == nil || !opens(d, token) {
		if err := s.db.Hit(ctx, models.Limit{Key: "directory-stranger:" + address, Max: s.cfg.Limits.PublicPerMinute, Window: time.Minute}); err != nil {
			return nil, false, err
		}
		return nil, d != nil, errToken
	}
	limit := s.cfg.Limits.DirectoryRequests
	err = s.db.Hit(ctx, models.Limit{Key: "directory:" + string(id), Max: limit.Max, Window: time.Second, Name: limit.Key})
	if err != nil && !models.IsReadOnly(err) { // Reads go on while nothing can be counted.
		return nil, true, err
	}
	t, err := s.db.VisibleTenant(ctx, d.TenantID)
	if err != nil {
		return nil, true, fault.Hide(err, errToken)
	}
	if !t.Active() {
		return nil, true, errPaused
	}
	return &Caller{Service: s, directory: d, tenant: t, token: token}, true, nil
}

func opens(d *models.Directory, token string) bool {
	given := []byte(kms.DigestOf(token))
	return subtle.ConstantTimeCompare(given, []byte(d.Token)) == 1 ||
		d.PreviousUntil != nil && time.Now().Before(*d.PreviousUntil) && subtle.ConstantTimeCompare(given, []byte(d.PreviousToken)) == 1
}

// Record keeps a request for the tenant's admins. It fails no request, since that has had its outcome.
func (s *Service) Record(ctx context.Context, r models.DirectoryRequest) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	r.ID, r.Method, r.Path, r.Detail = models.NewID[string](), clip(r.Method, 20), clip(r.Path, 200), clip(r.Detail, 500)
	if err := s.db.AddDirectoryRequest(ctx, &r); err != nil && !models.IsDangling(err) {
		slog.WarnContext(ctx, "cannot record a directory's request", "directory", r.DirectoryID, "error", err)
	}
}

// clip makes any text fit in one line of so many characters.
func clip(s string, most int) string {
	runes := []rune(text.Printable(strings.Join(strings.Fields(s), " ")))
	return string(runes[:min(len(runes), most)])
}

// TakeTurn waits for the turn to do what takes much memory or time, unless the caller has it. It lasts until Close.
func (c *Caller) TakeTurn(ctx context.Context) (err error) {
	if c.endTurn == nil {
		c.endTurn, err = c.heavy.Take(ctx, c.tenant.Path)
	}
	return err
}

// Close ends the caller's turn.
func (c *Caller) Close() {
	if c.endTurn != nil {
		c.endTurn()
	}
}

// URL returns the address of something below the directory's base URL.
func (c *Caller) URL(parts ...string) string {
	return c.BaseURL(c.directory.ID) + "/" + strings.Join(parts, "/")
}

// write runs a change as the directory, with the tenant's people held.
func (c *Caller) write(ctx context.Context, change func(context.Context, seats.Room) error) error {
	done, err := c.writes.Take(ctx, c.tenant.Path)
	if err != nil {
		return err
	}
	defer done()
	room, err := c.users.Seats.Room(ctx)
	if err != nil {
		return err
	}
	return c.users.Holding(models.As(ctx, string(c.directory.ID), c.tenant.ID), c.tenant.ID, func(ctx context.Context, t *models.Tenant) error {
		// The directory, its token or the tenant may have gone while this waited.
		d, err := models.Get[models.Directory](ctx, c.db, c.directory.ID)
		if err != nil {
			return fault.Hide(err, errToken)
		}
		if !opens(d, c.token) {
			return errToken
		}
		if c.tenant = t; !t.Active() {
			return errPaused
		}
		return change(ctx, room)
	})
}

// Change is a PATCH, or with Whole a PUT or a POST.
type Change struct {
	Patch resource.Patch
	Whole bool
}

// applyTo returns what the change makes of some stored attributes, which are empty for a new resource.
func (change Change) applyTo(stored string) (o resource.Object, err error) {
	if o = (resource.Object{}); !change.Whole {
		if o, err = resource.Stored(stored); err != nil {
			return nil, err
		}
	}
	return o, change.Patch.Apply(o)
}

// withCommon adds what every resource has to its attributes.
func (c *Caller) withCommon(k *resource.Kind, o resource.Object, id string, created, modified time.Time) resource.Object {
	const format = "2006-01-02T15:04:05.000Z"
	o["id"], o["schemas"] = id, k.SchemasOf(o)
	o["meta"] = resource.Object{
		"resourceType": k.Name, "location": c.URL(k.Endpoint(), id), "created": created.UTC().Format(format), "lastModified": modified.UTC().Format(format),
	}
	return o
}

func (c *Caller) open(sealed kms.Sealed) (resource.Object, error) {
	stored, err := c.kms.Open(kms.ForAttributes, sealed)
	if err != nil {
		return nil, err
	}
	return resource.Stored(stored)
}

// Query asks for a page of resources.
type Query struct {
	Filter        *resource.Filter
	Selection     resource.Selection
	Offset, Limit int
}

// Page is some of the resources that match, and how many do in all.
type Page struct {
	Resources []resource.Object
	Total     int
}

// offer counts a resource if it matches, and keeps it if it falls on the page.
func (p *Page) offer(q Query, o resource.Object) {
	if !q.Filter.Matches(o) {
		return
	}
	if p.Total++; p.Total > q.Offset && len(p.Resources) < q.Limit {
		p.Resources = append(p.Resources, o)
	}
}
