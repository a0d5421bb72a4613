package manual

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const root = "../../.."

var repository = os.DirFS(root)

// files lists the repository's files, without what tools and programs leave in it.
func files(t *testing.T) (names []string) {
	t.Helper()
	require.NoError(t, fs.WalkDir(repository, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case !entry.IsDir():
			names = append(names, name)
		case entry.Name() == "node_modules", strings.HasPrefix(entry.Name(), ".") && name != "." && name != ".ci":
			return fs.SkipDir
		}
		return nil
	}))
	return names
}

func read(t *testing.T, name string) string {
	t.Helper()
	content, err := fs.ReadFile(repository, name)
	require.NoError(t, err)
	return string(content)
}

// captures returns the first group of each match.
func captures(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

var codeSpan = regexp.MustCompile("`([^`\n]+)`")

// column returns the `code` in one column of every table that has a column with this title.
func column(page, title string) (names []string) {
	for _, row := range rows(page, title) {
		names = append(names, captures(codeSpan, row[title])...)
	}
	return names
}

// rows returns the rows of every table that has a column with this title. A row holds its cells by their titles.
func rows(page, title string) (found []map[string]string) {
	var titles []string
	for line := range strings.Lines(page) {
		cells := strings.Split(line, "|")
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		switch {
		case !strings.HasPrefix(line, "|"):
			titles = nil
		case titles == nil:
			titles = cells
		case slices.Contains(titles, title) && !strings.HasPrefix(line, "|---"):
			row := map[string]string{}
			for i := range min(len(cells), len(titles)) {
				row[titles[i]] = cells[i]
			}
			found = append(found, row)
		}
	}
	return found
}

// assertSame fails for each name that only the code has, and for each that only the page has.
func assertSame(t *testing.T, page string, inCode, onPage []string) {
	t.Helper()
	require.NotEmpty(t, inCode)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(inCode))) {
		if !slices.Contains(onPage, name) {
			t.Errorf("%s lacks %s", page, name)
		}
	}
	for _, name := range onPage {
		if !slices.Contains(inCode, name) {
			t.Errorf("%s has %s, and the code does not", page, name)
		}
	}
}
