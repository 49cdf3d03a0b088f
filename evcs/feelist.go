package evcs

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/chargewire/chargewire/internal/wire"
)

var feeCodec = wire.New()

// A feeItem is an element of a JSON list. Its times are read as text, because a
// bare 8 could be an hour.
type feeItem struct {
	Start         string          `wire:"StartTime,essential,alias=StatrTime"` // one time, or any number of periods
	End           string          `wire:"EndTime"`
	Price         string          `wire:"Price,essential"`
	Unit          string          `wire:"Unit,freetext,alias=PriceUnit"`
	EquipmentType json.RawMessage `wire:"EquipmentType"`
}

func (t *feeText) list() error {
	end := strings.LastIndexByte(t.rest, ']') + 1
	if end == 0 {
		return t.expected("a complete JSON list")
	}
	list, after := t.rest[:end], t.rest[end:]
	var items []feeItem
	if _, err := feeCodec.Unmarshal([]byte(list), &items, wire.Options{}); err != nil {
		return fmt.Errorf("%w: %w", ErrFeeSyntax, err)
	}
	for i, item := range items {
		if err := t.item(item); err != nil {
			return fmt.Errorf("[%d]: %w", i, err)
		}
	}
	t.rest, t.unclosed = after, false
	return t.finish()
}

func (t *feeText) item(item feeItem) error {
	if kind := strings.Trim(string(item.EquipmentType), `"`); kind == "1" || kind == "2" {
		return fmt.Errorf("%w: EquipmentType is %s", ErrFeeChargerType, kind)
	}
	if _, err := t.note(item.Unit); err != nil {
		return err
	}
	price, err := wire.ParseDecimal([]byte(item.Price), wire.Limits{})
	if err == nil {
		t.prices = append(t.prices, price)
	} else {
		t.rest = item.Price
		if price, err = t.lastAmount(t.words()); err != nil {
			return err
		}
	}

	t.rest = strings.TrimSpace(item.Start)
	if !feeTimes().MatchString(t.rest) {
		p, err := clockSpan(item.Start, item.End)
		p.ElecPrice = price
		t.periods = append(t.periods, p)
		return err
	}
	for t.rest != "" {
		p, err := t.times(false)
		if err != nil {
			return err
		}
		p.ElecPrice = price
		t.periods = append(t.periods, p)
		if err := t.understand(t.words(), besidePeriod()); err != nil {
			return err
		}
	}
	return nil
}

// clockSpan reads a period from two times of day. The end may be empty.
func clockSpan(start, end string) (p feeSpan, err error) {
	p.Start, err = wire.ParseClock([]byte(start))
	p.hasEnd = end != ""
	if err == nil && p.hasEnd {
		p.end, err = wire.ParseClock([]byte(end))
	}
	if err != nil {
		return p, fmt.Errorf("%w: %w", ErrFeeSyntax, err)
	}
	return p, nil
}
