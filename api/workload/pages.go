package workload

import (
	"html/template"
	"net/http"
	"strings"

	"github.com/tenantry/tenantry/api/rest"
)

var refusalPage = template.Must(template.New("").Parse(`<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>{{.Message}}</title>
<main><h1>{{.Message}}</h1>{{if .URL}}<p><a href="{{.URL}}">{{.Label}}</a></p>{{end}}</main></html>`))

type link struct{ URL, Label string }

func wantsPage(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// refuse gives a browser a page with a link to go on by, and a program a line of text.
func refuse(w http.ResponseWriter, r *http.Request, status int, message string, next link) {
	if wantsPage(r) {
		showRefusal(w, status, message, next)
	} else {
		http.Error(w, message, status)
	}
}

func showRefusal(w http.ResponseWriter, status int, message string, next link) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = refusalPage.Execute(w, struct {
		Message string
		link
	}{message, next})
}

// startURL returns the page that asks a person where they belong, or "" if Tenantry does not say. Config.URL may be one that only servers reach.
func (s *Service) startURL(r *http.Request) string {
	if known := s.start.Load(); known != nil {
		return *known
	}
	request, err := http.NewRequestWithContext(r.Context(), http.MethodGet, s.cfg.URL+"/.well-known/openid-configuration", nil)
	if err != nil || !wantsPage(r) {
		return ""
	}
	found, err := rest.Read[struct {
		Issuer string `json:"issuer"`
	}](s.http.Do(request))
	if err != nil {
		return ""
	}
	s.start.Store(new(found.Issuer + "/"))
	return found.Issuer + "/"
}
