package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tenantry/tenantry/internal/text"
	"github.com/tenantry/tenantry/models"
)

var databaseNamePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,62}$`)

// Database is a workload database: one that holds tenants' schemas.
type Database struct {
	Name models.DatabaseName
	// URL is empty where the platform database serves as the default one.
	URL    string
	Pooler bool
	// MaxTenants is nil for no cap. 0 is no cap either, and makes the database reserved.
	MaxTenants *int
}

// Reserved reports whether the database takes only the tenants that name it, and those below them.
func (d Database) Reserved() bool { return d.MaxTenants != nil && *d.MaxTenants == 0 }

// Limit returns the most tenants that the database takes.
func (d Database) Limit() int64 {
	if d.MaxTenants == nil || d.Reserved() {
		return models.NoLimit
	}
	return int64(*d.MaxTenants)
}

// OpenPlatform prepares a pool of so many connections to the platform database.
func (c *Config) OpenPlatform(connections int) (*models.DB, error) {
	if c.DatabaseURL == "" {
		return nil, errors.New("configuration key database.url is required; name a configuration file with --config, such as the .tenantry/tenantry.yaml that `tenantry-dev` writes")
	}
	db, err := models.Open(c.DatabaseURL, connections, models.Pooler{On: c.DatabasePooler, Key: "database.pooler"})
	if err != nil {
		return nil, fmt.Errorf("configuration key database.url: %w", err)
	}
	return db, nil
}

// Databases returns the workload databases in the order in which they fill: the default one, and then those of the file.
func (c *Config) Databases() []Database {
	return append([]Database{{models.DefaultDatabase, c.WorkloadURL, c.WorkloadPooler, c.WorkloadMaxTenants}}, c.moreDatabases...)
}

// LoadDatabases reads the file of further workload databases. It is a step of its own, so that a broken one closes no way back in.
func (c *Config) LoadDatabases() error {
	if c.DatabasesFile == "" {
		return nil
	}
	content, err := text.ReadFile(c.DatabasesFile)
	if err != nil {
		return fmt.Errorf("configuration key workload.databases-file: %w", err)
	}
	if c.moreDatabases, err = c.parseDatabases(content); err != nil {
		return fmt.Errorf("databases file %s: %w", c.DatabasesFile, err)
	}
	return nil
}

func (c *Config) parseDatabases(content string) (databases []Database, err error) {
	root, err := text.YAMLList(content)
	if err != nil {
		return nil, err
	}
	for _, node := range root.Content {
		d, err := c.parseDatabase(cmp.Or(node.Alias, node))
		switch {
		case err != nil:
			return nil, err
		case d.Name == models.DefaultDatabase:
			return nil, fmt.Errorf("line %d: default is the name of the database of workload.database.url; choose another", node.Line)
		case slices.ContainsFunc(databases, func(other Database) bool { return other.Name == d.Name }):
			return nil, fmt.Errorf("line %d: %s is listed twice", node.Line, d.Name)
		}
		databases = append(databases, d)
	}
	return databases, nil
}

func (c *Config) parseDatabase(node *yaml.Node) (d Database, err error) {
	if node.Kind != yaml.MappingNode {
		return d, fmt.Errorf("line %d: expected a database such as {name: pool-2, url-file: /run/secrets/pool-2}", node.Line)
	}
	err = parseFields(node, map[string]parser{
		"name":        checked((*string)(&d.Name), databaseNamePattern.MatchString, "up to 63 lower-case letters, digits and the signs . _ -"),
		"url-file":    c.urlFile(&d.URL),
		"pooler":      boolean(&d.Pooler),
		"max-tenants": optionalCount(&d.MaxTenants),
	})
	if err == nil && (d.Name == "" || d.URL == "") {
		err = fmt.Errorf("line %d: a database needs both name and url-file", node.Line)
	}
	return d, err
}

// parseFields reads a mapping of plain values. An empty one is refused, since a lost cap would place tenants for good.
func parseFields(node *yaml.Node, fields map[string]parser) error {
	names, seen := slices.Sorted(maps.Keys(fields)), map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0].Value, cmp.Or(pair[1].Alias, pair[1])
		var err error
		switch {
		case fields[name] == nil:
			err = fmt.Errorf("is unknown; the keys here are %s", strings.Join(names, ", "))
		case seen[name]:
			err = errors.New("is set twice; begin each database with a dash")
		case value.Kind != yaml.ScalarNode:
			err = errors.New("must be one value")
		case value.Tag == "!!null" || value.Value == "":
			err = errors.New("has no value; give it one, or remove the key")
		default:
			err = fields[name](value.Value)
		}
		if seen[name] = true; err != nil {
			return fmt.Errorf("line %d: key %s: %w", pair[0].Line, text.Printable(name), err)
		}
	}
	return nil
}

// urlFile reads a database's URL from a file. A relative path starts at the folder of the databases file.
func (c *Config) urlFile(to *string) parser {
	return func(path string) error {
		if strings.Contains(path, "://") { // The error of opening it would repeat its password.
			return errors.New("must name a file that holds the URL, and not be the URL itself")
		}
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(c.DatabasesFile), path)
		}
		c.Secrets.OwnFiles = append(c.Secrets.OwnFiles, path)
		content, err := text.ReadFile(path)
		if err != nil {
			return err
		}
		if err := databaseURL(to)(strings.TrimSpace(content)); err != nil {
			return fmt.Errorf("the content of %s %w", path, err)
		}
		return nil
	}
}
