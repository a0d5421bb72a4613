package api

import (
	"context"
	"time"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/models"
)

func (s *server) ListDirectories(ctx context.Context, r routes.ListDirectoriesRequestObject) (routes.ListDirectoriesResponseObject, error) {
	data, pagination, err := listOwned(ctx, s, r.ID, s.directoryView)
	return routes.ListDirectories200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) CreateDirectory(ctx context.Context, r routes.CreateDirectoryRequestObject) (routes.CreateDirectoryResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	made, token, err := s.Directories.Prepare(ctx, t, r.Body.Name)
	if err != nil {
		return nil, err
	}
	id, err := once(ctx, s, made.ID, nil, func(ctx context.Context) error { return s.Directories.Add(ctx, made) })
	if err != nil {
		return nil, err
	}
	d, err := models.Get[models.Directory](ctx, s.DB, id)
	if err != nil {
		return nil, err
	}
	view := s.directoryView(d)
	if id == made.ID {
		view.Token = &token
	}
	return routes.CreateDirectory201JSONResponse(view), nil
}

func (s *server) GetDirectory(ctx context.Context, r routes.GetDirectoryRequestObject) (routes.GetDirectoryResponseObject, error) {
	d, _, err := owned[models.Directory](ctx, s, r.ID, r.DirectoryID)
	if err != nil {
		return nil, err
	}
	return routes.GetDirectory200JSONResponse(s.directoryView(d)), nil
}

func (s *server) RemoveDirectory(ctx context.Context, r routes.RemoveDirectoryRequestObject) (routes.RemoveDirectoryResponseObject, error) {
	d, _, err := owned[models.Directory](ctx, s, r.ID, r.DirectoryID)
	if err != nil {
		return nil, err
	}
	return routes.RemoveDirectory200JSONResponse{Deleted: true}, s.Directories.Remove(ctx, d)
}

func (s *server) ReplaceDirectoryToken(ctx context.Context, r routes.ReplaceDirectoryTokenRequestObject) (routes.ReplaceDirectoryTokenResponseObject, error) {
	d, _, err := owned[models.Directory](ctx, s, r.ID, r.DirectoryID)
	if err != nil {
		return nil, err
	}
	overlap := defaultSecretOverlap
	if seconds := valueOf(r.Body).OverlapSeconds; seconds != nil {
		overlap = time.Duration(*seconds) * time.Second
	}
	d, token, err := s.Directories.ReplaceToken(ctx, d, overlap)
	if err != nil {
		return nil, err
	}
	view := s.directoryView(d)
	view.Token = &token
	return routes.ReplaceDirectoryToken200JSONResponse(view), nil
}

func (s *server) ListDirectoryRequests(ctx context.Context, r routes.ListDirectoryRequestsRequestObject) (routes.ListDirectoryRequestsResponseObject, error) {
	d, _, err := owned[models.Directory](ctx, s, r.ID, r.DirectoryID)
	if err != nil {
		return nil, err
	}
	list, err := s.DB.DirectoryRequests(ctx, d.ID, models.Outcome(valueOf(r.Params.Outcome)), pageOf(ctx))
	data, pagination := paged(ctx, list, func(r *models.DirectoryRequest) rest.DirectoryRequest {
		return rest.DirectoryRequest{
			ID: r.ID, Method: r.Method, Path: r.Path, Status: r.Status, Outcome: string(r.Outcome), ScimType: orNull(r.ScimType), Detail: orNull(r.Detail), CreatedAt: r.CreatedAt,
		}
	})
	return routes.ListDirectoryRequests200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) directoryView(d *models.Directory) rest.Directory {
	return rest.Directory{
		ID: string(d.ID), TenantID: string(d.TenantID), Name: d.Name, BaseURL: s.Directories.BaseURL(d.ID), HasToken: d.Token != "", CreatedAt: d.CreatedAt,
		PreviousTokenUntil: ifFuture(d.PreviousUntil),
	}
}
