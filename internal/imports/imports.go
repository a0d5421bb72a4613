// Package imports registers many tenants from one file, and writes the file that another deployment can import.
//
// A file is first judged whole, which is all that a dry run does. Its rows are then stored,
// and each that can go ahead becomes a registration. The import takes a registration's steps itself,
// and starts its workflow only if one of them fails or was cut short.
package imports

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/internal/state"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/models"
)

// The limits of one file.
const (
	MaxRows  = 50000
	MaxBytes = 32 << 20
)

var columns = []sheet.Column{
	{Names: []string{"name", "tenant name"}, Required: true},
	{Names: []string{"slug", "tenant slug"}, Required: true},
	{Names: []string{"owner email", "email"}, Required: true},
	{Names: []string{"owner name", "owner display name"}},
	{Names: []string{"parent", "parent slug"}},
}

// Service imports and exports.
type Service struct {
	DB       *models.DB
	KMS      *kms.KMS
	State    *state.Watcher
	Tenancy  *tenancy.Service
	Journeys *journey.Runner
}

// Report is how far an import has come, or what a dry run foresees.
type Report struct {
	Counts map[models.RowStatus]int
	Faults []models.ImportRow
}

// Start stores a plan and its journey, and starts that.
func (s *Service) Start(ctx context.Context, j *models.Journey, p Plan, mailOwners bool) error {
	j.Claimed = true
	event := models.Event{Action: "import.started", Target: string(j.ID), Details: models.Details{"rows": strconv.Itoa(len(p))}}
	return s.DB.Change(ctx, event, func(ctx context.Context) error {
		err := s.DB.Create(ctx, j)
		for entries := range slices.Chunk(p, 500) {
			rows := make([]models.ImportRow, len(entries))
			for i := 0; i < len(entries) && err == nil; i++ {
				rows[i], entries[i].input.MailOwner = entries[i].ImportRow, mailOwners
				if rows[i].ID, rows[i].ImportID = models.NewID[string](), j.ID; rows[i].Status == models.RowPending {
					rows[i].Input, err = journey.Seal(s.KMS, entries[i].input)
				}
			}
			if err != nil {
				return err
			}
			err = s.DB.AddImportRows(ctx, rows)
		}
		s.DB.AfterCommit(ctx, func() { s.Journeys.StartSoon(ctx, j) })
		return err
	})
}

// Progress returns an import's journey and its report.
func (s *Service) Progress(ctx context.Context, id models.JourneyID) (j *models.Journey, r Report, err error) {
	if j, err = models.Optional(models.Get[models.Journey](ctx, s.DB, id)); j == nil || j.Kind != models.KindImport {
		return nil, r, cmp.Or[error](err, fault.Missing("import"))
	}
	if r.Counts, err = s.DB.CountRows(ctx, id); err == nil {
		r.Faults, err = s.DB.FailedRows(ctx, id)
	}
	return j, r, err
}

// Export writes a subtree's tenants, each after its parent. flush is called after each batch.
func (s *Service) Export(ctx context.Context, top models.Path, w sheet.Writer, flush func() error) error {
	w.Row("name", "slug", "owner email", "owner name", "parent", "status", "id", "created at")
	var above []models.Tenant
	for after := models.Path(""); ; {
		tenants, err := s.DB.TenantsAfter(ctx, top, after)
		if err = cmp.Or(err, flush()); err != nil || len(tenants) == 0 {
			return err
		}
		for _, t := range tenants {
			email, err := s.KMS.OpenEmail(t.OwnerEmail)
			if err != nil {
				return err
			}
			var parent string
			if above = slices.DeleteFunc(above, func(a models.Tenant) bool { return !a.Path.Holds(t.Path) }); len(above) > 0 {
				parent = above[len(above)-1].Slug
			}
			w.Row(t.Name, t.Slug, string(email), t.OwnerName, parent, string(t.Status()), string(t.ID), t.CreatedAt.UTC().Format(time.RFC3339))
			above, after = append(above, t), t.Path
		}
	}
}
