package released

import (
	"reflect"
	"testing"

	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/evcs/xiaoju"
	"github.com/chargewire/chargewire/pyun"
)

// The release that added these messages wrote their files.
func TestTheJSONFormOfEveryAddedMessage(t *testing.T) {
	checkMessages(t, map[string]map[string]reflect.Type{
		"evcs-additions": messageTypes(evcs.Additions()), "xiaoju": messageTypes(xiaoju.Operations()), "pyun-additions": messageTypes(pyun.Additions()),
	})
}
