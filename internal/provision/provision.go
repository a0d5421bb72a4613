// Package provision has the product's services make ready for a tenant, upgrade it and let go of it.
//
// A row says that a service has been asked, before the first post to its hook, and later which version
// it has confirmed. So whatever was begun can be undone, and a rollout can always tell who is behind.
package provision

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/databases"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/models"
)

// forcedTimeout is all that a forced journey waits for a service.
const forcedTimeout = 3 * time.Second

// ErrLeaving refuses to provision a tenant that is being undone or purged.
var ErrLeaving = fault.New(fault.Conflict, "registration_undone", "The tenant is being removed.")

// Service provisions tenants.
type Service struct {
	cfg       *config.Config
	db        *models.DB
	workloads *databases.Set
}

// New returns a service.
func New(cfg *config.Config, db *models.DB, workloads *databases.Set) *Service {
	return &Service{cfg: cfg, db: db, workloads: workloads}
}

// service looks a service up in the product file. Its error is retried, since another worker may have a newer file.
func (s *Service) service(id models.ServiceID) (*product.Service, error) {
	if service := s.cfg.Product.Service(id); service != nil {
		return service, nil
	}
	return nil, unavailable(id, "is not in this worker's product file")
}

// Provision makes one attempt to bring a new tenant to the file's version of a service.
func (s *Service) Provision(ctx context.Context, tenant models.TenantID, id models.ServiceID) error {
	service, err := s.service(id)
	if err != nil {
		return err
	}
	return s.raise(ctx, tenant, service, service.Version, func(context.Context) error { return nil })
}

// raise makes one attempt to bring a tenant to a version. If that raises it, raised runs in the same transaction.
func (s *Service) raise(ctx context.Context, id models.TenantID, service *product.Service, to models.Version, raised func(context.Context) error) error {
	var t *models.Tenant
	var p *models.Provision
	err := s.db.Tx(ctx, func(ctx context.Context) (err error) {
		if t, err = s.lockStaying(ctx, id); err != nil {
			return err
		}
		p, err = s.beginPost(ctx, id, service.ID)
		return err
	})
	if err != nil {
		return err
	}
	ask := func(ctx context.Context) error {
		if p.Version >= to {
			return nil
		}
		return s.ask(ctx, service, t, p.Version, to)
	}
	return s.completePost(ctx, p, ask, func(ctx context.Context) error {
		if rose, err := s.db.RaiseVersion(ctx, p, to); !rose {
			return err
		}
		return raised(ctx)
	})
}

// lockStaying locks a tenant, and returns ErrLeaving if it is being undone or purged.
func (s *Service) lockStaying(ctx context.Context, id models.TenantID) (*models.Tenant, error) {
	t, err := models.Optional(models.Lock[models.Tenant](ctx, s.db, id))
	if err != nil {
		return nil, err
	}
	if t == nil || t.Phase == models.PhaseUndoing {
		return nil, ErrLeaving
	}
	if t.Phase != models.PhaseDeleted {
		return t, nil
	}
	departure, err := models.Optional(models.Get[models.Departure](ctx, s.db, id))
	if departure != nil {
		return nil, ErrLeaving
	}
	return t, err
}

// beginPost lets a service have one post at a time about a tenant, which the caller holds.
func (s *Service) beginPost(ctx context.Context, tenant models.TenantID, id models.ServiceID) (*models.Provision, error) {
	p, err := s.db.BeginPost(ctx, tenant, id, PostTimeout+time.Second)
	if err == nil && p == nil {
		return nil, unavailable(id, "has not answered an earlier post about the tenant yet").After(time.Second)
	}
	return p, err
}

// completePost makes the post that beginPost has allowed, and records its answer. After a yes, agreed runs in the same transaction.
func (s *Service) completePost(ctx context.Context, p *models.Provision, post, agreed func(context.Context) error) error {
	deadline := time.Now().Add(PostTimeout)
	if sooner, set := ctx.Deadline(); set && sooner.Before(deadline) {
		deadline = sooner
	}
	// A worker that stops does not hang up, since the service would go on with this post while it got the next.
	posting, cancel := context.WithDeadline(context.WithoutCancel(ctx), deadline)
	defer cancel()
	failure := post(posting)
	if fault.Is(failure, fault.Unavailable) { // A refusal is in the service's own words, which may be personal.
		p.LastAnswer = failure.Error()
	}
	ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	err := s.db.Tx(ctx, func(ctx context.Context) error {
		if err := s.db.EndPost(ctx, p); err != nil || failure != nil {
			return err
		}
		return agreed(ctx)
	})
	return cmp.Or(failure, err)
}

func (s *Service) ask(ctx context.Context, service *product.Service, t *models.Tenant, from, to models.Version) error {
	if t.AdoptedSchema == "" {
		workload, err := s.workloads.Get(t.Database)
		if err != nil {
			return err
		}
		if err := workload.ShareSchema(ctx, t.ID, service.DatabaseRole); err != nil {
			slog.WarnContext(ctx, "cannot grant a tenant's schema", "service", service.ID, "tenant", t.Slug, "error", err)
			return unavailable(service.ID, "has a database-role that could not be granted the tenant's schema")
		}
	}
	return s.post(ctx, service, fmt.Sprintf("provision_%s_%d", t.ID, to), "tenant.provision", t, from, to)
}

// Depart stops all provisioning of a tenant that the caller holds, and returns the services that must still let go of it, last first.
// One that has left the product file cannot be told.
func (s *Service) Depart(ctx context.Context, id models.TenantID) ([]models.ServiceID, error) {
	ids := s.cfg.Product.Provisioned()
	if len(ids) == 0 {
		return nil, nil
	}
	if _, err := s.db.Ensure(ctx, &models.Departure{ID: id}); err != nil {
		return nil, err
	}
	asked, err := s.db.Provisions(ctx, id)
	slices.Reverse(ids)
	return slices.DeleteFunc(ids, func(id models.ServiceID) bool {
		return !slices.ContainsFunc(asked, func(p models.Provision) bool { return p.ServiceID == id && !p.Skipped })
	}), err
}

// Deprovision makes one attempt to have a service let go of a tenant that has departed.
// With force, a service that does not is skipped, which is audited.
func (s *Service) Deprovision(ctx context.Context, tenant models.TenantID, id models.ServiceID, force bool) (skipped bool, err error) {
	asked, err := models.Optional(s.db.Provision(ctx, tenant, id))
	if asked == nil {
		return false, err
	}
	if asked.Skipped {
		return true, nil
	}
	if _, err := models.Get[models.Departure](ctx, s.db, tenant); err != nil {
		return false, err
	}
	if !force {
		return false, s.dismiss(ctx, tenant, id)
	}
	brief, cancel := context.WithTimeout(ctx, forcedTimeout)
	defer cancel()
	if s.dismiss(brief, tenant, id) == nil {
		return false, nil
	}
	ctx = context.WithoutCancel(ctx)
	asked.Skipped = true
	event := models.Event{Action: "tenant.deprovision_skipped", TenantID: tenant, Target: string(id)}
	return true, s.db.Change(ctx, event, func(ctx context.Context) error { return s.db.Update(ctx, asked, "skipped") })
}

func (s *Service) dismiss(ctx context.Context, tenant models.TenantID, id models.ServiceID) error {
	service, err := s.service(id)
	if err != nil {
		return err
	}
	var t *models.Tenant
	var p *models.Provision
	err = s.db.Tx(ctx, func(ctx context.Context) (err error) {
		if t, err = models.Lock[models.Tenant](ctx, s.db, tenant); err != nil {
			return err
		}
		p, err = s.beginPost(ctx, tenant, id)
		return err
	})
	if fault.Is(err, fault.NotFound) { // Another purge has finished meanwhile.
		return nil
	}
	if err != nil {
		return err
	}
	post := func(ctx context.Context) error {
		return s.post(ctx, service, "deprovision_"+string(t.ID), "tenant.deprovision", t, p.Version, cmp.Or(p.Version, service.Version))
	}
	return s.completePost(ctx, p, post, func(ctx context.Context) error { return s.db.Delete(ctx, p) })
}
