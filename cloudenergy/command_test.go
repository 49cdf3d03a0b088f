package cloudenergy_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	ce "github.com/chargewire/chargewire/cloudenergy"
	kit "github.com/chargewire/chargewire/internal/test/testkit"
)

func TestControlCodes(t *testing.T) {
	for plain, hash := range map[string]string{
		"000000": "C984AED014AEC7623A54F0591DA07A85FD4B762D", "111111": "3D4F2BF07DC1BE38B20CD6E46949A1071F9D0E3D", "123456": "7C4A8D09CA3762AF61E59520943DC26494F8941B",
	} {
		request := &ce.CommandRequest{DeviceID: "1", Command: ce.CommandValve, ControlCode: ce.PlainControlCode(plain)}
		assert.Equal(t, `{"id":"1","command":"EMC_VALVE","ctrlcode":"`+hash+`"}`, string(kit.Must(ce.Marshal(request))))
		assert.True(t, request.ControlCode.Equal(kit.Must(ce.HashedControlCode(strings.ToLower(hash)))))
		assert.NotContains(t, fmt.Sprintf("%v %+v %#v %s", request, request, request, kit.Must(json.Marshal(request))), hash[:8])
	}
	_, err := ce.HashedControlCode("123456")
	assert.EqualError(t, err, "cloudenergy: invalid message: ctrlcode: must be the SHA-1 of the control code, as 40 hex digits")
}
