package manual

import (
	"strings"
	"testing"
)

const eventsPage = "docs/admins/reference/events.md"

func TestTheEventsPageListsEveryAction(t *testing.T) {
	s := load(t)
	action := s.lookup("models", "Action")
	actions := s.constants(action)

	// models.actionFor names an action after the status that an invitation or a signup moves to. Nothing moves to the first status.
	for subject, statusType := range map[string]string{"invitation": "InvitationStatus", "signup": "SignupStatus"} {
		for _, status := range s.constants(s.lookup("models", statusType)) {
			if status != "PENDING" && status != "PENDING_EMAIL" {
				actions = append(actions, subject+"."+strings.ToLower(status))
			}
		}
	}
	// A new builder would make actions that this test does not see. That in api only reads a filter.
	assertSame(t, "this test's list of builders", s.builders(action), []string{"models/audit.go", "api/audit.go"})

	assertSame(t, eventsPage, actions, column(read(t, eventsPage), "Action"))
}

func TestTheEventsPageSaysWhatWebhooksGet(t *testing.T) {
	s := load(t)
	var sent, marked []string
	for _, element := range s.literal(t, s.lookup("models", "WebhookEvents")).Elts {
		sent = append(sent, s.text(element))
	}
	for _, row := range rows(read(t, eventsPage), "Sent") {
		if row["Sent"] == "yes" {
			marked = append(marked, captures(codeSpan, row["Action"])...)
		}
	}
	assertSame(t, "the column Sent of "+eventsPage, sent, marked)
}
