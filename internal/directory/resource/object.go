package resource

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tenantry/tenantry/internal/fault"
)

const (
	// MaxBytes is the most that one resource may have as JSON, without a group's members.
	MaxBytes = 64 << 10
	// maxValues bounds the memory that a body takes. A member is two or three values.
	maxValues  = 320_000
	maxNesting = 12
)

// Object is a JSON object: a resource, or a complex value. Its numbers are json.Number.
type Object = map[string]any

// Decode reads a request's body.
func Decode(body []byte) (o Object, err error) {
	if bytes.Count(body, []byte(","))+bytes.Count(body, []byte("{"))+bytes.Count(body, []byte("[")) > maxValues {
		return nil, Refuse(InvalidValue, "The body has more than %d values. Send the members in several requests.", maxValues)
	}
	if !utf8.Valid(body) {
		return nil, Refuse(InvalidSyntax, "The body is not UTF-8.")
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\uFEFF"))))
	decoder.UseNumber()
	err = decoder.Decode(&o)
	if _, end := decoder.Token(); err != nil || o == nil || !errors.Is(end, io.EOF) {
		return nil, Refuse(InvalidSyntax, "The body must be one JSON object. It is not, at about byte %d.", offsetOf(err, decoder))
	}
	if deeperThan(o, maxNesting) {
		return nil, Refuse(InvalidSyntax, "The body is nested more than %d deep.", maxNesting)
	}
	return o, nil
}

func offsetOf(err error, decoder *json.Decoder) int64 {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return syntax.Offset
	}
	return decoder.InputOffset()
}

func deeperThan(value any, levels int) bool {
	var children []any
	switch value := value.(type) {
	case Object:
		children = slices.Collect(maps.Values(value))
	case []any:
		children = value
	default:
		return false
	}
	return levels == 0 || slices.ContainsFunc(children, func(child any) bool { return deeperThan(child, levels-1) })
}

// Encode returns a resource as it is stored. It refuses one that lacks a required attribute, or is too large.
func (k *Kind) Encode(o Object) (string, error) {
	for _, a := range k.Attributes {
		if a.Required && strings.TrimSpace(Text(o, a.Name)) == "" {
			return "", Refuse(InvalidValue, "%s is required.", a.Name)
		}
	}
	encoded, err := json.Marshal(o)
	if len(encoded) > MaxBytes {
		return "", fault.Invalid("", "The attributes are limited to %d KiB in all. Map fewer of them.", MaxBytes>>10)
	}
	return string(encoded), err
}

// Stored reads what Encode has returned.
func Stored(encoded string) (o Object, err error) {
	decoder := json.NewDecoder(strings.NewReader(encoded))
	decoder.UseNumber()
	err = decoder.Decode(&o)
	return o, err
}

// SchemasOf returns the ids of the schemas that a resource uses.
func (k *Kind) SchemasOf(o Object) []any {
	ids := []any{k.ID}
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if isURN(key) {
			ids = append(ids, key)
		}
	}
	return ids
}

// Get returns a field, whatever the case of its name, or nil.
func Get(o Object, name string) any { return o[keyIn(o, name)] }

// Text returns the string that some names lead to, or "".
func Text(value any, names ...string) string {
	for _, name := range names {
		o, _ := value.(Object)
		value = Get(o, name)
	}
	s, _ := value.(string)
	return s
}

// keyIn returns a name as an object spells it, or as it is if the object lacks it.
func keyIn(o Object, name string) string {
	if _, exact := o[name]; exact {
		return name
	}
	for key := range o {
		if strings.EqualFold(key, name) {
			return key
		}
	}
	return name
}

// elements returns a list's elements, and any other value as a list of one.
func elements(value any) []any {
	if list, ok := value.([]any); ok || value == nil {
		return list
	}
	return []any{value}
}
