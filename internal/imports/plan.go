package imports

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/onboarding"
	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// entry is a row while it is being judged.
type entry struct {
	models.ImportRow
	input input
	// wanted is the status that the file gives, if any.
	wanted models.TenantStatus
	// depth is the one that its tenant will have, and below the path of the nearest tenant above it that exists.
	depth  int64
	below  models.Path
	judged bool
	// database is its parent's until the row is judged, and then the one that its tenant will go to.
	database models.DatabaseName
}

func (e *entry) fail(format string, args ...any) {
	if e.Status == models.RowPending {
		e.Status, e.Message = models.RowFailed, fmt.Sprintf(format, args...)
	}
}

// Plan is a file's rows, each judged.
type Plan struct {
	entries  []*entry
	warnings []string
}

// Report counts the rows that can go ahead as created.
func (p *Plan) Report() Report {
	r := Report{Import: models.Import{Warnings: p.warnings}, Counts: map[models.RowStatus]int{}}
	for _, e := range p.entries {
		switch e.Status {
		case models.RowPending:
			r.Counts[models.RowCreated]++
		case models.RowFailed:
			r.Faults = append(r.Faults, e.ImportRow)
			fallthrough
		default:
			r.Counts[e.Status]++
		}
	}
	return r
}

// known is what a plan needs of a tenant that exists.
type known struct {
	id, parent  models.TenantID
	path        models.Path
	status      models.TenantStatus
	registering bool
	owner       text.Email
	schema      string
	database    models.DatabaseName
}

type planner struct {
	*Service
	Plan
	facts onboarding.Facts
	room  *tenancy.Forecast
	// These are all by slug. held has the slugs that a journey holds, with or without a tenant.
	rows    map[string]*entry
	tenants map[string]known
	held    map[string]bool
	// adopted holds the line that adopts each schema.
	adopted map[string]int
}

// Plan reads a file, and judges each row by the tenants, their limits and the license as they are now. It changes nothing.
func (s *Service) Plan(ctx context.Context, file []byte, encoding string) (*Plan, error) {
	p := &planner{Service: s, room: s.Tenancy.Forecast(), rows: map[string]*entry{}, tenants: map[string]known{}, held: map[string]bool{}, adopted: map[string]int{}}
	if err := p.readFile(file, encoding); err != nil {
		return nil, err
	}
	for entries := range slices.Chunk(p.entries, 250) {
		if err := p.lookUp(ctx, entries); err != nil {
			return nil, err
		}
	}
	snapshot, err := s.State.Fresh(ctx)
	if err != nil {
		return nil, err
	}
	p.facts = snapshot.Facts()
	p.facts.Counters = maps.Clone(p.facts.Counters)
	for _, e := range p.entries {
		if err := p.judge(ctx, e); err != nil {
			return nil, err
		}
	}
	p.warnOfStatuses()
	return &Plan{p.entries, p.warnings}, nil
}

func (p *planner) readFile(file []byte, encoding string) error {
	content, guessed, err := sheet.Decode(file, encoding)
	if err != nil {
		return err
	}
	p.warnings, err = sheet.Read(content, p.columns(), func(row sheet.Row) error {
		if len(p.entries) == MaxRows {
			return fault.Invalid("body", "The file has more than 50,000 rows. Split it, with parents in the first part.")
		}
		e := p.read(row)
		if first := p.rows[e.Slug]; first != nil {
			e.fail("Line %d has this slug already.", first.Line)
		} else {
			p.rows[e.Slug] = e
		}
		p.entries = append(p.entries, e)
		return nil
	})
	if err != nil {
		return err
	}
	if len(p.entries) == 0 {
		return fault.Invalid("body", "The file has no row below its header.")
	}
	if guessed {
		p.warnings = append(p.warnings, sheet.GuessedEncoding)
	}
	return nil
}

func (p *planner) lookUp(ctx context.Context, entries []*entry) error {
	var slugs []string
	for _, e := range entries {
		slugs = append(slugs, e.Slug, e.input.Parent)
	}
	// The slugs are read first, so that a tenant which is made in between is not taken for a signup.
	held, err := models.GetAll[models.Slug](ctx, p.DB, slugs)
	if err != nil {
		return err
	}
	for _, slug := range held {
		p.held[slug.ID] = true
	}
	tenants, err := p.DB.TenantsBySlug(ctx, slugs)
	if err != nil {
		return err
	}
	for _, t := range tenants {
		owner, err := p.KMS.OpenEmail(t.OwnerEmail)
		if err != nil {
			return err
		}
		if !t.System {
			p.tenants[t.Slug] = known{t.ID, t.ParentID, t.Path, t.Status(), t.Phase == models.PhaseRegistering, owner, t.Schema(), t.Database}
		}
	}
	return nil
}

// judge settles a row that cannot or need not go ahead, after its parent's row.
func (p *planner) judge(ctx context.Context, e *entry) error {
	if e.judged || e.Status != models.RowPending {
		return nil
	}
	e.judged = true
	p.judgeSlug(e)
	if e.Status != models.RowPending {
		return nil
	}
	if err := p.judgeParent(ctx, e); err != nil {
		return err
	}
	if e.input.OwnerEmail == "" {
		e.fail("owner email is required.")
	}
	if e.Status != models.RowPending {
		return nil
	}
	e.database = onboarding.DatabaseFor(e.input.Database, e.database, e.input.Schema != "")
	err := p.checkSchema(ctx, e)
	if err == nil {
		err = p.room.Check(ctx, e.below, e.depth)
	}
	if err == nil {
		e.database, err = p.facts.Rehearse(onboarding.Request{Command: license.Register, Depth: e.depth, Database: e.database})
	}
	if refusal := fault.As(err); refusal != nil {
		e.fail("%s", refusal.Message)
		return nil
	}
	p.room.Add(e.below)
	p.adopted[e.input.Schema] = e.Line
	if err == nil && e.depth == 1 && e.input.Plan != "" { // The rows below it are judged by its plan.
		e.below, err = p.room.AddRoot(ctx, e.Slug, e.input.Plan)
	}
	return err
}

func (p *planner) checkSchema(ctx context.Context, e *entry) error {
	schema := e.input.Schema
	if schema == "" || p.tenants[e.Slug].schema == schema { // An earlier import of the same file is making it.
		return nil
	}
	if line, taken := p.adopted[schema]; taken {
		return fault.Invalid("schema", "Line %d has this schema already.", line)
	}
	return p.Provisions.CheckAdoptable(ctx, e.database, schema)
}

func (p *planner) judgeSlug(e *entry) {
	own, exists := p.tenants[e.Slug]
	if !exists {
		if p.held[e.Slug] {
			e.fail("This slug is held by a signup that awaits approval. Approve or reject that first.")
		}
		return
	}
	parent, parentExists := p.tenants[e.input.Parent]
	sameParent := own.parent == parent.id && (parentExists || e.input.Parent == "")
	sameOwner := own.owner == "" || own.owner.Same(e.input.OwnerEmail)
	switch {
	case e.input.Schema != "" && e.input.Schema != own.schema:
		e.fail("This slug is taken by a tenant that has another schema. A tenant's schema cannot change.")
	case e.input.Database != "" && e.input.Database != own.database:
		e.fail("This slug is taken by a tenant in another database. A tenant's database cannot change.")
	case sameParent && sameOwner && own.registering: // An earlier import of the same file is making it. The run will find out.
	case sameParent && sameOwner && own.status != models.TenantDeleted:
		e.Status, e.TenantID = models.RowExists, own.id
	default:
		e.fail("This slug is taken by a tenant that is deleted, or has another parent or owner.")
	}
}

// judgeParent gives a row its place in the tree, or fails it.
func (p *planner) judgeParent(ctx context.Context, e *entry) error {
	if e.input.Parent == "" {
		e.depth, e.below = 1, models.RootPath
		return nil
	}
	row := p.rows[e.input.Parent]
	if row != nil {
		if err := p.judge(ctx, row); err != nil {
			return err
		}
	}
	parent, exists := p.tenants[e.input.Parent]
	switch {
	case row == nil && !exists:
		e.fail("Its parent %s is neither in the file nor a tenant.", e.input.Parent)
	case row == nil || row.Status == models.RowExists:
		e.depth, e.below, e.input.ParentID, e.database = parent.path.Depth()+1, parent.path, parent.id, parent.database
		if bothSuspended := parent.status == models.TenantSuspended && e.input.Suspended; parent.status != models.TenantActive && !bothSuspended {
			e.fail("Its parent %s is not active.", e.input.Parent)
		}
	case row.Status == models.RowFailed:
		e.fail("Its parent %s, on line %d, cannot be imported.", row.Slug, row.Line)
	case row.depth == 0:
		e.fail("It is its own parent, or its parent's.")
	default:
		e.depth, e.below, e.Level, e.database = row.depth+1, row.below, row.Level+1, row.database
		e.input.Suspended = e.input.Suspended || row.input.Suspended
	}
	return nil
}

// warnOfStatuses names the rows whose tenants will not have the status that the file gives.
func (p *planner) warnOfStatuses() {
	var lines []string
	for _, e := range p.entries {
		will := models.TenantActive
		switch {
		case e.Status == models.RowExists:
			will = p.tenants[e.Slug].status
		case e.input.Suspended:
			will = models.TenantSuspended
		}
		if e.Status != models.RowFailed && e.wanted != "" && e.wanted != will {
			lines = append(lines, strconv.Itoa(e.Line))
		}
	}
	if len(lines) == 0 {
		return
	}
	if more := len(lines) - 20; more > 0 {
		lines = append(lines[:20], fmt.Sprintf("and %d more", more))
	}
	p.warnings = append(p.warnings, "The status on these lines is not applied: "+strings.Join(lines, ", ")+
		". A tenant that exists stays as it is, one below a suspended tenant is suspended, and one that was pending becomes active.")
}
