package wire_test

import (
	"encoding/json"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

type colour int

func (c colour) Listed() bool { return c == 1 || c == 2 }

type part struct {
	ID    string `wire:"ID,essential"`
	Extra map[string]json.RawMessage
}

type sample struct {
	Name   string           `wire:"Name,max=3,alias=Title"`
	Count  int32            `wire:"Count"`
	Colour colour           `wire:"Colour"`
	Money  *decimal.Decimal `wire:"Money,places=2,alt=Cash"`
	When   time.Time        `wire:"When"`
	Wait   time.Duration    `wire:"Wait,unit=m,places=2"`
	Clock  time.Duration    `wire:"Clock,format=clock"`
	Flag   *bool            `wire:"Flag,format=digit"`
	Secret signing.Secret   `wire:"Secret"`
	Total  int              `wire:"Total,count=Parts"`
	Parts  []part           `wire:"Parts"`
	One    *part            `wire:"One"`
	Extra  map[string]json.RawMessage
}

var codec = wire.New()
