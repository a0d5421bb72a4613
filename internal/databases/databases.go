// Package databases holds the connections to the workload databases, and knows which of them answer.
//
// Which one a new tenant may go to is decided in package onboarding. This package only passes over those that are down.
package databases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tenantry/tenantry/internal/config"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/models"
)

const (
	probeTimeout = 2 * time.Second
	// A database that took schemas is trusted for upFor. One that did not is passed over for downFor, where there is a choice.
	upFor, downFor = time.Second / 4, 10 * time.Second
	idleFor        = 30 * time.Second
)

// Database is one workload database.
type Database struct {
	config.Database
	DB *models.DB
	// shared is true if it is the platform database. That is taken to be up, since no request gets this far without it.
	shared bool
	// upAt and downAt are when it last did and did not take schemas, in Unix nanoseconds.
	upAt, downAt atomic.Int64
	// retrying is held by the one caller that looks whether it is back.
	retrying sync.Mutex
}

// Set is the workload databases of one process.
type Set struct{ all []*Database }

// Open prepares a pool for each workload database. None connects before it is needed.
func Open(cfg *config.Config, platform *models.DB) (*Set, error) {
	s := new(Set)
	for _, settings := range cfg.Databases() {
		d := &Database{Database: settings, DB: platform, shared: settings.URL == ""}
		if !d.shared {
			var err error
			if d.DB, err = models.Open(d.URL, cfg.MaxConnections/2, models.Pooler{On: d.Pooler, Key: d.key("pooler")}); err != nil {
				return nil, errors.Join(fmt.Errorf("configuration key %s: %w", d.URLKey(), err), s.Close())
			}
			d.DB.CloseWhenIdle(idleFor)
		}
		s.all = append(s.all, d)
	}
	return s, nil
}

// URLKey names the setting that holds the database's URL, for a message.
func (d *Database) URLKey() string {
	if d.Name == models.DefaultDatabase {
		return d.key("url")
	}
	return d.key("url-file")
}

func (d *Database) key(name string) string {
	if d.Name == models.DefaultDatabase {
		return "workload.database." + name
	}
	return fmt.Sprintf("%s of %s in workload.databases-file", name, d.Name)
}

// Close releases the pools, but for the platform's.
func (s *Set) Close() (err error) {
	for _, d := range s.all {
		if !d.shared {
			err = errors.Join(err, d.DB.Close())
		}
	}
	return err
}

// All returns the databases, the default one first.
func (s *Set) All() []*Database { return s.all }

// Default returns the pool of the default database.
func (s *Set) Default() *models.DB { return s.all[0].DB }

// Several reports whether there is any database besides the default one.
func (s *Set) Several() bool { return len(s.all) > 1 }

func (s *Set) find(name models.DatabaseName) *Database {
	if i := slices.IndexFunc(s.all, func(d *Database) bool { return d.Name == name }); i >= 0 {
		return s.all[i]
	}
	return nil
}

// Get returns a database's pool. An unknown name counts as down and is retried, since another worker may have a newer list of databases.
func (s *Set) Get(name models.DatabaseName) (*models.DB, error) {
	if d := s.find(name); d != nil {
		return d.DB, nil
	}
	return nil, models.ErrWorkloadDown
}

// CheckName refuses a name that a request gives, unless it is empty or a database's.
func (s *Set) CheckName(name models.DatabaseName) error {
	if name == "" || s.find(name) != nil {
		return nil
	}
	return fault.New(fault.Validation, "database_unknown", "There is no such workload database. `tenantry database list` shows their names.").On("database")
}

// Usable returns the choices without those that are down. The first that it returns has just been seen to take schemas.
func (s *Set) Usable(ctx context.Context, choices []config.Database) ([]config.Database, error) {
	usable := slices.DeleteFunc(slices.Clone(choices), func(c config.Database) bool { return within(downFor, &s.find(c.Name).downAt) })
	if len(usable) == 0 { // One of them may be back.
		usable = choices
	}
	for i, choice := range usable {
		if s.find(choice.Name).takesSchemas(ctx) {
			return usable[i:], nil
		}
	}
	return nil, models.ErrWorkloadDown
}

func within(period time.Duration, moment *atomic.Int64) bool {
	return time.Since(time.Unix(0, moment.Load())) < period
}

func (d *Database) takesSchemas(ctx context.Context) bool {
	if d.shared || within(upFor, &d.upAt) {
		return true
	}
	if d.downAt.Load() != 0 {
		// Each caller holds a connection to the platform database, which a server that hangs must not use up.
		if !d.retrying.TryLock() {
			return false
		}
		defer d.retrying.Unlock()
	}
	err := d.check(ctx)
	if err != nil {
		slog.WarnContext(ctx, "cannot create schemas in the workload database", "database", d.Name, "error", err)
	}
	return err == nil
}

// ErrNoRight says that a database answers, but would refuse a new tenant's schema.
var ErrNoRight = errors.New("its user may not create schemas")

// check asks whether the database takes schemas, and remembers the answer.
func (d *Database) check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), probeTimeout) // A caller who leaves says nothing about the database.
	defer cancel()
	may, err := d.DB.MayCreateSchemas(ctx)
	if !may {
		d.upAt.Store(0)
		d.downAt.Store(time.Now().UnixNano())
		return cmp.Or(err, ErrNoRight)
	}
	d.downAt.Store(0)
	d.upAt.Store(time.Now().UnixNano())
	return nil
}

// Examine returns why the database could not take a tenant, or nil. It looks more closely than a registration does.
func (d *Database) Examine(ctx context.Context) error {
	if err := d.DB.CheckPooler(ctx); err != nil {
		return err
	}
	if err := d.DB.CheckWritable(ctx); err != nil {
		return err
	}
	return d.check(ctx)
}

// Answers reports whether a database can be reached now.
func (s *Set) Answers(ctx context.Context, name models.DatabaseName) bool {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	d := s.find(name)
	return d != nil && (d.shared || d.DB.Ping(ctx) == nil)
}

// Silent returns the databases that have tenants, and cannot be reached now.
func (s *Set) Silent(ctx context.Context, counters models.Counters) []models.DatabaseName {
	names := slices.Sorted(maps.Keys(counters.ByDatabase()))
	var asking sync.WaitGroup
	for i, name := range names {
		asking.Go(func() {
			if s.Answers(ctx, name) {
				names[i] = ""
			}
		})
	}
	asking.Wait()
	return slices.DeleteFunc(names, func(name models.DatabaseName) bool { return name == "" })
}

// ErrNotListed is the problem of a database that has tenants, and has left the file.
var ErrNotListed = errors.New("it has tenants, and is not in workload.databases-file")

// Status is a workload database as the operator sees it.
type Status struct {
	Name       models.DatabaseName
	Tenants    int64
	MaxTenants *int
	// Problem says why it takes no tenant now, apart from being full.
	Problem error
}

// Statuses probes every database at once. After those of the configuration come those that only tenants name.
func (s *Set) Statuses(ctx context.Context, counters models.Counters) []Status {
	statuses := make([]Status, len(s.all))
	var asking sync.WaitGroup
	for i, d := range s.all {
		asking.Go(func() { statuses[i] = Status{d.Name, counters[d.Name.Counter()], d.MaxTenants, d.check(ctx)} })
	}
	asking.Wait()
	for _, name := range s.Unlisted(counters) {
		statuses = append(statuses, Status{Name: name, Tenants: counters[name.Counter()], Problem: ErrNotListed})
	}
	return statuses
}

// Unlisted returns the databases that have tenants, and have left the file.
func (s *Set) Unlisted(counters models.Counters) []models.DatabaseName {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(counters.ByDatabase())), func(name models.DatabaseName) bool { return s.find(name) != nil })
}
