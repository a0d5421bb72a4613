// Package cli holds the commands that are clients of the REST API.
//
// Results go to standard output, as tables or with --json as the API's own JSON.
// Progress and questions go to standard error. A secret is never an argument.
package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tenantry/tenantry/api/rest"
	"github.com/tenantry/tenantry/internal/command"
	"github.com/tenantry/tenantry/internal/text"
)

// Commands returns the client commands.
func Commands() []*cobra.Command {
	return []*cobra.Command{
		loginCommand(), logoutCommand(), statusCommand(), tenantCommands(), signupCommands(), licenseCommands(), onboardingCommands(),
		userCommands(), groupCommands(), directoryCommands(), clientCommands(), apiKeyCommands(), providerCommands(), limitsCommands(), planCommands(), rolloutCommands(), importCommands(), journeyCommands(),
		webhookCommands(), domainCommands(), auditCommands(), tokenCommand(), searchCommand(), databaseCommands(), passkeyCommands(), messagesCommand(),
	}
}

// run is one command's use of the API.
type run struct {
	cmd  *cobra.Command
	api  *rest.Client
	json bool
}

// leaf returns a command that calls the API as whoever is signed in. Its use line says how many arguments it takes.
func leaf(use, summary string, do func(context.Context, *run, []string) error) *cobra.Command {
	required := len(strings.Fields(use)) - 1
	cmd := &cobra.Command{Use: use, Short: summary, Args: cobra.ExactArgs(required)}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		saved, err := loadSession()
		if err != nil {
			return err
		}
		return withExitCode(do(cmd.Context(), &run{cmd, saved.client(), *asJSON}, args))
	}
	return cmd
}

// inTenant is leaf for a command on one tenant's things: by default the caller's own.
func inTenant(use, summary string, do func(ctx context.Context, r *run, tenantID string, args []string) error) *cobra.Command {
	var name string
	cmd := leaf(use, summary, func(ctx context.Context, r *run, args []string) error {
		if name == "" {
			me, err := rest.Read[rest.Me](r.api.GetMe(ctx))
			if err != nil {
				return err
			}
			return do(ctx, r, me.Tenant.ID, args)
		}
		t, err := r.tenant(ctx, name)
		if err != nil {
			return err
		}
		return do(ctx, r, t.ID, args)
	})
	cmd.Flags().StringVar(&name, "tenant", "", "the tenant's slug or id (default your own)")
	return cmd
}

// removal gives a command that calls run.remove its flag.
func removal(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("yes", false, "do not ask")
	return cmd
}

// remove asks, and then deletes something.
func (r *run) remove(what string, call func() (*http.Response, error)) error {
	if err := r.confirm("Delete " + what + "?"); err != nil {
		return err
	}
	deleted, err := rest.Read[rest.Deleted](call())
	return show(r, deleted, err, saying[*rest.Deleted]("Deleted "+what+"."))
}

var exitCodes = map[int]command.ExitCode{
	http.StatusBadRequest: command.Usage, http.StatusRequestEntityTooLarge: command.Usage, http.StatusUnauthorized: command.NotSignedIn,
	http.StatusForbidden: command.Refused, http.StatusNotFound: command.NotFound, http.StatusConflict: command.Conflict, http.StatusPreconditionFailed: command.Conflict,
	http.StatusTooManyRequests: command.Unavailable, http.StatusServiceUnavailable: command.Unavailable,
	http.StatusBadGateway: command.Unavailable, http.StatusGatewayTimeout: command.Unavailable,
}

func withExitCode(err error) error {
	if refusal, ok := errors.AsType[*rest.Refusal](err); ok {
		if refusal.StatusCode == http.StatusUnauthorized {
			return errSignIn
		}
		if reason := refusal.Details["reason"]; reason != "" {
			err = fmt.Errorf("%w (%s)", err, reason)
		}
		return command.Exit{Code: cmp.Or(exitCodes[refusal.StatusCode], command.Failed), Err: err}
	}
	if _, ok := errors.AsType[*url.Error](err); ok {
		return command.Exit{Code: command.Unavailable, Err: err}
	}
	return err
}

// readInput reads a file, or standard input for "-".
func readInput(cmd *cobra.Command, path string) (string, error) {
	if path != "-" {
		return text.ReadFile(path)
	}
	raw, err := io.ReadAll(cmd.InOrStdin())
	if err != nil {
		return "", err
	}
	return text.Decode(raw)
}

func terminal(cmd *cobra.Command) (fd int, ok bool) {
	in, ok := cmd.InOrStdin().(*os.File)
	return int(os.Stdin.Fd()), ok && term.IsTerminal(int(in.Fd()))
}

// readSecret reads a file if one is named, else a prompt on a terminal, else standard input.
func readSecret(cmd *cobra.Command, path, prompt string) (string, error) {
	if fd, ok := terminal(cmd); ok && path == "" {
		cmd.PrintErr(prompt + ": ")
		defer cmd.PrintErrln()
		typed, err := term.ReadPassword(fd)
		return string(typed), err
	}
	secret, err := readInput(cmd, cmp.Or(path, "-"))
	if secret = strings.TrimRight(secret, "\n"); err == nil && secret == "" {
		err = command.Exit{Code: command.Usage, Err: fmt.Errorf("%s: the input is empty", strings.ToLower(prompt))}
	}
	return secret, err
}

// confirm asks before something is removed, unless --yes was given.
func (r *run) confirm(question string) error {
	if yes, _ := r.cmd.Flags().GetBool("yes"); yes {
		return nil
	}
	if _, ok := terminal(r.cmd); !ok {
		return command.Exit{Code: command.Usage, Err: errors.New("there is no terminal to ask on; pass --yes to go ahead")}
	}
	r.cmd.PrintErr(text.Printable(question) + " [y/N] ")
	if answer, _ := bufio.NewReader(r.cmd.InOrStdin()).ReadString('\n'); !strings.EqualFold(strings.TrimSpace(answer), "y") {
		return errors.New("nothing was done")
	}
	return nil
}

func optional[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// changed returns a flag's value if it was given.
func changed[T any](cmd *cobra.Command, name string, value *T) *T {
	if cmd.Flags().Changed(name) {
		return value
	}
	return nil
}

// every reads all the pages of a list.
func every[T any](page func(limit, offset *int) (*http.Response, error)) ([]T, error) {
	all := []T{}
	for {
		answer, err := rest.Read[struct {
			Data       []T
			Pagination rest.Pagination
		}](page(new(100), new(len(all))))
		if err != nil {
			return nil, err
		}
		if all = append(all, answer.Data...); !answer.Pagination.HasMore || len(answer.Data) == 0 {
			return all, nil
		}
	}
}

// noTotal is the countUpTo of a list whose total is not shown. It spares the server a count of every row.
func noTotal() *int { return new(1) }
