package doctor

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/config"
)

func TestAFindingSaysOnceWhichFileHasAMistake(t *testing.T) {
	file := filepath.Join(t.TempDir(), "wrong.yaml")
	require.NoError(t, os.WriteFile(file, []byte("unheard-of: 1\n"), 0o600))
	var lines []string
	e := &examination{func(f Finding) { lines = append(lines, f.String()) }}
	cfg := &config.Config{ProductFile: file, SettingsFile: file}

	e.examineProduct(t.Context(), cfg)
	e.examineSettingsFile(t.Context(), cfg)

	require.Len(t, lines, 2)
	assert.Contains(t, lines[0], "FAIL  product file: "+file+": ")
	assert.Contains(t, lines[1], "FAIL  settings file: "+file+": ")
}
