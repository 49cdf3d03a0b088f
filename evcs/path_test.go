package evcs_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/chargewire/chargewire/evcs"
)

func TestAPathNamesTheKeyThatCame(t *testing.T) {
	type part struct {
		Size int `wire:"Size,max=1,alias=Length"`
	}
	type whole struct {
		evcs.Custom
		Count int    `wire:"Count,count=Parts,alias=Total|Sum"`
		Parts []part `wire:"Parts,alias=Part"`
	}
	for _, c := range []struct {
		into          evcs.Message
		payload, want string
	}{
		{new(evcs.StationsPush), `{"StationInfo":{"StationID":[]}}`, "StationInfo.StationID: is a list where a single value belongs"},
		{new(evcs.StationsPush), `{"StationInfos":[{"StationID":[]}]}`, "StationInfos[0].StationID: is a list where a single value belongs"},
		{new(evcs.StationStatusReply), `{"StationStatusInfo":[{"x":1}]}`, "StationStatusInfo[0].StationID: is missing"},
		{new(evcs.ChargeOrder), `{"TotalServiceMoney":{}}`, "TotalServiceMoney: is an object where a single value belongs"},
		{new(whole), `{"sum":1,"Part":[{"Length":2},{"Size":3}]}`, "[Part[0].Length: is 2, and may be 1 at most " +
			"Part[1].Size: is 3, and may be 1 at most Sum: is 1, but Parts has 2]"},
		{new(whole), `{"Count":1,"Total":null,"Parts":[]}`, "[Count: is 1, but Parts has 0]"},
		{new(whole), `{"Count":1,"Total":[]}`, "Total: is a list where a single value belongs"},
		{new(whole), `{"Count":1,"Total":2}`, "Count: is given twice, with different values (it may be spelled Total or Sum)"},
	} {
		deviations, err := evcs.Unmarshal([]byte(c.payload), c.into)
		if err != nil {
			assert.EqualError(t, err, "evcs: invalid message: "+c.want)
		} else {
			assert.Equal(t, c.want, fmt.Sprint(deviations))
		}
	}
}
