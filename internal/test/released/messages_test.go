package released

import (
	"bytes"
	"encoding/json"
	"hash/crc32"
	"reflect"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/cloudenergy"
	"github.com/chargewire/chargewire/evcs"
	"github.com/chargewire/chargewire/pyun"
	"github.com/chargewire/chargewire/signing"
	"github.com/chargewire/chargewire/socket"
	"github.com/chargewire/chargewire/teld"
)

// messageTypes returns the requests and replies of a package's Operations, by name.
func messageTypes[Operation any](operations []Operation) map[string]reflect.Type {
	types := make(map[string]reflect.Type)
	for _, op := range operations {
		for _, constructor := range []string{"NewRequest", "NewReply"} {
			kind := reflect.ValueOf(op).FieldByName(constructor).Call(nil)[0].Elem().Type().Elem()
			types[kind.Name()] = kind
		}
	}
	return types
}

// fill sets every field to a value that is not zero and follows from its path.
// Secrets stay empty unless they are asked for, since they are not stored.
func fill(t *testing.T, v reflect.Value, path string, secrets bool) {
	require.True(t, v.CanSet(), "%s is unexported, so users can neither store nor compare it", path)
	n := int64(crc32.ChecksumIEEE([]byte(path))%99) + 1
	switch p := v.Addr().Interface().(type) {
	case *decimal.Decimal:
		*p = decimal.New(n*1001, -3)
	case *time.Time:
		*p = start.Add(time.Duration(n) * 1500 * time.Millisecond)
	case *json.RawMessage:
		*p = json.RawMessage(`1.50`)
	case *signing.Secret:
		if secrets {
			*p = key
		}
	case *cloudenergy.ControlCode:
		if secrets {
			*p = cloudenergy.PlainControlCode("123456")
		}
	default:
		fillByKind(t, v, path, n, secrets)
	}
}

func fillByKind(t *testing.T, v reflect.Value, path string, n int64, secrets bool) {
	switch v.Kind() {
	case reflect.String:
		v.SetString("充" + path)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem(), path, secrets)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(t, v.Index(0), path, secrets)
	case reflect.Map:
		name, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(t, name, path, secrets)
		fill(t, value, path, secrets)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(name, value)
	case reflect.Struct:
		for field, value := range v.Fields() {
			fill(t, value, path+"."+field.Name, secrets)
		}
	default:
		v.SetInt(n)
	}
}

func filled(t *testing.T, kind reflect.Type, secrets bool) any {
	message := reflect.New(kind)
	fill(t, message.Elem(), "", secrets)
	return message.Interface()
}

// A storedMessage is what encoding/json writes for one type. Empty shows any
// field that is left out when it is zero.
type storedMessage struct{ Full, Empty json.RawMessage }

func TestTheJSONFormOfEveryMessage(t *testing.T) {
	checkMessages(t, map[string]map[string]reflect.Type{
		"evcs": messageTypes(evcs.Operations()), "teld": messageTypes(teld.Operations()), "socket": messageTypes(socket.Operations()),
		"cloudenergy": messageTypes(cloudenergy.Operations()), "pyun": messageTypes(pyun.Operations()),
	})
}

func checkMessages(t *testing.T, byFile map[string]map[string]reflect.Type) {
	for name, types := range byFile {
		t.Run(name, func(t *testing.T) {
			current := make(map[string]storedMessage)
			for message, kind := range types {
				current[message] = storedMessage{must(json.Marshal(filled(t, kind, true))), must(json.Marshal(reflect.New(kind).Interface()))}
			}
			stored := released(t, "messages/"+name, current)
			require.NotEmpty(t, stored)
			for message, form := range stored {
				require.Contains(t, types, message)
				assert.Equal(t, compact(t, form.Full), string(current[message].Full), message)
				assert.Equal(t, compact(t, form.Empty), string(current[message].Empty), message)

				loaded := reflect.New(types[message]).Interface()
				require.NoError(t, json.Unmarshal(form.Full, loaded), message)
				assert.Empty(t, cmp.Diff(filled(t, types[message], false), loaded), message)
			}
		})
	}
}

func compact(t *testing.T, data []byte) string {
	var out bytes.Buffer
	require.NoError(t, json.Compact(&out, data))
	return out.String()
}
