package manual

import (
	"path"
	"strings"
	"testing"
)

func TestThePageOfPackagesNamesEach(t *testing.T) {
	const page = "docs/contributors/reference/packages.md"
	var folders []string
	for _, file := range files(t) {
		if path.Ext(file) == ".go" && !strings.Contains(file, "/testdata/") {
			folders = append(folders, path.Dir(file))
		}
	}
	text := read(t, page)
	named := column(text, "Package")
	for _, parent := range []string{"internal/", "internal/identity/", "internal/dev/", "internal/test/"} {
		for _, name := range column(text, "In `"+parent+"`") {
			named = append(named, parent+name)
		}
	}
	assertSame(t, page, folders, named)
}
