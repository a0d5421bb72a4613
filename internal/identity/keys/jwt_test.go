package keys

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
)

func TestATokenOfTinyPartsIsRefusedBeforeItIsDecoded(t *testing.T) {
	token := base64.RawURLEncoding.EncodeToString([]byte(`{"x":[`+strings.Repeat(`{"a":1},`, 90_000)+`0]}`)) + ".e30."
	allocations := testing.AllocsPerRun(1, func() {
		_, _, err := new(Service).Parse(t.Context(), token, IDToken, &jwt.RegisteredClaims{})
		assert.Equal(t, ErrInvalidToken, err)
	})
	assert.Less(t, allocations, 1000.0)
}
