package api

import (
	"context"

	"github.com/tenantry/tenantry/api/internal/routes"
)

func (s *server) ListRefusedMails(ctx context.Context, _ routes.ListRefusedMailsRequestObject) (routes.ListRefusedMailsResponseObject, error) {
	list, err := s.DB.UsersWithRefusedMail(ctx, subtree(ctx), s.pageByEmail(ctx))
	data, pagination := paged(ctx, list, s.userView)
	return routes.ListRefusedMails200JSONResponse{Data: data, Pagination: pagination}, err
}
