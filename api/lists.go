package api

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/models"
)

const (
	defaultLimit = 20
	maxLimit     = 100
)

// pageOf reads the paging parameters that all lists share. The guard has checked them.
func pageOf(ctx context.Context) models.Page {
	query := callOf(ctx).request.URL.Query()
	number := func(name string) int {
		n, _ := strconv.Atoi(query.Get(name))
		return n
	}
	limit := min(cmp.Or(number("limit"), number("size"), defaultLimit), maxLimit)
	page := models.Page{
		Limit: limit, Offset: cmp.Or(number("offset"), number("page")*limit), Sort: query.Get("sort"), Direction: query.Get("sortDirection"),
		Search: models.Search{Text: strings.TrimSpace(query.Get("q"))}, CountUpTo: max(number("countUpTo"), 0),
	}
	if page.After, _ = models.ParseCursor(query.Get("cursor")); page.After != nil {
		page.Offset, page.Sort, page.Direction = page.After.Offset, page.After.Sort, page.After.Direction
	}
	return page
}

// paged turns a page of rows into the two fields of a list's answer.
func paged[R, V any](ctx context.Context, list models.List[R], view func(*R) V) ([]V, rest.Pagination) {
	page := pageOf(ctx)
	pagination := rest.Pagination{
		Limit: page.Limit, Size: page.Limit, Offset: page.Offset, Page: page.Offset / page.Limit, Total: list.Total,
		TotalPages: (list.Total + int64(page.Limit) - 1) / int64(page.Limit), HasMore: list.Next != nil,
	}
	if list.Next != nil {
		pagination.NextCursor = new(list.Next.String())
		// A list that has a counter knows its total beyond any bound.
		pagination.TotalIsMinimum = page.CountUpTo > 0 && list.Total == int64(max(page.CountUpTo, page.Offset+page.Limit+1))
	}
	return views(list.Rows, view), pagination
}

func views[R, V any](rows []R, view func(*R) V) []V {
	data := make([]V, len(rows))
	for i := range rows {
		data[i] = view(&rows[i])
	}
	return data
}

// listOwned returns a page of the rows of a tenant in the caller's subtree.
func listOwned[R models.Row, V any](ctx context.Context, s *server, tenantID string, view func(*R) V) ([]V, rest.Pagination, error) {
	t, err := s.tenant(ctx, tenantID)
	if err != nil {
		return nil, rest.Pagination{}, err
	}
	list, err := models.ListOwned[R](ctx, s.DB, t.ID, s.pageByEmail(ctx))
	data, pagination := paged(ctx, list, view)
	return data, pagination, err
}

// owned returns a row of a tenant in the caller's subtree, and that tenant.
func owned[R models.Row](ctx context.Context, s *server, tenantID, id string) (*R, *models.Tenant, error) {
	t, err := s.tenant(ctx, tenantID)
	if err != nil {
		return nil, nil, err
	}
	row, err := models.Owned[R](ctx, s.DB, t.ID, id)
	return row, t, err
}
