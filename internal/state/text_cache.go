package state

import (
	"context"
	"encoding/binary"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/VictoriaMetrics/fastcache"

	"github.com/tenantry/tenantry/models"
)

// EveryTenant is the most bytes of a cache that has an entry for each tenant. It has room for about two million.
const EveryTenant = 320 << 20

// TextCache is a Cache for very many entries. It keeps them as text, which the garbage collector need not read.
// It takes memory only as it fills, and when it is full the oldest entries go.
type TextCache struct {
	watcher *Watcher
	entries *fastcache.Cache
	// emptiedAt is the snapshot at which every entry was last outdated.
	emptiedAt atomic.Int64
}

// Entry holds until a tenant of its path changes.
type Entry struct {
	Path models.Path
	// Fields hold no NUL, which no database stores.
	Fields []string
}

// NewTextCache returns a cache of at most so many bytes.
func NewTextCache(w *Watcher, bytes int) *TextCache {
	return &TextCache{watcher: w, entries: fastcache.New(bytes)}
}

// Get returns the cached entry, or loads it.
func (c *TextCache) Get(ctx context.Context, key string, load func() (Entry, error)) (Entry, error) {
	// Taken before the load, so that a change during the load outdates the entry.
	s, err := c.watcher.Current(ctx)
	if err != nil {
		return Entry{}, err
	}
	if stored, ok := c.entries.HasGet(nil, []byte(key)); ok {
		if e, loaded := decode(stored); loaded >= s.lastChange || !c.watcher.changed.since(loaded, c.dependsOn(e.Path)) {
			return e, nil
		}
	}
	e, err := load()
	if err != nil {
		return Entry{}, err
	}
	// The cache does not free the bytes of a replaced entry, so even a small deployment would fill it in time.
	// It is therefore emptied whenever all of its entries have become outdated.
	if outdated := int64(c.watcher.changed.ofEverything()); c.emptiedAt.Swap(outdated) != outdated {
		c.entries.Reset()
	}
	c.entries.Set([]byte(key), encode(e, s.serial))
	return e, nil
}

// Drop forgets one entry, in this process.
func (c *TextCache) Drop(key string) { c.entries.Del([]byte(key)) }

func (c *TextCache) dependsOn(p models.Path) []models.TenantID {
	if p == models.RootPath {
		return []models.TenantID{c.watcher.application}
	}
	return p.IDs()
}

func encode(e Entry, loaded serial) []byte {
	stored := append(binary.AppendVarint(nil, int64(loaded)), e.Path...)
	for _, field := range e.Fields {
		stored = append(append(stored, 0), field...)
	}
	return stored
}

func decode(stored []byte) (Entry, serial) {
	loaded, length := binary.Varint(stored)
	texts := strings.Split(string(stored[length:]), "\x00")
	return Entry{models.Path(texts[0]), texts[1:]}, serial(loaded)
}

// TimeField returns a time, or nil, as a field of an entry.
func TimeField(t *time.Time) string {
	if t == nil {
		return ""
	}
	return strconv.FormatInt(t.UnixMicro(), 36)
}

// FieldTime is the reverse of TimeField.
func FieldTime(field string) *time.Time {
	if field == "" {
		return nil
	}
	micros, _ := strconv.ParseInt(field, 36, 64) // TimeField has written it.
	return new(time.UnixMicro(micros).UTC())
}
