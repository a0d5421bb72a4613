package imports

import (
	"context"
	"slices"
	"time"

	"github.com/tenantry/tenantry/internal/sheet"
	"github.com/tenantry/tenantry/models"
)

// Export writes a subtree's tenants, each after its parent. flush is called after each batch.
func (s *Service) Export(ctx context.Context, top models.Path, w sheet.Writer, flush func() error) error {
	header := []string{"name", "slug", "owner email", "owner name", "parent", "status", "id", "created at"}
	withPlan := len(s.Product.Plans) > 0
	if withPlan {
		header = append(header, "plan", "plan until")
	}
	withDatabase := top == models.RootPath && s.Workloads.Several() // Only the operator sees it.
	if withDatabase {
		header = append(header, "database")
	}
	w.Row(header...)
	var above []models.Tenant
	for after := models.Path(""); ; {
		tenants, err := s.DB.TenantsAfter(ctx, top, after)
		if err != nil {
			return err
		}
		if err := flush(); err != nil || len(tenants) == 0 {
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
			cells := []string{t.Name, t.Slug, string(email), t.OwnerName, parent, string(t.Status()), string(t.ID), t.CreatedAt.UTC().Format(time.RFC3339)}
			if withPlan {
				cells = append(cells, planCells(&t)...)
			}
			if withDatabase {
				cells = append(cells, string(t.Database))
			}
			w.Row(cells...)
			above, after = append(above, t), t.Path
		}
	}
}

// planCells returns a tenant's plan and its end. An import does not read the end, and so warns that it would be lost.
func planCells(t *models.Tenant) []string {
	term := t.At(time.Now())
	if term.PlanUntil == nil {
		return []string{string(term.Plan), ""}
	}
	return []string{string(term.Plan), term.PlanUntil.UTC().Format(time.RFC3339)}
}
