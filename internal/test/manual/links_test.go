package manual

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	link        = regexp.MustCompile(`\]\(([^)\s]+)`)
	linkTarget  = regexp.MustCompile(`\]\([^)]*\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.+)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	manualPath  = regexp.MustCompile(`\bdocs/[\w/-]+\.(?:md|png|json)(?:#[\w-]+)?`)
	webAddress  = regexp.MustCompile(`https?://\S+`)
)

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	checked := 0
	for _, page := range files(t) {
		if path.Ext(page) != ".md" {
			continue
		}
		prose := codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(read(t, page), ""), "")
		for _, target := range captures(link, prose) {
			if strings.Contains(target, ":") {
				continue // It leads out of the repository.
			}
			if strings.HasPrefix(target, "#") {
				target = path.Base(page) + target
			}
			assertExists(t, page, path.Join(path.Dir(page), target))
			checked++
		}
	}
	assert.Positive(t, checked)
}

func TestEveryPageThatTheSourceNamesExists(t *testing.T) {
	checked := 0
	for _, file := range files(t) {
		if slices.Contains([]string{".md", ".png"}, path.Ext(file)) || strings.Contains(file, "/testdata/") {
			continue
		}
		for _, target := range manualPath.FindAllString(webAddress.ReplaceAllString(read(t, file), ""), -1) {
			assertExists(t, file, target)
			checked++
		}
	}
	assert.Positive(t, checked)
}

// Released programs print these paths, so each stays, and points to the page that has taken its place.
func TestThePathsThatReleasesPrintLeadOn(t *testing.T) {
	for _, page := range []string{"docs/configuration.md", "docs/deployment.md", "docs/lockout.md", "docs/vendor.md", "docs/workloads.md"} {
		assert.Regexp(t, link, read(t, page), page)
	}
}

// assertExists checks a path from the repository's root, and its #anchor if it has one.
func assertExists(t *testing.T, from, target string) {
	t.Helper()
	file, anchor, hasAnchor := strings.Cut(target, "#")
	if _, err := fs.Stat(repository, file); err != nil {
		t.Errorf("%s names %s, which does not exist", from, file)
	} else if hasAnchor && !slices.Contains(anchors(read(t, file)), anchor) {
		t.Errorf("%s names %s, and that page has no such heading", from, target)
	}
}

// anchors returns the anchors that GitHub gives a page's headings.
func anchors(page string) (all []string) {
	seen := map[string]int{}
	for _, title := range captures(heading, codeBlock.ReplaceAllString(page, "")) {
		words := punctuation.ReplaceAllString(linkTarget.ReplaceAllString(title, ""), "")
		anchor := strings.ReplaceAll(strings.ToLower(words), " ", "-")
		if repeats := seen[anchor]; repeats > 0 {
			all = append(all, fmt.Sprintf("%s-%d", anchor, repeats))
		} else {
			all = append(all, anchor)
		}
		seen[anchor]++
	}
	return all
}

func TestAnchors(t *testing.T) {
	page := "# In the server's log\n```sh\n# a comment\n```\n## `tenantry-dev`, and [more](x.md)\n## Limits\n### Limits\n"
	assert.Equal(t, []string{"in-the-servers-log", "tenantry-dev-and-more", "limits", "limits-1"}, anchors(page))
}
