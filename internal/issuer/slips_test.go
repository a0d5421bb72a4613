package issuer_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/issuer"
)

func TestSlipsInAGrant(t *testing.T) {
	for line, want := range map[string]string{
		"features:\n  seats: 1,000":                             "digits alone",
		"quotas: {seats: 25}":                                   "{limit: 25, kind: CARDINALITY}",
		"features: {seats: 1,000}":                              "not 1,000",
		"quotas: {seats: {kind: CARDINALITY, limit: 1,000}}":    "not 1,000",
		"features: {self_signup: true}":                         "slip for self-signup",
		"features: {Federation: true}":                          "slip for federation",
		"features: {fedaration: true}":                          "slip for federation",
		"features: {max-total-tenants: 5}":                      "under quotas",
		"quotas: {max-tenants: {kind: CARDINALITY, limit: 5}}":  "slip for max-total-tenants",
		"quotas: {max-depth: {kind: CARDINALITY, limit: 5}}":    "slip for max-hierarchy-depth",
		"quotas: {max-projects: {kind: CARDINALITY, limit: 5}}": "",
		`features: {signins: true, versions: "1,200"}`:          "", //nolint:misspell // A name that a vendor may choose.
	} {
		if _, err := issuer.ParseGrant("customerId: c\n" + line); want == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, want, line)
		}
	}
}

func TestADateLastsThroughItsDay(t *testing.T) {
	for given, want := range map[string]string{"2027-06-30": "2027-06-30T23:59:59Z", "2027-06-30T00:00:00Z": "2027-06-30T00:00:00Z"} {
		at, err := issuer.ParseExpiry(given)
		assert.Equal(t, want, at.Format(time.RFC3339), err)
	}
}
