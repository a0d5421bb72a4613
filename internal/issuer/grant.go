package issuer

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tenantry/tenantry/internal/license"
	"github.com/tenantry/tenantry/internal/text"
)

var (
	namePattern    = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)
	commandPattern = regexp.MustCompile(`^[A-Za-z0-9._*-]+$`)
	plainNumber    = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`)

	// groupedNumber is how people write large numbers, which YAML takes for text.
	groupedNumber = regexp.MustCompile(`^\d{1,3}([,' ]\d{3})+$|^\d+,\d+$`)

	ownQuotas = map[license.QuotaKey]license.QuotaKind{
		license.MaxRootTenants: license.Cardinality, license.MaxTotalTenants: license.Cardinality,
		license.MaxHierarchyDepth: license.Cardinality, license.Signups: license.Metered,
	}
)

// ParseGrant reads a grant file strictly, since a slip would be signed. An error names the line and the key.
func ParseGrant(content string) (license.Grant, error) {
	root, err := text.YAML(content)
	if err != nil {
		return license.Grant{}, err
	}
	file := node{Node: root, err: &err}
	top := file.mapping("customerId", "products", "features", "quotas", "commandOverrides")
	overrides := top["commandOverrides"].mapping("allow", "deny")
	grant := license.Grant{
		CustomerID: top["customerId"].required(),
		Features:   map[license.Feature]license.Value{},
		Quotas:     map[license.QuotaKey]license.Quota{},
		CommandOverrides: license.Overrides{
			Allow: names[string](overrides["allow"], commandPattern), Deny: names[string](overrides["deny"], commandPattern),
		},
	}
	for _, n := range top["products"].items() {
		p := n.product()
		if slices.ContainsFunc(grant.Products, func(other license.Product) bool { return other.Product == p.Product }) {
			n.fail("repeats the product %s", p.Product)
		}
		grant.Products = append(grant.Products, p)
	}
	for name, n := range top["features"].mapping() {
		if meant := slip(name, license.OwnFeatures()); meant != "" {
			n.fail("looks like a slip for %s, which would then be off", meant)
		}
		if meant := slip(name, ownQuotaNames()); meant != "" || license.QuotaKey(name).Own() {
			n.fail("caps nothing here; put %s under quotas", cmp.Or(meant, name))
		}
		grant.Features[license.Feature(name)] = n.feature()
	}
	for name, n := range top["quotas"].mapping() {
		grant.Quotas[license.QuotaKey(name)] = n.quota(license.QuotaKey(name))
	}
	return grant, err
}

// node is a place in the file. Reading goes on after a mistake, and err keeps the first.
type node struct {
	*yaml.Node
	key string
	err *error
}

func (n node) fail(format string, args ...any) {
	if *n.err == nil {
		*n.err = fmt.Errorf("line %d: %s %s", max(n.Line, 1), n.key, fmt.Sprintf(format, args...))
	}
}

func (n node) child(key string, value *yaml.Node) node {
	return node{cmp.Or(value.Alias, value), strings.TrimPrefix(n.key+key, "."), n.err}
}

func (n node) absent() bool { return n.Tag == "!!null" }

// mapping returns the children by key. Known keys that are absent are null; with none known, any name is a key.
func (n node) mapping(known ...string) map[string]node {
	children := map[string]node{}
	if n.Kind == yaml.MappingNode {
		for pair := range slices.Chunk(n.Content, 2) {
			key := pair[0].Value
			_, twice := children[key]
			switch at := n.child("."+text.Printable(key), pair[0]); {
			case twice:
				at.fail("is set twice")
			case plainNumber.MatchString("1"+key) && pair[1].Tag == "!!null":
				at.fail("is the rest of a number with a comma; write it as 1000, not 1,000")
			case len(known) > 0 && !slices.Contains(known, key):
				at.fail("is an unknown key; expected %s", strings.Join(known, ", "))
			case !namePattern.MatchString(key):
				at.fail("is no name: use letters, digits, dots, hyphens and underscores")
			}
			children[key] = n.child("."+key, pair[1])
		}
	} else if !n.absent() {
		n.fail("must be a mapping of keys to values")
	}
	for _, key := range known {
		if _, ok := children[key]; !ok {
			children[key] = n.child("."+key, &yaml.Node{Tag: "!!null", Line: n.Line})
		}
	}
	return children
}

func (n node) items() (items []node) {
	if n.Kind != yaml.SequenceNode && !n.absent() {
		n.fail("must be a list, such as [a, b]")
		return nil
	}
	for i, item := range n.Content {
		items = append(items, n.child(fmt.Sprintf("[%d]", i), item))
	}
	return items
}

func (n node) optional() string {
	if n.absent() {
		return ""
	}
	if n.Kind != yaml.ScalarNode {
		n.fail("must be a single value")
	}
	return strings.TrimSpace(n.Value)
}

func (n node) required() string {
	s := n.optional()
	if s == "" {
		n.fail("is required")
	}
	return s
}

func names[S ~string](n node, pattern *regexp.Regexp) []S {
	all := []S{}
	for _, item := range n.items() {
		name := item.required()
		if !pattern.MatchString(name) {
			item.fail("must match %s, not %q", pattern, name)
		}
		all = append(all, S(name))
	}
	return all
}

func (n node) product() license.Product {
	p := n.mapping("product", "edition", "modules", "quotaKeys")
	return license.Product{
		Product: p["product"].required(), Edition: p["edition"].optional(),
		Modules: names[string](p["modules"], namePattern), QuotaKeys: names[license.QuotaKey](p["quotaKeys"], namePattern),
	}
}

func (n node) feature() license.Value {
	s := n.required()
	switch {
	case n.Tag == "!!bool":
		return license.Value(strings.ToLower(s))
	case n.Tag == "!!int" || n.Tag == "!!float":
		if !plainNumber.MatchString(s) {
			n.fail("must be a plain decimal number, not %s; quote it if it is text", s)
		}
		return license.Value(s)
	case n.Style == 0 && groupedNumber.MatchString(s):
		n.fail("is the text %q; write a number with digits alone, or quote it if it is text", s)
	case slices.Contains([]string{"yes", "no", "on", "off", "true", "false"}, strings.ToLower(s)):
		// As text, "no" would turn the feature on.
		n.fail("is the text %q; write true or false, without quotes", s)
	}
	quoted, _ := json.Marshal(s)
	return quoted
}

func (n node) quota(key license.QuotaKey) license.Quota {
	if n.Kind == yaml.ScalarNode && !n.absent() {
		n.fail("needs its kind too; write it like {limit: 25, kind: CARDINALITY}")
	}
	fields := n.mapping("limit", "kind", "window")
	quota := license.Quota{Kind: license.QuotaKind(fields["kind"].required()), Window: license.Window(fields["window"].optional())}
	var err error
	if quota.Limit, err = strconv.ParseInt(fields["limit"].required(), 10, 54); err != nil || quota.Limit < 0 {
		fields["limit"].fail("must be a whole number of at least 0; leave a quota out for no cap")
	}
	switch own, counted := ownQuotas[key]; {
	case counted && quota.Kind != own:
		fields["kind"].fail("must be %s", own)
	case quota.Kind == license.Metered:
		if err := quota.Window.Validate(); err != nil {
			fields["window"].fail("%s", err)
		}
	case quota.Kind != license.Cardinality:
		fields["kind"].fail("must be CARDINALITY or METERED")
	case quota.Window != "":
		fields["window"].fail("is only for METERED quotas")
	}
	if meant := slip(string(key), ownQuotaNames()); meant != "" {
		n.fail("looks like a slip for %s, which would then have no cap", meant)
	}
	return quota
}

func ownQuotaNames() []string {
	return []string{string(license.MaxTotalTenants), string(license.MaxRootTenants), string(license.MaxHierarchyDepth), string(license.Signups)}
}

// slip returns which of our own names a name was surely meant to be, or "".
// It differs by case, separators, a final s or a typo, or leaves a word out.
func slip(name string, own []string) string {
	words := func(s string) []string {
		return strings.FieldsFunc(strings.TrimSuffix(strings.ToLower(s), "s"), func(r rune) bool { return strings.ContainsRune("-_.", r) })
	}
	if slices.Contains(own, name) {
		return ""
	}
	for _, candidate := range own {
		has, all := words(name), words(candidate)
		among := len(has) > 1 && !slices.ContainsFunc(has, func(word string) bool { return !slices.Contains(all, word) })
		if among || strings.Join(has, "") == strings.Join(all, "") {
			return candidate
		}
	}
	if len(name) < len("federation") { // A short name is too easily another word.
		return ""
	}
	return text.Typo(name, own)
}
