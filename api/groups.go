package api

import (
	"cmp"
	"context"
	"slices"

	"github.com/tenantry/tenantry/api/internal/routes"
	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/identity/groups"
	"github.com/tenantry/tenantry/models"
)

func (s *server) ListGroups(ctx context.Context, r routes.ListGroupsRequestObject) (routes.ListGroupsResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	list, err := s.DB.Groups(ctx, t.ID, models.UserID(valueOf(r.Params.UserID)), pageOf(ctx))
	data, pagination := paged(ctx, list, groupView)
	return routes.ListGroups200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) ListWorkloadGroups(ctx context.Context, r routes.ListWorkloadGroupsRequestObject) (routes.ListWorkloadGroupsResponseObject, error) {
	t, err := s.customer(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	after, err := models.ParseCursor(valueOf(r.Params.Cursor))
	if err != nil {
		return nil, err
	}
	asked := pageOf(ctx)
	list, err := s.DB.Groups(ctx, t.ID, models.UserID(valueOf(r.Params.UserID)), models.Page{Limit: asked.Limit, After: after, Search: asked.Search})
	answer := routes.ListWorkloadGroups200JSONResponse{Data: views(list.Rows, groupView)}
	if list.Next != nil {
		answer.NextCursor = new(list.Next.String())
	}
	return answer, err
}

func (s *server) CreateGroup(ctx context.Context, r routes.CreateGroupRequestObject) (routes.CreateGroupResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	made, err := groups.Prepare(t, r.Body.Name, r.Body.Roles)
	if err != nil {
		return nil, err
	}
	id, err := once(ctx, s, made.ID, nil, func(ctx context.Context) error { return s.Identity.Groups.Add(ctx, made) })
	if err != nil {
		return nil, err
	}
	g, err := models.Get[models.Group](ctx, s.DB, id)
	if err != nil {
		return nil, err
	}
	return routes.CreateGroup201JSONResponse(groupView(g)), nil
}

func (s *server) GetGroup(ctx context.Context, r routes.GetGroupRequestObject) (routes.GetGroupResponseObject, error) {
	g, _, err := owned[models.Group](ctx, s, r.ID, r.GroupID)
	if err != nil {
		return nil, err
	}
	return routes.GetGroup200JSONResponse(groupView(g)), nil
}

func (s *server) EditGroup(ctx context.Context, r routes.EditGroupRequestObject) (routes.EditGroupResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	g, err := s.Identity.Groups.Edit(ctx, t, models.GroupID(r.GroupID), groups.Edit{Name: r.Body.Name, Roles: r.Body.Roles})
	if err != nil {
		return nil, err
	}
	return routes.EditGroup200JSONResponse(groupView(g)), nil
}

func (s *server) RemoveGroup(ctx context.Context, r routes.RemoveGroupRequestObject) (routes.RemoveGroupResponseObject, error) {
	t, err := s.tenant(ctx, r.ID)
	if err != nil {
		return nil, err
	}
	return routes.RemoveGroup200JSONResponse{Deleted: true}, s.Identity.Groups.Remove(ctx, t, models.GroupID(r.GroupID))
}

func (s *server) ListGroupMembers(ctx context.Context, r routes.ListGroupMembersRequestObject) (routes.ListGroupMembersResponseObject, error) {
	g, _, err := owned[models.Group](ctx, s, r.ID, r.GroupID)
	if err != nil {
		return nil, err
	}
	list, err := s.DB.Members(ctx, g, s.pageByEmail(ctx))
	data, pagination := paged(ctx, list, s.userView)
	return routes.ListGroupMembers200JSONResponse{Data: data, Pagination: pagination}, err
}

func (s *server) AddGroupMember(ctx context.Context, r routes.AddGroupMemberRequestObject) (routes.AddGroupMemberResponseObject, error) {
	u, t, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	if err := s.Identity.Groups.SetMember(ctx, t, models.GroupID(r.GroupID), u.ID, true); err != nil {
		return nil, err
	}
	if u, err = models.Get[models.User](ctx, s.DB, u.ID); err != nil {
		return nil, err
	}
	return routes.AddGroupMember200JSONResponse(s.userView(u)), nil
}

func (s *server) RemoveGroupMember(ctx context.Context, r routes.RemoveGroupMemberRequestObject) (routes.RemoveGroupMemberResponseObject, error) {
	u, t, err := owned[models.User](ctx, s, r.ID, r.UserID)
	if err != nil {
		return nil, err
	}
	return routes.RemoveGroupMember200JSONResponse{Deleted: true}, s.Identity.Groups.SetMember(ctx, t, models.GroupID(r.GroupID), u.ID, false)
}

func groupView(g *models.Group) rest.Group {
	return rest.Group{
		ID: string(g.ID), TenantID: string(g.TenantID), Name: g.Name, Roles: models.Strings(g.Roles), MemberCount: g.Members,
		DirectoryID: orNull(g.DirectoryID), Granting: g.Granting, CreatedAt: g.CreatedAt,
	}
}

// roleSources has an entry for each source of each role that a user has.
func roleSources(u *models.User) []rest.RoleSource {
	sources := []rest.RoleSource{}
	for _, g := range u.Grants {
		if !g.Waiting() {
			sources = append(sources, rest.RoleSource{Role: string(g.Role), Source: string(g.Source), SourceID: g.SourceID, GroupName: cmp.Or(g.SourceName, g.GroupName)})
		}
	}
	slices.SortFunc(sources, func(a, b rest.RoleSource) int {
		return cmp.Or(cmp.Compare(a.Role, b.Role), cmp.Compare(a.Source, b.Source), cmp.Compare(a.GroupName, b.GroupName), cmp.Compare(a.SourceID, b.SourceID))
	})
	return sources
}
