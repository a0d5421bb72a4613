package api

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/tenantry/tenantry/api/internal/web"
	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/text"
)

const (
	maxNamed      = 20
	maxNameLength = 80
)

// prune drops nulls, which mean absent, and the fields that an open schema does not know.
// It refuses those that a closed schema does not know, plain typos, and text that no database can hold.
func (b *checkedBody) prune(path string, schema *openapi3.Schema, value any) error {
	if len(schema.AllOf) == 1 {
		schema = schema.AllOf[0].Value
	}
	switch value := value.(type) {
	case string:
		if !web.Storable(value) {
			return fault.Invalid(path, "%s holds a NUL character. Remove it.", path)
		}
	case []any:
		for i := 0; i < len(value) && schema.Items != nil; i++ {
			if err := b.prune(path, schema.Items.Value, value[i]); err != nil {
				return err
			}
		}
	case map[string]any:
		if free := schema.AdditionalProperties.Has; free != nil && *free { // A free-form object follows another standard, and is checked by whoever reads it.
			return nil
		}
		return b.pruneObject(path, schema, value)
	}
	return nil
}

func (b *checkedBody) pruneObject(path string, schema *openapi3.Schema, object map[string]any) error {
	known := slices.Sorted(maps.Keys(schema.Properties))
	lacking := slices.DeleteFunc(slices.Clone(known), func(name string) bool { _, has := object[name]; return has })
	for _, name := range slices.Sorted(maps.Keys(object)) {
		field := strings.TrimPrefix(path+"."+text.Printable(name[:min(len(name), maxNameLength)]), ".")
		property := cmp.Or(schema.Properties[name], schema.AdditionalProperties.Schema)
		if property != nil && object[name] != nil {
			if err := b.prune(field, property.Value, name); err != nil {
				return err
			}
			if err := b.prune(field, property.Value, object[name]); err != nil {
				return err
			}
			continue
		}
		if property == nil {
			if meant := text.Typo(name, lacking); meant != "" {
				return fault.New(fault.Validation, "unknown_field", "%s is not a field of this request. Did you mean %s?", field, meant).On(field)
			}
			if open := schema.AdditionalProperties.Has; open != nil && !*open {
				return fault.New(fault.Validation, "unknown_field", "%s is not a field of this request. The fields are: %s.", field, strings.Join(known, ", ")).On(field)
			}
			b.ignored = append(b.ignored, field)
		}
		delete(object, name)
	}
	return nil
}

// ignoredNames returns the first of the ignored fields, escaped for a header.
func (b *checkedBody) ignoredNames() string {
	var names []string
	for _, name := range b.ignored[:min(len(b.ignored), maxNamed)] {
		names = append(names, url.QueryEscape(name))
	}
	return strings.Join(names, ", ")
}
