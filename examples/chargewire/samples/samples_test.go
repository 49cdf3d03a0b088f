package samples_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/examples/chargewire/samples"
)

func TestPayloadReadsEveryFileOfItsProtocolAndNoOther(t *testing.T) {
	for op, field := range map[string]string{"query_start_charge": "StartChargeSeq", "notification_stationFee": "ChargeFeeDetail"} {
		payload, err := samples.Payload("evcs", op, "request")
		require.NoError(t, err)
		assert.Contains(t, string(payload), field)
	}
	_, err := samples.Payload("teld", "query_start_charge", "request")
	assert.EqualError(t, err, `teld has no sample request for "query_start_charge"`)
}
