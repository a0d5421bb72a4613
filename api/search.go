package api

import (
	"context"
	"strings"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

func (s *server) searchFor(typed string) models.Search {
	typed = strings.TrimSpace(typed)
	return models.Search{Text: typed, EmailHashes: s.KMS.EmailHashes(text.Email(typed))}
}

func (s *server) Search(ctx context.Context, r routes.SearchRequestObject) (routes.SearchResponseObject, error) {
	search := s.searchFor(r.Body.Query)
	if search.Text == "" {
		return nil, fault.Invalid("query", "Say what to look for.")
	}
	found, err := s.DB.Find(ctx, subtree(ctx), search)
	if err != nil {
		return nil, err
	}
	return routes.Search200JSONResponse{
		Tenants:        views(found.Tenants, s.tenantView(ctx)),
		DeletedTenants: views(found.Deleted, s.tenantView(ctx)),
		Journeys:       views(found.Journeys, func(j *models.Journey) rest.Journey { return s.journeyView(ctx, j) }),
		People: views(found.Users, func(u *models.User) rest.Person {
			return rest.Person{
				UserID: string(u.ID), Email: s.email(u.Email), DisplayName: orNull(u.DisplayName), TenantID: string(u.TenantID), TenantName: found.Homes[u.TenantID].Name,
			}
		}),
	}, nil
}

// pageByEmail is the request's page, whose search also finds a whole email.
func (s *server) pageByEmail(ctx context.Context) models.Page {
	page := pageOf(ctx)
	page.Search = s.searchFor(page.Search.Text)
	return page
}
