package registration

import (
	"context"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/tenancy"
	"github.com/tenantry/tenantry/models"
)

// Removal asks for a tenant to go.
type Removal struct {
	// By is the path of the asker's tenant.
	By models.Path
	// Purge also erases the tenant's data. Force goes on without a service that does not answer.
	Purge, Force bool
}

// Remove deletes or purges a tenant, or undoes the invitation of a pending one. It returns the journey that does it; a plain delete has none.
func (s *Service) Remove(ctx context.Context, t *models.Tenant, r Removal) (*models.Journey, error) {
	if r.Force && !models.ActorOf(ctx).Operator {
		return nil, fault.New(fault.Forbidden, "operator_required", "Only the operator can go on without a service.").On("force")
	}
	if !t.Visible() && (!r.Purge || t.Phase != models.PhaseDeleted) {
		return nil, fault.Missing("tenant")
	}
	if err := s.Tenancy.CheckRemover(ctx, t.Path, r.By); err != nil {
		return nil, err
	}
	switch {
	case t.Phase == models.PhasePending: // It has no data yet, and its invite holds all there is of it.
		return s.UndoInvite(ctx, t.JourneyID, r.Force)
	case r.Purge:
		return s.purge(ctx, t, r)
	}
	return nil, s.Tenancy.Delete(ctx, t, r.By)
}

func (s *Service) purge(ctx context.Context, t *models.Tenant, r Removal) (*models.Journey, error) {
	if err := tenancy.CheckDeleter(t, r.By); err != nil {
		return nil, err
	}
	if err := s.Tenancy.CheckDeletable(ctx, t); err != nil {
		return nil, err
	}
	j := journey.New(ctx, models.KindPurge, t.Slug)
	j.TenantID, j.Path = t.ID, t.Path
	leave, err := s.Journeys.TakePlace(ctx, j)
	if err != nil {
		return nil, err
	}
	defer leave()
	err = s.DB.Tx(ctx, func(ctx context.Context) error {
		if err := s.DB.Create(ctx, j); err != nil {
			return err
		}
		return s.DB.Force(ctx, j.ID, r.Force)
	})
	if err != nil {
		return nil, err
	}
	return s.Journeys.Run(ctx, j)
}
