package manual

import (
	"cmp"
	"testing"
)

const errorsPage = "docs/operators/reference/errors.md"

// builtReasons are the reasons that the code puts together, by the file that does so. A word in capitals stands for a name.
var builtReasons = map[string][]string{
	"internal/limits/limits.go":       {"limit_NAME"},
	"internal/license/entitlement.go": {"quota_NAME", "license_missing_FEATURE", "license_STATUS"},
	"api/oauth/login.go":              nil, // It looks up a reason that a URL names.
	"internal/messages/problems.go":   nil, // It makes the id of a reason's text.
}

func TestTheErrorsPageListsEveryReason(t *testing.T) {
	s := load(t)
	reason := s.lookup("internal/fault", "Reason")
	reasons := s.constants(reason)
	var builders []string
	for file, built := range builtReasons {
		builders, reasons = append(builders, file), append(reasons, built...)
	}
	assertSame(t, "builtReasons", s.builders(reason), builders)
	assertSame(t, errorsPage, reasons, column(read(t, errorsPage), "Reason"))
}

func TestTheErrorsPageListsEveryCode(t *testing.T) {
	s := load(t)
	codes := s.entries(s.literal(t, s.lookup("api", "codes")))
	var inCode, onPage []string
	for kind, status := range s.entries(s.literal(t, s.lookup("internal/fault", "statuses"))) {
		inCode = append(inCode, status+" `"+cmp.Or(codes[kind], kind)+"` `"+kind+"`")
	}
	for _, row := range rows(read(t, errorsPage), "`code`") {
		onPage = append(onPage, row["Status"]+" "+row["`code`"]+" "+row["`category`"])
	}
	assertSame(t, errorsPage, inCode, onPage)
}
