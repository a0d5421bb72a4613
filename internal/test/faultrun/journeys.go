package main

import (
	"context"
	"fmt"
	mathrand "math/rand/v2"
	"net/http"
	"time"

	"github.com/tenantry/tenantry/internal/test/lab"
	"github.com/tenantry/tenantry/models"
)

// verdict is what an answer has promised.
type verdict string

const (
	happened verdict = "acknowledged"
	underWay verdict = "under way"
	refused  verdict = "refused"
	// unknown is no answer, or a 500. It promises nothing.
	unknown verdict = "unanswered"
)

func verdictOf(a lab.Answer) verdict {
	switch {
	case a.Status == 0 || a.Status == http.StatusInternalServerError:
		return unknown
	case a.Status == http.StatusAccepted && a.Text("emailDelivery.status") != "DELIVERED":
		return underWay
	case a.Status < http.StatusBadRequest:
		return happened
	}
	return refused
}

// entry is one journey: how its start was answered, and which states of its slug the answers allow.
type entry struct {
	slug    string
	start   verdict
	allowed []string
	// refusal is the reason of the answer that stopped the journey, if one did.
	refusal string
	// repeated is set if the start was sent again after a try that may have arrived.
	repeated bool
	// metFault is set if a fault lasted while one of its moves was under way.
	metFault bool
	tenantID string
	seats    []string
	// people is how many users an import and a directory have acknowledged, and trialThen what follows an acknowledged trial.
	people    int
	trialThen string
}

// The states of a slug: nothing, a tenant's phase, or a waiting signup's status.
const (
	nothing        = ""
	ready          = "READY"
	invited        = "PENDING"
	unconfirmed    = "PENDING_EMAIL"
	awaitsApproval = "PENDING_APPROVAL"
)

// move is one request of a journey, and the state that it leads to.
type move struct {
	request func(last lab.Answer) (method, path string, body lab.Object)
	leadsTo string
	// endsAs is the status of a journey that has done this, for a move whose 202 is followed to that end.
	endsAs models.JourneyStatus
}

// plan returns the slug and the moves of a journey. The seed fixes them.
func (r *run) plan(i int) (slug string, moves []move) {
	slug = fmt.Sprint("t", i)
	create := func(mode, parent, leadsTo string) move {
		body := lab.NewTenant(slug, mode, parent)
		if parent == "" && i%3 == 0 {
			body["database"] = secondDatabase
		}
		return move{request: func(lab.Answer) (string, string, lab.Object) { return http.MethodPost, "/tenants", body }, leadsTo: leadsTo}
	}
	on := func(method, format, field, leadsTo string, endsAs models.JourneyStatus) move {
		return move{func(last lab.Answer) (string, string, lab.Object) {
			return method, fmt.Sprintf(format, last.Text(field)), lab.Object{}
		}, leadsTo, endsAs}
	}
	byLink := func(path, field, leadsTo string) move {
		return move{request: func(lab.Answer) (string, string, lab.Object) {
			return http.MethodPost, path, lab.Object{field: r.Mail.Last(lab.Owner(slug)).Token(), "password": lab.Password}
		}, leadsTo: leadsTo}
	}
	signup := move{request: func(lab.Answer) (string, string, lab.Object) {
		return http.MethodPost, "/tenants/signup/request", lab.Object{"email": lab.Owner(slug), "slug": slug, "displayName": slug}
	}, leadsTo: unconfirmed}
	invite, confirm := create("email", "", invited), byLink("/tenants/signup/confirm", "plainVerificationToken", awaitsApproval)
	plans := [][]move{
		{create("none", "", ready)},
		{create("none", r.parent, ready)},
		{create("none", "", ready), on(http.MethodDelete, "/tenants/%s?purge=true", "tenant.id", nothing, models.Completed)},
		{invite},
		{invite, byLink("/owner/redeem", "token", ready)},
		{invite, on(http.MethodDelete, "/invitations/%s", "delivery.invitationId", nothing, models.Compensated)},
		{signup, confirm},
		{signup, confirm, on(http.MethodPost, "/tenants/signup/%s/approve", "signupRequestId", ready, models.Completed)},
		{signup, confirm, on(http.MethodPost, "/tenants/signup/%s/reject", "signupRequestId", nothing, "")},
	}
	if r.plain(i) {
		return slug, plans[0]
	}
	return slug, plans[mathrand.New(mathrand.NewPCG(r.seed, uint64(i)+1)).IntN(len(plans))]
}

// plain reports whether a journey is only a registration, with no seats, people or trial. In a long run three in five are, which keeps it short enough.
func (r *run) plain(i int) bool { return len(r.ledger) > 1000 && i%5 >= 2 }

// drive takes one journey as far as its answers are clear.
func (r *run) drive(ctx context.Context, i int) entry {
	slug, moves := r.plan(i)
	e := entry{slug: slug, allowed: []string{nothing}}
	var last reply
	for n, m := range moves {
		method, path, body := m.request(last.Answer)
		metFault := r.tally.watch()
		var v verdict
		if n == 0 {
			last, v = r.begin(ctx, method, path, body)
			e.start, e.repeated = v, last.unsure
		} else {
			last, v = r.steer(ctx, m, method, path, body)
		}
		e.metFault = e.metFault || metFault()
		if v != happened {
			if e.refusal = last.Reason(); v != refused {
				e.allowed = append(e.allowed, m.leadsTo)
			}
			// A registration that was admitted may still fail, and is then undone.
			if v != refused && m.leadsTo == ready && e.allowed[0] == awaitsApproval {
				e.allowed = append(e.allowed, nothing)
			}
			return e
		}
		if e.allowed = []string{m.leadsTo}; r.plain(i) {
			return e
		}
		if last.Text("tenant.id") != "" {
			e.tenantID = last.Text("tenant.id")
			r.holdSeats(ctx, &e)
		}
	}
	if len(moves) == 1 && moves[0].leadsTo == ready && last.Text("tenant.parentTenantId") == "" {
		r.moveIn(ctx, i, &e)
	}
	return e
}

// begin sends a journey's first request, always with the same key. After a 202 it follows the journey, and asks again for what that has made.
func (r *run) begin(ctx context.Context, method, path string, body lab.Object) (reply, verdict) {
	c := r.operator
	c.Header = newKey()
	last := r.insist(ctx, c, method, path, body)
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		unsure := last.unsure
		if verdictOf(last.Answer) == underWay {
			r.follow(ctx, last.Answer)
			unsure = true
		} else if !r.awaitRoom(last.Answer) {
			break
		}
		last = r.insist(ctx, c, method, path, body)
		last.unsure = last.unsure || unsure
	}
	// A conflict is the answer of the key, and so of every try. A 503 speaks only of its own.
	if last.unsure && verdictOf(last.Answer) == refused && last.Status != http.StatusConflict {
		return last, unknown
	}
	return last, verdictOf(last.Answer)
}

// steer sends a later request. Those take no key, so a refusal may only mean that an earlier try has arrived.
func (r *run) steer(ctx context.Context, m move, method, path string, body lab.Object) (reply, verdict) {
	last := r.insist(ctx, r.operator, method, path, body)
	v := verdictOf(last.Answer)
	switch {
	case v == refused && last.unsure:
		return last, unknown
	case v == underWay && m.endsAs != "" && r.follow(ctx, last.Answer) == string(m.endsAs):
		return last, happened
	}
	return last, v
}

// moveIn gives some of the new root tenants a trial, and before that some of those people. A long run has about a hundred with people.
func (r *run) moveIn(ctx context.Context, i int, e *entry) {
	if i%r.peopleEvery() == 0 {
		if err := r.addPeople(ctx, e); err != nil {
			r.problems.add("the people of %s: %v", e.slug, err)
		}
	}
	if i%2 == 0 {
		r.startTrial(ctx, e, []string{"starter", suspend}[i/2%2])
	}
}

func (r *run) peopleEvery() int { return 2 * max(len(r.ledger)/2000, 1) }
