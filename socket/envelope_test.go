package socket_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/socket"
)

func TestSignaturesOfTheField(t *testing.T) {
	sealer := kit.Must(socket.NewSealer(partner.Key))
	for members, signed := range map[string]string{
		`"cardId":""`:            "deviceId=1&nonce=n&type=x",
		`"a":0,"b":null`:         "a=0&deviceId=1&nonce=n&type=x",
		`"Z":1.50,"a":"x&y 中"`:   "Z=1.50&a=x&y 中&deviceId=1&nonce=n&type=x",
		"\"a\":\"\xd6\xd0\"":     "a=\xd6\xd0&deviceId=1&nonce=n&type=x",
		`"a":{"z": 1, "b": "c"}`: `a={"z":1,"b":"c"}&deviceId=1&nonce=n&type=x`,
	} {
		sign := strings.ToLower(md5Hex(signed + "&key=12345"))
		_, err := sealer.OpenRequest([]byte(`{"type":"x","nonce":"n","deviceId":"1","sign":"` + sign + `",` + members + `}`))
		assert.NoError(t, err, members)
	}
}
