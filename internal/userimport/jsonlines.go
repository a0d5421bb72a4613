package userimport

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/sheet"
)

const (
	maxLine = 64 << 10
	// maxUnread bounds the keys, or the roles, that a warning names.
	maxUnread = 50
)

func readJSONLines(content string, each func(record) error) (warnings []string, err error) {
	unread := map[string]bool{}
	number, first := 0, true
	for line := range strings.Lines(content) {
		number++
		// Files that were joined have byte order marks and end-of-file marks between the lines.
		if line = strings.TrimSpace(strings.Trim(line, "\ufeff\x1a")); line == "" {
			continue
		}
		if first && strings.HasPrefix(line, "[") {
			return nil, fault.Invalid("body", "Line %d begins a JSON array. Put one object on each line, as `jq -c '.[]'` does.", number)
		}
		r := readObject(line, unread)
		r.line, first = number, false
		if err := each(r); err != nil {
			return nil, err
		}
	}
	if len(unread) == 0 {
		return nil, nil
	}
	return []string{"These keys are not read: " + strings.Join(slices.Sorted(maps.Keys(unread)), ", ") + "."}, nil
}

// readObject reads one line, and adds the keys that it does not know to unread.
func readObject(line string, unread map[string]bool) (r record) {
	if len(line) > maxLine {
		return record{problem: "It is longer than 64 KiB."}
	}
	var object map[string]json.RawMessage
	if json.Unmarshal([]byte(line), &object) != nil { // The error would quote the line.
		return record{problem: "It is not one JSON object."}
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		value, ok := object[key], true
		switch key {
		case "tenant":
			r.tenant, ok = scalar(value)
		case "email":
			r.email, ok = scalar(value)
		case "displayName":
			r.name, ok = scalar(value)
		case "externalId":
			r.externalID, ok = scalar(value)
		case "disabled":
			r.disabled = new(string)
			*r.disabled, ok = scalar(value)
		case "passwordHash":
			r.hash = new(string)
			*r.hash, ok = scalar(value)
		case "roles":
			if r.roles = new([]string); json.Unmarshal(value, r.roles) != nil {
				r.problem = `roles must be a list such as ["agent"].`
			}
		default:
			if len(unread) < maxUnread {
				unread[fmt.Sprintf("%.20q", key)] = true
			}
		}
		if !ok {
			r.problem = key + " must be one value, not a list or an object."
		}
	}
	return r
}

// scalar returns a string's content, tidied like a cell, or a number or a boolean as it is written. Null is empty.
func scalar(value json.RawMessage) (s string, ok bool) {
	if json.Unmarshal(value, &s) == nil {
		return sheet.Tidy(s), true
	}
	if value[0] == '[' || value[0] == '{' {
		return "", false
	}
	return string(value), true
}
