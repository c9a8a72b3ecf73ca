package internal

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fence       = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// prose returns a page without its code blocks, where a shell's comment would pass for a heading.
func prose(tree fs.FS, name string) (string, error) {
	text, err := fs.ReadFile(tree, name)
	return fence.ReplaceAllString(string(text), ""), err
}

// anchors names a page's headings as GitHub does.
func anchors(text string) (names []string) {
	for _, h := range heading.FindAllStringSubmatch(text, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return names
}

func resolves(tree fs.FS, page, target string) bool {
	file, anchor, anchored := strings.Cut(target, "#")
	if file != "" {
		page = path.Join(path.Dir(page), file)
	}
	if !anchored {
		_, err := fs.Stat(tree, page)
		return err == nil
	}
	text, err := prose(tree, page)
	return err == nil && slices.Contains(anchors(text), anchor)
}

// deadLinks goes by patterns, since a walk would meet the pages of installed tools and virtual environments.
func deadLinks(t *testing.T, tree fs.FS) (dead []string, links int) {
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md", "examples/*/*.md", "scripts/*/*.md"} {
		pages, err := fs.Glob(tree, pattern)
		if err != nil {
			t.Fatal(err)
		}
		for _, page := range pages {
			text, err := prose(tree, page)
			if err != nil {
				t.Fatal(err)
			}
			for _, l := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(text, ""), -1) {
				if strings.Contains(l[1], "://") {
					continue
				}
				if links++; !resolves(tree, page, l[1]) {
					dead = append(dead, fmt.Sprintf("%s: %s", page, l[1]))
				}
			}
		}
	}
	return dead, links
}

func TestTheLinksInTheDocsLeadSomewhere(t *testing.T) {
	if dead, links := deadLinks(t, os.DirFS("..")); len(dead) > 0 || links == 0 {
		t.Errorf("among %d links, these are dead:\n%s", links, strings.Join(dead, "\n"))
	}
}

func TestDeadLinksAreCaught(t *testing.T) {
	dead, _ := deadLinks(t, fstest.MapFS{
		"README.md": {Data: []byte("[a](docs) [b](docs/a.md#size-and-keys) [c](docs/b.md) [d](docs/a.md#comment) `[e](code)`")},
		"docs/a.md": {Data: []byte("## Size, and `keys`\n```sh\n# comment\n```\n[f](../README.md) [g](#size-and-keys) [h](#size)")},
	})
	if want := []string{"README.md: docs/b.md", "README.md: docs/a.md#comment", "docs/a.md: #size"}; !slices.Equal(dead, want) {
		t.Errorf("found %q, want %q", dead, want)
	}
}
