package e2e

import (
	"bufio"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tenantry/tenantry/internal/dev/signin"
	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestProcessWalkthrough(t *testing.T) {
	t.Parallel()
	printed := runPage(t, "vendors/walkthrough.md")
	assert.Contains(t, printed, "secret_backend_dev_only")
	for _, slug := range []string{"acme", "globex", "initech"} {
		assert.Regexp(t, `(?m)^`+slug+` .* ACTIVE`, printed)
	}
}

func TestProcessGuide(t *testing.T) {
	t.Parallel()
	_, port, _ := strings.Cut(lab.FreeAddress(t.Context()), ":")
	printed := runPage(t, "vendors/first-customer.md", "APP_PORT="+port)
	assert.Contains(t, printed, "done    provision:notes")
	assert.Contains(t, printed, "Signed in as owner@acme.example")
	assert.Contains(t, printed, "1/1, 0 failed, COMPLETED")
}

// runPage runs the sh blocks of a page of the manual, and returns what they print.
func runPage(t *testing.T, name string, env ...string) string {
	return manualPage{name: name, dir: t.TempDir()}.run(t, env...)
}

// manualPage is one of the manual's, and the folder to run it in. Its commands wait at the heading pauseAt, if any, until pause has returned.
type manualPage struct {
	name, dir, pauseAt string
	pause              func()
}

func manual(t *testing.T, name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(), "docs", name)))(t))
}

func blocksOf(markdown, language string) (blocks []string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(markdown, -1) {
		blocks = append(blocks, block[1])
	}
	return blocks
}

func (p manualPage) run(t *testing.T, env ...string) string {
	for _, tool := range []string{"bash", "curl", "jq"} {
		if _, err := exec.LookPath(tool); err != nil {
			testkit.Skip(t, err.Error())
		}
	}
	const paused = "The test has its turn."
	markdown := manual(t, p.name)
	if p.pauseAt != "" {
		require.Contains(t, markdown, p.pauseAt)
		markdown = strings.Replace(markdown, p.pauseAt, "```sh\necho "+paused+"; read -r\n```", 1)
	}
	script := "set -euo pipefail\n" + strings.Join(blocksOf(markdown, "sh"), "")
	shell := exec.CommandContext(t.Context(), "bash", "-c", script)
	shell.Dir, shell.SysProcAttr = p.dir, &syscall.SysProcAttr{Setpgid: true}
	shell.Env = []string{"HOME=" + shell.Dir, "PATH=" + testkit.Bin(t) + ":" + os.Getenv("PATH"), "TENANTRY_SERVER_LISTEN=" + lab.FreeAddress(t.Context())}
	shell.Env = append(shell.Env, env...)
	output, err := shell.StdoutPipe()
	require.NoError(t, err)
	shell.Stderr = shell.Stdout
	input := testkit.Must(shell.StdinPipe())(t)
	if p.pause == nil {
		require.NoError(t, input.Close())
	}
	require.NoError(t, shell.Start())
	defer func() { _ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) }()

	var printed strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan(); {
		printed.WriteString(lines.Text() + "\n")
		if address, ok := strings.CutPrefix(lines.Text(), "Sign in at "); ok {
			signInFor(t, address)
		}
		if lines.Text() == paused {
			p.pause()
			testkit.Must(input.Write([]byte("\n")))(t)
		}
	}
	require.NoError(t, shell.Wait(), printed.String())
	return printed.String()
}

// signInFor plays the operator at the page that `tenantry login` opens.
func signInFor(t *testing.T, address string) {
	browser := signin.NewBrowser(nil)
	code, err := browser.Code(t.Context(), address, "ops@example.com", "a long walkthrough password")
	require.NoError(t, err)
	asked, err := url.Parse(address)
	require.NoError(t, err)
	_, err = browser.Open(t.Context(), asked.Query().Get("redirect_uri")+"?"+url.Values{"code": {code}, "state": {asked.Query().Get("state")}}.Encode())
	require.NoError(t, err)
}
