package main

import (
	"cmp"
	"fmt"
	"net/http"
	"sync"

	"github.com/tenantry/tenantry/internal/test/lab"
)

// problems collects what the callers and the checks find wrong.
type problems struct {
	mu    sync.Mutex
	found []string
}

func (p *problems) add(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.found = append(p.found, fmt.Sprintf(format, args...))
}

// retries counts the answers after which a caller tried again, by their reason.
type retries struct {
	mu       sync.Mutex
	byReason map[string]int
}

func (r *retries) add(a lab.Answer) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.byReason == nil {
		r.byReason = map[string]int{}
	}
	r.byReason[cmp.Or(a.Reason(), http.StatusText(a.Status), "no answer")]++
}
