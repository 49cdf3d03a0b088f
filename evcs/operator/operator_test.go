package operator_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/evcs/operator"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/signing/partners"
)

func TestConnectReadsAllOrdersFromEitherEntry(t *testing.T) {
	network := kit.Must(operator.Connect(partners.List{
		{Name: "east", ID: "1"}, {Name: "regulator", ID: "2"}, {Name: "regulator's calls", ID: "2", AllOrders: true},
	}, nil))
	assert.Equal(t, []operator.Platform{{Name: "east", ID: "1"}, {Name: "regulator", ID: "2", AllOrders: true}}, network.Platforms)
}

func TestABadConfigNamesEachField(t *testing.T) {
	_, err := operator.New(operator.Config{QuietAfter: -1, Platforms: []operator.Platform{
		{Name: "east", ID: "1"}, {}, {ID: "1"}, {Name: "east", ID: "2"}, {ID: "3", AllOrders: true}, {ID: "4", Retries: []time.Duration{time.Hour}},
	}})
	for _, want := range []string{"Store", "Start is", "Stop is", "QuietAfter", "[1].ID", "[2].ID", "[3].Name", "[4].OurID", "[5].Retries"} {
		require.ErrorContains(t, err, want)
	}
}
