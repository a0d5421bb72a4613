package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tenantry/tenantry/internal/test/testkit"
)

func TestAPutOfWhatHasChangedSinceIsRefused(t *testing.T) {
	t.Parallel()
	file, _ := testkit.ProductFile(t, "name: App\nplans:\n  - {name: small, quotas: {seats: {limit: 1}}}\n  - {name: large, features: {export: true}}\n")
	d := testkit.Ready(t, "product.file", file)
	tenant := "/tenants/" + d.Create("acme", "").Is(201).Text("tenant.id")
	d.Operator.With("If-Match", "*").Put(tenant+"/public-endpoints/X", M{"host": "a.example"}).Fails(412, "stale")
	for address, bodies := range map[string][2]M{
		tenant + "/limits":             {{"quotas": M{"seats": M{"limit": 1}}}, {"features": M{"export": false}}},
		tenant + "/plan":               {{"plan": "small"}, {"plan": "large"}},
		tenant + "/public-endpoints/X": {{"host": "a.example"}, {"host": "b.example"}},
		backendPath:                    {{"type": "config-system-dev-only"}, {"type": "encrypted-database"}},
	} {
		first := d.Operator.Put(address, bodies[0]).Is(200).Header.Get("ETag")
		assert.Equal(t, first, d.Operator.Get(address).Header.Get("ETag"), address)
		older := d.Operator.With("If-Match", "W/"+first)
		second := older.Put(address, bodies[1]).Is(200).Header.Get("ETag")
		older.Put(address, bodies[0]).Fails(412, "stale")
		assert.Equal(t, second, d.Operator.Get(address).Header.Get("ETag"), address)
	}

	limits := tenant + "/limits"
	same := d.Operator.With("If-Match", d.Operator.Get(limits).Header.Get("ETag"))
	assert.Equal(t, map[int]int{200: 1, 412: 3}, testkit.Race(4, func(i int) testkit.Answer { return same.Put(limits, M{"quotas": M{"seats": M{"limit": i}}}) }))
	same = d.Operator.With("If-Match", d.Operator.Get(backendPath).Header.Get("ETag"))
	assert.Equal(t, map[int]int{200: 1, 412: 3}, testkit.Race(4, func(int) testkit.Answer { return same.Put(backendPath, M{"type": "encrypted-database"}) }))

	d.Operator.Get("/application/limit-names").Has("quotas", "[max-total-tenants seats]").Has("features", "[custom-domains export federation self-signup subtenants]")
	d.Operator.Put(limits, M{"quotas": M{"Seats": M{"limit": 1}}}).Blames("quotas.Seats")
	d.Operator.Put(limits, M{"features": M{"exprot": false}}).Blames("features.exprot")
	d.SQL(`UPDATE tenant_limits SET quotas = '{"Seats": {"limit": 1}}'`)
	d.Operator.Put(limits, M{"quotas": M{"Seats": M{"limit": 1}, "projects": M{"limit": 2}}}).Is(200)
}
