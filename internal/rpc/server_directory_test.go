package rpc

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

type account struct{ id, key string }

func checkAccount(a *account) (string, error) { return a.id, Need("Key", a.key) }

func TestAListedPartnersOwnFaultComesFirst(t *testing.T) {
	_, err := NewDirectory([]account{{"a", "k"}, {"a", ""}}, nil, checkAccount)
	assert.EqualError(t, err, "Partners[1]: Key is empty")
}

func TestTheLookupGetsOnlyPlausibleIDsAndItsAnswerIsChecked(t *testing.T) {
	var asked []string
	d := kit.Must(NewDirectory(nil, func(_ context.Context, id string) (*account, error) {
		asked = append(asked, id)
		return &account{id: id}, nil
	}, checkAccount))
	for _, id := range []string{strings.Repeat("a", 257), "\xff"} {
		_, f := d.Find(t.Context(), "ID", id, BadSignature)
		assert.Equal(t, BadSignature, f.Reason)
	}
	_, f := d.Find(t.Context(), "ID", "keyless", BadSignature)
	assert.EqualError(t, f, `the receiver failed: LookupPartner("keyless"): Key is empty`)
	assert.Equal(t, []string{"keyless"}, asked)
}
