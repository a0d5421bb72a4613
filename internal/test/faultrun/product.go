package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
)

const product = `name: Lab product
roles: [{name: editor, default: true}, {name: agent, holds: agents}]
plans: [{name: starter, quotas: {agents: 2}}, {name: team, quotas: {agents: 5}}]
`

// hook is a service that fails one post in eight and hangs on one in forty.
func (r *run) hook(w http.ResponseWriter, request *http.Request, _ lab.Post) bool {
	switch n := r.posts.Add(1); {
	case n%40 == 0:
		select {
		case <-request.Context().Done():
		case <-time.After(5 * time.Second):
		}
		panic(http.ErrAbortHandler)
	case n%8 == 0:
		w.WriteHeader(http.StatusInternalServerError)
		return true
	}
	return false
}

// checkProduct compares what the services have provisioned with the tenants.
func (r *run) checkProduct(ctx context.Context) error {
	want, err := r.Query(ctx, "SELECT s || ' ' || id FROM tenants, unnest(ARRAY['a', 'b']) s WHERE NOT system")
	if err != nil {
		return err
	}
	has := r.services.Versions()
	for _, key := range want {
		if has[key] != r.version {
			r.problems.add("%s is provisioned at version %d, not %d", key, has[key], r.version)
		}
		delete(has, key)
	}
	for key := range has {
		r.problems.add("%s is provisioned, but there is no such tenant", key)
	}
	fmt.Fprintf(r.out, "Posts to the hooks: %d\n", r.posts.Load())
	return nil
}

// ship gives the processes a product file, which each reads when it is next started.
func (r *run) ship(version int) error {
	file, err := r.services.File(r.Dir, version, "a", "b")
	if err != nil {
		return err
	}
	r.version, r.Config["product.file"] = version, filepath.Join(r.Dir, "product.yaml")
	return os.Rename(file, r.Config["product.file"])
}
