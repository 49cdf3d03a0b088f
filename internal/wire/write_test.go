package wire_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestWriteErrors(t *testing.T) {
	for want, s := range map[string]*sample{
		"the message is nil":                                              nil,
		"Name: is not valid UTF-8":                                        {Name: "\xff"},
		"Parts[0].ID: is missing":                                         {Parts: []part{{}}},
		"When: the year 10000 does not have four digits":                  {When: time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)},
		"Clock: 25h0m0s is not a whole second of the day":                 {Clock: 25 * time.Hour},
		"Money: the exponent 999999999 is over the Exponent limit of ±64": {Money: new(decimal.New(1, 999999999))},
		"title: is in Extra, but belongs in the field Name":               {Extra: map[string]json.RawMessage{"title": []byte(`1`)}},
		"x: broken JSON at byte 1: more text follows the value":           {Extra: map[string]json.RawMessage{"x": []byte(`1,"Money":2`)}},
	} {
		_, err := codec.Marshal(s, wire.Options{})
		assert.EqualError(t, err, want)
	}
}

func TestWriteOptions(t *testing.T) {
	s := &sample{Money: new(kit.Dec("1")), Wait: 20 * time.Second, When: time.Date(2026, 3, 1, 1, 30, 0, 0, time.UTC)}
	assert.Equal(t, `{"Cash":1.00,"When":"2026-03-01 09:30:00","Wait":0.33}`, string(kit.Must(codec.Marshal(s, wire.Options{AltNames: true}))))
}
