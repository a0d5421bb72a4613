package resource

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"
)

type operator string

const (
	and      operator = "and"
	or       operator = "or"
	not      operator = "not"
	present  operator = "pr"
	equal    operator = "eq"
	notEqual operator = "ne"
)

var comparisons = []operator{equal, notEqual, "co", "sw", "ew", "gt", "ge", "lt", "le"}

// Filter selects resources, or the elements of a list. It has either operands or a path.
type Filter struct {
	op       operator
	operands []*Filter
	path     Path
	// value is a string, a bool, a float64, a time.Time or nil.
	value any
}

// Matches reports whether a resource or an element passes. The nil filter passes all.
func (f *Filter) Matches(o any) bool {
	switch {
	case f == nil:
		return true
	case f.op == and:
		return !slices.ContainsFunc(f.operands, func(operand *Filter) bool { return !operand.Matches(o) })
	case f.op == or:
		return slices.ContainsFunc(f.operands, func(operand *Filter) bool { return operand.Matches(o) })
	case f.op == not:
		return !f.operands[0].Matches(o)
	}
	values := f.path.values(o)
	if f.value == nil {
		assigned := slices.ContainsFunc(values, func(value any) bool { return value != nil && value != "" })
		return assigned != (f.op == equal)
	}
	return slices.ContainsFunc(values, f.holdsFor) || f.op == notEqual && len(values) == 0
}

func (f *Filter) holdsFor(value any) bool {
	s, isString := value.(string)
	switch want := f.value.(type) {
	case string:
		if isString {
			return f.holdsForText(s, want)
		}
	case bool:
		if b, ok := booleanOf(value); ok && b == want {
			return f.op == equal
		}
	case time.Time:
		if at, err := time.Parse(time.RFC3339Nano, s); err == nil {
			return f.op.accepts(at.Compare(want))
		}
	case float64:
		number, _ := value.(json.Number)
		if n, err := number.Float64(); err == nil {
			return f.op.accepts(cmp.Compare(n, want))
		}
	}
	return f.op == notEqual
}

func (f *Filter) holdsForText(s, want string) bool {
	if a := f.path.last().attribute; a == nil || !a.CaseExact {
		s, want = Fold(s), Fold(want)
	}
	switch f.op {
	case "co":
		return strings.Contains(s, want)
	case "sw":
		return strings.HasPrefix(s, want)
	case "ew":
		return strings.HasSuffix(s, want)
	}
	return f.op.accepts(strings.Compare(s, want))
}

// Fold is equal for texts that differ only in case.
func Fold(s string) string { return strings.ToLower(s) }

// accepts judges the result of a comparison.
func (op operator) accepts(order int) bool {
	switch {
	case order < 0:
		return op == notEqual || op == "lt" || op == "le"
	case order > 0:
		return op == notEqual || op == "gt" || op == "ge"
	}
	return op == equal || op == "le" || op == "ge"
}

// Term is a string that an attribute has. The attribute is named as Path.String does it.
type Term struct{ Attribute, Value string }

// Terms returns terms on some attributes, of which every match has at least one. So an index of those finds all the candidates.
// It returns nil if the filter promises no such thing.
func (f *Filter) Terms(attributes ...string) []Term { return f.terms("", attributes) }

func (f *Filter) terms(prefix string, attributes []string) (all []Term) {
	if f == nil || f.op == not {
		return nil
	}
	for _, operand := range f.operands {
		some := operand.terms(prefix, attributes)
		if f.op == and && some != nil || f.op == or && some == nil {
			return some
		}
		all = append(all, some...)
	}
	if s, ok := f.value.(string); ok && f.op == equal && slices.Contains(attributes, prefix+f.path.String()) {
		return []Term{{prefix + f.path.String(), s}}
	}
	if f.op != present && (f.op != equal || f.value == nil) { // An element that is absent could pass.
		return all
	}
	if i := slices.IndexFunc(f.path, func(s step) bool { return s.filter != nil }); i >= 0 {
		return f.path[i].filter.terms(f.path[:i+1].String()+".", attributes)
	}
	return nil
}

// MembersNamed returns the ids that a filter of groups asks about. A group has too many members for any other question.
func (f *Filter) MembersNamed() (ids []string, err error) {
	if f == nil {
		return nil, nil
	}
	for _, operand := range f.operands {
		some, err := operand.MembersNamed()
		if err != nil {
			return nil, err
		}
		ids = append(ids, some...)
	}
	if f.path == nil || f.path[0].name != members {
		return ids, nil
	}
	for _, term := range f.Terms(members + ".value") {
		ids = append(ids, term.Value)
	}
	if ids == nil {
		return nil, Refuse(InvalidFilter, `A filter can ask of members only whether one has an id, as in members[value eq "…"].`)
	}
	return ids, nil
}

// seed returns the element that a filter describes, or nil unless its only operators are "eq" and "and".
func (f *Filter) seed() Object {
	if f.op == equal && f.value != nil {
		return Object{f.path[0].name: f.value}
	}
	if f.op != and {
		return nil
	}
	element := Object{}
	for _, operand := range f.operands {
		part := operand.seed()
		if part == nil {
			return nil
		}
		for name, value := range part {
			element[name] = value
		}
	}
	return element
}
