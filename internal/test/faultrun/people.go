package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const (
	scimPath = "/scim/v2/"
	// A tenant with people gets so many from a file, and as many from its directory.
	peopleEach = 3
)

// addPeople brings a tenant users who all want a seat: from a file by their role, and from a directory by their group.
func (r *run) addPeople(ctx context.Context, e *entry) error {
	file := "tenant,email,roles\n"
	for n := range peopleEach {
		file += fmt.Sprintf("%s,imported%d@%[1]s.example,agent\n", e.slug, n)
	}
	if err := r.send(ctx, http.MethodPost, "/user-imports", file).Want(http.StatusAccepted); err != nil {
		return err
	}
	e.people += peopleEach
	d, err := r.addDirectory(ctx, e.tenantID)
	if err != nil {
		return err
	}
	var members []lab.Object
	for n := range peopleEach {
		name := fmt.Sprintf("synced%d@%s.example", n, e.slug)
		id, err := d.create(ctx, "/Users", "userName", name, lab.Object{"userName": name, "active": true})
		if err != nil {
			return err
		}
		members, e.people = append(members, lab.Object{"value": id}), e.people+1
	}
	group, err := d.create(ctx, "/Groups", "displayName", "Agents", lab.Object{"displayName": "Agents", "members": members})
	if err != nil {
		return err
	}
	if err := r.send(ctx, http.MethodPatch, "/tenants/"+e.tenantID+"/groups/"+group, lab.Object{"roles": []string{"agent"}}).Want(http.StatusOK); err != nil {
		return err
	}
	// One leaves the group and one is disabled, which frees their seats for those who wait.
	if err := d.patch(ctx, "/Groups/"+group, "remove", "members", members[:1]).Want(http.StatusNoContent); err != nil {
		return err
	}
	return d.patch(ctx, fmt.Sprint("/Users/", members[1]["value"]), "replace", "active", false).Want(http.StatusOK)
}

// directory plays a tenant's directory, which speaks SCIM.
type directory struct {
	run    *run
	client lab.Client
	base   string
}

func (r *run) addDirectory(ctx context.Context, tenantID string) (directory, error) {
	path := "/tenants/" + tenantID + "/directories"
	made := r.send(ctx, http.MethodPost, path, lab.Object{"name": "Staff"})
	err := made.Want(http.StatusCreated)
	if err == nil && made.Text("token") == "" { // Only the first answer has the token, and that one was lost.
		made = r.send(ctx, http.MethodPost, path+"/"+made.Text("id")+"/replace-token", lab.Object{})
		err = made.Want(http.StatusOK)
	}
	return directory{r, lab.Client{Token: made.Text("token")}, scimPath + made.Text("id")}, err
}

// create returns the id of a new resource. If an earlier try has made it, it looks it up by its name.
func (d directory) create(ctx context.Context, endpoint, attribute, name string, body lab.Object) (string, error) {
	made := d.run.insist(ctx, d.client, http.MethodPost, d.base+endpoint, body)
	if made.Status != http.StatusConflict || !made.unsure {
		return made.Text("id"), made.Want(http.StatusCreated)
	}
	found := d.run.insist(ctx, d.client, http.MethodGet, d.base+endpoint+"?filter="+url.QueryEscape(attribute+` eq "`+name+`"`), nil)
	return found.Text("Resources.0.id"), found.Want(http.StatusOK)
}

func (d directory) patch(ctx context.Context, resource, op, path string, value any) reply {
	return d.run.insist(ctx, d.client, http.MethodPatch, d.base+resource, lab.Object{"Operations": []lab.Object{{"op": op, "path": path, "value": value}}})
}

// peopleOf counts a tenant's users but its owner, and the enabled ones who have the role or wait for it.
const peopleOf = `SELECT COUNT(*) || ' users, ' || COUNT(*) FILTER (WHERE NOT disabled AND EXISTS (SELECT FROM role_grants WHERE user_id = u.id AND role = 'agent')) || ' agents'
	FROM users u WHERE tenant_id = $1 AND id NOT IN (SELECT owner_id FROM tenants WHERE id = $1)`

// checkPeople wants each user that was acknowledged once, and all of them agents but the two who have left.
func (r *run) checkPeople(ctx context.Context) error {
	tenants := 0
	for _, e := range r.ledger {
		if e.people == 0 {
			continue
		}
		tenants++
		found, err := r.Query(ctx, peopleOf, e.tenantID)
		if err != nil {
			return err
		}
		if want := fmt.Sprintf("%d users, %d agents", e.people, e.people-2); found[0] != want {
			r.problems.add("%s has %s, not %s", e.slug, found[0], want)
		}
	}
	if tenants == 0 {
		r.problems.add("the run proves too little: no tenant has people")
	}
	fmt.Fprintf(r.out, "Tenants with an import of users, a directory and a group: %d\n", tenants)
	return nil
}
