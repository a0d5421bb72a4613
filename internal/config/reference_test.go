package config

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A row of the reference starts with its keys and their default. A default is a value if it is in backticks, and else a description.
var (
	referenceRow = regexp.MustCompile("(?m)^\\| (`[^|]*)\\|([^|]*)\\|")
	inBackticks  = regexp.MustCompile("`([^`]+)`")
)

func quoted(cell string) (values []string) {
	for _, match := range inBackticks.FindAllStringSubmatch(cell, -1) {
		values = append(values, match[1])
	}
	return values
}

func TestTheReferenceHasEveryKeyWithItsDefault(t *testing.T) {
	page, err := os.ReadFile("../../docs/operators/reference/configuration.md")
	require.NoError(t, err)
	var listed []string
	defaults := Values{}
	for _, row := range referenceRow.FindAllStringSubmatch(string(page), -1) {
		for _, name := range quoted(row[1]) {
			listed = append(listed, name)
			defaults[name] = strings.Join(quoted(row[2]), ",")
		}
	}
	assert.ElementsMatch(t, Names(), listed, "list A is the code's keys, and list B the page's")
	for _, k := range new(Config).keys() {
		want := k.fallback
		// A switch with no fallback is off.
		if isSwitch := k.set("false") == nil && k.set("true") == nil && k.set("maybe") != nil; isSwitch && want == "" {
			want = "false"
		}
		assert.Equal(t, want, defaults[k.name], "the default of %s", k.name)
	}
}
