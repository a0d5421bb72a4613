package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/internal/text"
)

const (
	// EnvPrefix starts every variable that configures Tenantry.
	EnvPrefix  = "TENANTRY_"
	fileSuffix = "-file"
)

// Values maps dotted keys to their text.
type Values map[string]string

// Write saves the values as a configuration file that only its owner reads.
func (v Values) Write(path string) error {
	content, err := yaml.Marshal(v)
	if err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o600)
}

// Sources are the layers of a configuration, weakest first.
type Sources struct {
	Defaults Values
	File     string
	Environ  []string
	Flags    Values
}

// Merged returns the strongest value of each key, so that one layer can stand for all the sources.
func (src Sources) Merged() (merged Values, err error) {
	var file Values
	if src.File != "" {
		content, err := text.ReadFile(src.File)
		if err != nil {
			return nil, fmt.Errorf("configuration file: %w", err)
		}
		if file, err = parseFile(content); err != nil {
			return nil, fmt.Errorf("configuration file %s: %w", src.File, err)
		}
	}
	merged = Values{}
	layers := []Values{src.Flags, fromEnv(src.Environ), file, src.Defaults}
	for _, k := range new(Config).keys() {
		for _, layer := range layers {
			if given := k.given(layer); len(given) > 0 {
				maps.Copy(merged, given)
				break
			}
		}
	}
	return merged, nil
}

// given returns what a layer says of a key and its twin.
func (k key) given(layer Values) Values {
	given := Values{}
	// An empty value says nothing, except that an empty allow-list allows nothing.
	if value, set := layer[k.name]; value != "" || set && strings.HasPrefix(k.name, "secrets.allowed-") {
		given[k.name] = value
	}
	if twin := k.name + fileSuffix; k.secret && layer[twin] != "" {
		given[twin] = layer[twin]
	}
	return given
}

// Load merges and checks the sources. An error names the key at fault.
func Load(src Sources) (*Config, error) {
	values, err := src.Merged()
	if err != nil {
		return nil, err
	}
	c := &Config{given: values}
	if src.File != "" {
		c.Secrets.OwnFiles = []string{src.File}
	}
	for _, k := range c.keys() {
		name, value, err := c.lookup(k, values)
		if err == nil && value != "" {
			err = k.set(value)
		}
		if err != nil {
			return nil, fmt.Errorf("configuration key %s: %w", name, err)
		}
	}
	if (c.Temporal.CertFile == "") != (c.Temporal.KeyFile == "") {
		return nil, errors.New("configuration keys temporal.tls.cert-file and temporal.tls.key-file: set both or neither")
	}
	c.Secrets.OwnFiles = append(c.Secrets.OwnFiles, c.PreviousRootKeyFiles...)
	c.PublicURL = cmp.Or(c.PublicURL, LocalURL(c.Listen))
	return c, nil
}

// LoadProduct reads the product file. It is a step of its own, so that a broken one closes no way back in.
func (c *Config) LoadProduct() (err error) {
	c.Product, err = product.Read(c.ProductFile)
	c.Secrets.OwnFiles = append(c.Secrets.OwnFiles, c.Product.SecretFiles...)
	return err
}

// lookup returns the value of a key, and the spelling that gave it.
func (c *Config) lookup(k key, values Values) (name, value string, err error) {
	twin := k.name + fileSuffix
	value, set := values[k.name]
	path, inFile := values[twin]
	switch {
	case set && inFile:
		return k.name, "", fmt.Errorf("set it or %s, not both", twin)
	case inFile:
		c.Secrets.OwnFiles = append(c.Secrets.OwnFiles, path)
		value, err = text.ReadFile(path)
		if value = strings.TrimRight(value, "\n"); err == nil && value == "" {
			err = fmt.Errorf("%s is empty", path)
		}
		return twin, value, err
	case set:
		return k.name, value, nil
	}
	return k.name, k.fallback, nil
}

// Anonymous returns the keys that are set, for a reader outside the deployment.
func (c *Config) Anonymous() Values {
	shown := Values{}
	for name, value := range c.given {
		shown[name] = text.Anonymous(value)
	}
	for _, k := range new(Config).keys() {
		if shown[k.name] != "" && (k.secret || k.personal) {
			shown[k.name] = "(set)"
		}
	}
	return shown
}

// Names returns every key, with the "-file" twins.
func Names() (names []string) {
	for _, k := range new(Config).keys() {
		names = append(names, k.name)
		if k.secret {
			names = append(names, k.name+fileSuffix)
		}
	}
	return names
}

// EnvName returns the variable that sets a key.
func EnvName(key string) string {
	return EnvPrefix + strings.ToUpper(strings.NewReplacer(".", "_", "-", "_").Replace(key))
}

func fromEnv(environ []string) Values {
	keys := map[string]string{}
	for _, name := range Names() {
		keys[EnvName(name)] = name
	}
	values := Values{}
	for _, entry := range environ {
		variable, value, _ := strings.Cut(entry, "=")
		if name, ok := keys[variable]; ok {
			values[name] = value
		} else if strings.HasPrefix(variable, EnvPrefix) && variable != "TENANTRY_URL" { // That one is for the product's services.
			// Only a warning: Kubernetes injects TENANTRY_PORT and its like.
			slog.Warn("ignoring an unknown variable", "variable", variable)
		}
	}
	return values
}

func parseFile(content string) (Values, error) {
	root, err := text.YAML(content)
	if err != nil {
		return nil, err
	}
	values, names := Values{}, Names()
	if err := values.flatten("", root); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		emptySection := values[name] == "" && slices.ContainsFunc(names, func(n string) bool { return strings.HasPrefix(n, name+".") })
		if !emptySection && !slices.Contains(names, name) {
			return nil, fmt.Errorf("unknown key %q; docs/operators/reference/configuration.md lists the keys", name)
		}
	}
	return values, nil
}

func (v Values) flatten(name string, node *yaml.Node) error {
	if _, twice := v[name]; twice {
		return fmt.Errorf("line %d: key %q is set twice", node.Line, name)
	}
	switch node = cmp.Or(node.Alias, node); {
	case node.Kind == yaml.MappingNode:
		if strings.Count(name, ".") > 8 {
			return fmt.Errorf("line %d: unknown key %q", node.Line, name)
		}
		for pair := range slices.Chunk(node.Content, 2) {
			if err := v.flatten(strings.TrimPrefix(name+"."+pair[0].Value, "."), pair[1]); err != nil {
				return err
			}
		}
	case node.Kind == yaml.SequenceNode:
		var items []string
		if err := node.Decode(&items); err != nil {
			return fmt.Errorf("line %d: key %q must be a list of plain values", node.Line, name)
		}
		v[name] = strings.Join(items, ",")
	case node.Tag == "!!null":
		v[name] = ""
	default:
		v[name] = node.Value
	}
	return nil
}

// LocalURL returns the URL at which a listen address is reached from this host.
func LocalURL(listen string) string {
	host, port, _ := net.SplitHostPort(listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	return "http://" + net.JoinHostPort(host, port)
}
