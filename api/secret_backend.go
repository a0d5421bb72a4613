package api

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/journey"
	"github.com/tenantry/tenantry/internal/patch"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

// moveWait is how long a change of backend waits for its secrets, so that the answer can usually list those that stayed.
const moveWait = 4 * time.Second

func (s *server) GetSecretBackend(ctx context.Context, _ routes.GetSecretBackendRequestObject) (routes.GetSecretBackendResponseObject, error) {
	view, err := s.secretBackend(ctx)
	return routes.GetSecretBackend200JSONResponse(view), err
}

func (s *server) PutSecretBackend(ctx context.Context, r routes.PutSecretBackendRequestObject) (routes.PutSecretBackendResponseObject, error) {
	snapshot, err := s.State.Fresh(ctx)
	if err != nil {
		return nil, err
	}
	// The journey checks again under the lock. This spares a stale request the test of its backend.
	if err := ifMatch(ctx).Check(patch.VersionOf(snapshot.Backend.ID)); err != nil {
		return nil, err
	}
	backend := backendOf(r.Body)
	if err := s.Secrets.Prove(ctx, &backend); err != nil {
		return nil, err
	}
	j, err := runWith(ctx, s, journey.New(ctx, models.KindSecretMove, string(backend.Type)), journey.SecretMove{SecretBackend: backend, IfMatch: ifMatch(ctx)})
	if err != nil {
		return nil, err
	}
	if !j.Answered() {
		return routes.PutSecretBackend202JSONResponse{UnderWayJSONResponse: s.underWay(ctx, j)}, nil
	}
	s.Journeys.Await(ctx, j, moveWait)
	view, err := s.secretBackend(ctx)
	return routes.PutSecretBackend200JSONResponse(view), err
}

func backendOf(in *rest.SecretBackendInput) models.SecretBackend {
	return models.SecretBackend{Type: models.BackendType(in.Type), Config: models.BackendConfig(in.Config), CredentialRef: models.SecretRef(in.CredentialRef)}
}

func (s *server) secretBackend(ctx context.Context) (view rest.SecretBackend, err error) {
	snapshot, err := s.State.Fresh(ctx)
	if err != nil {
		return view, err
	}
	b := snapshot.Backend
	setETag(ctx, patch.VersionOf(b.ID))
	view = rest.SecretBackend{
		Type: string(b.Type), Config: rest.BackendConfig(b.Config), CredentialRef: orNull(b.CredentialRef),
		ProductionReady: b.Type.ProductionReady(), Writable: b.Type.Writable(),
		Health: rest.Health{Healthy: true, Status: "UP"}, UnmovedSecrets: []rest.UnmovedSecret{},
	}
	if b.ID != models.DefaultBackend {
		view.JourneyID = orNull(b.ID)
	}
	if problem := s.Secrets.Health(ctx, b.ID); problem != nil {
		view.Health = rest.Health{Status: "DOWN", Message: new(text.Printable(problem.Error()))}
	}
	unmoved, err := s.DB.SecretsOutside(ctx, b.ID)
	for _, secret := range unmoved {
		view.UnmovedSecrets = append(view.UnmovedSecrets, rest.UnmovedSecret{
			Ref: string(secret.Ref()), TenantID: string(secret.TenantID), BackendType: string(secret.BackendType),
		})
	}
	return view, err
}
