package state

import (
	"context"
	"slices"
	"sync"

	"github.com/tenantry/tenantry/models"
)

// Cache is a bounded cache whose entries hold until a tenant that they depend on changes. Errors are not cached.
type Cache[K comparable, V any] struct {
	watcher   *Watcher
	size      int
	dependsOn func(K, V) []models.TenantID

	mu      sync.RWMutex
	entries map[K]entry[V]
}

type entry[V any] struct {
	value  V
	loaded serial
}

// NewCache returns a cache of at most size entries. dependsOn names the tenants that an entry depends on.
func NewCache[K comparable, V any](w *Watcher, size int, dependsOn func(K, V) []models.TenantID) *Cache[K, V] {
	return &Cache[K, V]{watcher: w, size: size, dependsOn: dependsOn, entries: map[K]entry[V]{}}
}

// ByTenant makes an entry depend on the tenant that is its key.
func ByTenant[V any](id models.TenantID, _ V) []models.TenantID { return []models.TenantID{id} }

// Get returns the cached value, or loads it. Callers share the value and must not change it.
func (c *Cache[K, V]) Get(ctx context.Context, key K, load func() (V, error)) (value V, err error) {
	// Taken before the load, so that a change during the load outdates the entry.
	s, err := c.watcher.Current(ctx)
	if err != nil {
		return value, err
	}
	c.mu.RLock()
	e, ok := c.entries[key]
	c.mu.RUnlock()
	if ok && (e.loaded >= s.lastChange || !c.watcher.changed.since(e.loaded, c.dependsOn(key, e.value))) {
		return e.value, nil
	}
	if value, err = load(); err == nil {
		c.put(key, entry[V]{value, s.serial})
	}
	return value, err
}

// put makes room at random, which needs no memory for an order of use.
func (c *Cache[K, V]) put(key K, e entry[V]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for other := range c.entries {
		if len(c.entries) < c.size {
			break
		}
		delete(c.entries, other)
	}
	c.entries[key] = e
}

// Drop forgets one entry, in this process.
func (c *Cache[K, V]) Drop(key K) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.entries, key)
}

// serial numbers the snapshots of one process.
type serial int64

// changed records, for each tenant, the snapshot that first saw its latest change.
type changed struct {
	mu sync.RWMutex
	// everything is the latest snapshot at which every tenant counted as changed.
	everything serial
	tenants    map[models.TenantID]serial
}

func (c *changed) since(loaded serial, tenants []models.TenantID) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.everything > loaded || slices.ContainsFunc(tenants, func(id models.TenantID) bool { return c.tenants[id] > loaded })
}

func (c *changed) ofEverything() serial {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.everything
}

// note records that some tenants have changed, or if the list is not complete, that any may have.
func (c *changed) note(now serial, tenants []models.TenantID, complete bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !complete || len(c.tenants) > models.KeptChanges {
		c.tenants = map[models.TenantID]serial{}
		c.everything = now
	}
	for _, id := range tenants {
		c.tenants[id] = now
	}
}
