package product_test

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/tenantry/tenantry/internal/kms"
	"github.com/tenantry/tenantry/internal/product"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

const (
	schemaFile    = "docs/vendors/reference/product.schema.json"
	referencePage = "docs/vendors/reference/product-file.md"
)

func repositoryFile(t *testing.T, name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), name)))(t))
}

// compileSchema compiles the part of the schema at a JSON pointer.
func compileSchema(t *testing.T, pointer string) *jsonschema.Schema {
	return testkit.Must(jsonschema.NewCompiler().Compile(filepath.Join(testkit.Root(), schemaFile) + "#" + pointer))(t)
}

// checkBothWays returns what the schema and the reader say of a product file, with the files and variables that it names.
func checkBothWays(t *testing.T, content string) (bySchema, byReader error) {
	var document any
	require.NoError(t, yaml.Unmarshal([]byte(content), &document))
	asJSON := string(testkit.Must(json.Marshal(document))(t))
	bySchema = compileSchema(t, "").Validate(testkit.Must(jsonschema.UnmarshalJSON(strings.NewReader(asJSON)))(t))

	dir := t.TempDir()
	testkit.WriteFile(t, filepath.Join(dir, "secret"), kms.NewWebhookKey())
	testkit.WriteFile(t, filepath.Join(dir, "logo.svg"), "<svg/>")
	content = regexp.MustCompile(`secret-file: [\w./]+`).ReplaceAllString(content, "secret-file: secret")
	_, byReader = product.Parse(content, dir, func(variable string) string {
		if strings.HasSuffix(variable, "_PORT") {
			return "8081"
		}
		return "https://app.example"
	})
	return bySchema, byReader
}

// listedBy returns the names that the reader lists, after some words, when it refuses a file.
func listedBy(t *testing.T, content, words string) []string {
	_, err := parse("", content)
	require.ErrorContains(t, err, words)
	_, list, _ := strings.Cut(err.Error(), words)
	return regexp.MustCompile(`, | and `).Split(list, -1)
}

// keysInTable returns the keys in the first column of the reference page's table under a heading.
func keysInTable(t *testing.T, heading string) (keys []string) {
	_, section, found := strings.Cut(repositoryFile(t, referencePage), "\n## "+heading+"\n")
	require.True(t, found, heading)
	section, _, _ = strings.Cut(section, "\n## ")
	for _, row := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\|").FindAllStringSubmatch(section, -1) {
		keys = append(keys, row[1])
	}
	return keys
}

func TestTheSchemaAndTheManualHaveTheReadersKeys(t *testing.T) {
	for _, c := range []struct{ heading, pointer, unknownKey string }{
		{"Top-level keys", "", "zzzzzzzz: 1"},
		{"Keys of a role", "/definitions/role", "roles: [{zzzzzzzz: 1}]"},
		{"Keys of a service", "/definitions/service", "services: [{zzzzzzzz: 1}]"},
		{"Keys of a plan", "/definitions/plan", "plans: [{zzzzzzzz: 1}]"},
		{"Keys of a plan's quota", "/definitions/quota", "plans: [{quotas: {seats: {zzzzzzzz: 1}}}]"},
		{"Keys of the trial", "/definitions/trial", "trial: {zzzzzzzz: 1}"},
	} {
		keys := listedBy(t, c.unknownKey, "the keys here are ")
		assert.Equal(t, keys, slices.Sorted(maps.Keys(compileSchema(t, c.pointer).Properties)), "%s: %s", schemaFile, c.heading)
		assert.ElementsMatch(t, keys, keysInTable(t, c.heading), "%s: %s", referencePage, c.heading)
		bySchema, _ := checkBothWays(t, c.unknownKey)
		assert.ErrorContains(t, bySchema, "'zzzzzzzz' not allowed", c.heading)
	}
}

func TestTheSchemaOffersTheReadersChoices(t *testing.T) {
	for pointer, wrongChoice := range map[string]string{
		"/definitions/service/properties/permissions/items": "services: [{permissions: [x]}]",
		"/definitions/quota/properties/window":              "plans: [{quotas: {calls: {window: x}}}]",
	} {
		assert.ElementsMatch(t, listedBy(t, wrongChoice, "must be one of "), compileSchema(t, pointer).Enum.Values, pointer)
	}
}

func TestTheSchemaAndTheReaderAcceptTheExamples(t *testing.T) {
	_, inManual, _ := strings.Cut(repositoryFile(t, referencePage), "```yaml\n")
	inManual, _, _ = strings.Cut(inManual, "```")
	files := map[string]string{referencePage: inManual, "plans": testkit.PlannedProduct, "sample": sample}

	examples := testkit.Must(filepath.Glob(filepath.Join(testkit.Root(), "examples/*/product.yaml")))(t)
	require.NotEmpty(t, examples)
	for _, path := range examples {
		files[path] = string(testkit.Must(os.ReadFile(path))(t))
		assert.Contains(t, files[path], "# yaml-language-server: $schema=../../"+schemaFile+"\n", path)
	}
	for name, content := range files {
		bySchema, byReader := checkBothWays(t, content)
		assert.NoError(t, bySchema, name)
		assert.NoError(t, byReader, name)
	}
}

func TestTheSchemaAndTheReaderRefuseTheSameMistakes(t *testing.T) {
	for _, mistake := range []string{
		"color: green",
		"color: #0a7a5a",
		"roles: editor",
		"roles: [{description: Writes}]",
		"roles: [{name: Editor}]",
		"roles: [{name: tenant-admin}]",
		"roles: [{name: platform-helper}]",
		"roles: [{name: editor, default: maybe}]",
		"services: [{version: 1}]",
		"services: [{id: My App}]",
		"services: [{id: app, version: 0}]",
		"services: [{id: app, version: 1.5}]",
		"services: [{id: app, id-token-algorithm: HS256}]",
		"services: [{id: app, hook-url: 'http://app/hook'}]",
		"services: [{id: app, permissions: [users.read]}]",
		"services: [{id: app, secret-file: secret, events: [user.*]}]",
		"plans: [{name: suspend}]",
		"plans: [{name: team, quotas: {seats: -1}}]",
		"plans: [{name: team, quotas: {calls: {window: P1D}}}]",
		"plans: [{name: team, features: {projects: -1}}]",
		"plans: [{name: team, features: {export: [pdf]}}]",
		"plans: [{name: team}]\ntrial: {plan: team, duration: 14d}",
		"plans: [{name: team}]\ntrial: {plan: team, duration: 14, then: suspend}",
		"messages: de.yaml",
	} {
		bySchema, byReader := checkBothWays(t, "name: App\n"+mistake)
		assert.Error(t, bySchema, mistake)
		assert.Error(t, byReader, mistake)
	}
}
