package wire

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/signing"
)

// A literal is a JSON string's text, or a number, true or false as written.
type literal struct {
	text   []byte
	quoted bool
}

// A scalar converts between a literal and one Go type. Its values are addressable.
type scalar interface {
	// read sets v, and reports false if the literal only stands for "absent".
	read(l literal, v reflect.Value, limits Limits) (bool, error)
	write(out []byte, v reflect.Value, limits Limits) ([]byte, error)
	// unset reports whether v holds no value, as opposed to a zero that means something.
	unset(v reflect.Value) bool
}

// zeroCounts is embedded by the scalars whose zero is a value like any other.
type zeroCounts struct{}

func (zeroCounts) unset(reflect.Value) bool { return false }

// zeroIsUnset is embedded by the scalars whose zero is no value.
type zeroIsUnset struct{}

func (zeroIsUnset) unset(v reflect.Value) bool { return v.IsZero() }

func (l literal) blank() bool { return l.quoted && len(trim(l.text)) == 0 }

// checkText refuses a literal that cannot stand for a string. A number can.
func (l literal) checkText(limits Limits) error {
	if l.quoted {
		return nil
	}
	if l.text[0] == 't' || l.text[0] == 'f' {
		return fmt.Errorf("is %s where text belongs", l.text)
	}
	_, err := scanNumber(l.text, limits)
	return err
}

type stringScalar struct{ zeroIsUnset }

func (stringScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	v.SetString(string(l.text))
	return true, l.checkText(limits)
}

func (stringScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	return AppendString(out, v.String())
}

type bytesScalar struct{ zeroIsUnset }

func (bytesScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	v.SetBytes(l.text)
	return true, l.checkText(limits)
}

func (bytesScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	return AppendString(out, string(v.Bytes()))
}

type secretScalar struct{ zeroIsUnset }

func (secretScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	if l.checkText(limits) != nil { // whose error would show the secret
		return false, errors.New("is not text")
	}
	*at[signing.Secret](v) = signing.NewSecret(string(l.text))
	return true, nil
}

func (secretScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	return AppendString(out, at[signing.Secret](v).Reveal())
}

func (f *textFormat) unset(v reflect.Value) bool { return v.IsZero() }

func (f *textFormat) read(l literal, v reflect.Value, _ Limits) (bool, error) {
	return true, f.parse(string(l.text), v)
}

func (f *textFormat) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	text, err := f.print(v)
	if err != nil {
		return nil, err
	}
	return AppendString(out, text)
}

type intScalar struct{ zeroCounts }

func (intScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	if l.blank() {
		return false, nil
	}
	n, err := ParseInt(l.text, limits)
	if err != nil {
		return false, err
	}
	if v.OverflowInt(n) {
		return false, fmt.Errorf("%d is out of range", n)
	}
	v.SetInt(n)
	return true, nil
}

func (intScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	return strconv.AppendInt(out, v.Int(), 10), nil
}

type boolScalar struct {
	zeroCounts
	digit bool
}

func (boolScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	switch strings.ToLower(string(bytes.TrimSpace(l.text))) {
	case "":
		return false, nil
	case "true":
		v.SetBool(true)
	case "false":
	default:
		n, err := ParseInt(l.text, limits)
		if err != nil || n != 0 && n != 1 {
			return false, fmt.Errorf("%s is not true, false, 1 or 0", Quote(string(l.text)))
		}
		v.SetBool(n == 1)
	}
	return true, nil
}

func (s boolScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	switch {
	case !s.digit:
		return strconv.AppendBool(out, v.Bool()), nil
	case v.Bool():
		return append(out, '1'), nil
	}
	return append(out, '0'), nil
}

type decimalScalar struct{ places int }

// absentDecimal is the zero that stands for a required decimal that did not come.
// It is known by its own digits' address, so that no zero is made up when it is written back.
var absentDecimal = decimal.NewFromBigInt(new(big.Int), 0)

func (decimalScalar) unset(v reflect.Value) bool { return *at[decimal.Decimal](v) == absentDecimal }

func (decimalScalar) read(l literal, v reflect.Value, limits Limits) (present bool, err error) {
	if l.blank() {
		return false, nil
	}
	*at[decimal.Decimal](v), err = ParseDecimal(l.text, limits)
	return true, err
}

func (s decimalScalar) write(out []byte, v reflect.Value, limits Limits) ([]byte, error) {
	return appendDecimal(out, *at[decimal.Decimal](v), s.places, limits)
}

// A timeScalar writes by layout in zone, or else as a count of unit since the epoch.
type timeScalar struct {
	layout string
	zone   *time.Location
	unit   time.Duration
}

func newTimeScalar(format string) (scalar, error) {
	switch format {
	case "":
		return timeScalar{layout: time.DateTime, zone: Beijing}, nil
	case "date":
		return timeScalar{layout: time.DateOnly, zone: Beijing}, nil
	case "utc":
		return timeScalar{layout: "2006-01-02T15:04:05Z", zone: time.UTC}, nil
	case "utcmilli":
		return timeScalar{layout: "2006-01-02T15:04:05.000Z", zone: time.UTC}, nil
	case "unix":
		return timeScalar{unit: time.Second}, nil
	case "unixmilli":
		return timeScalar{unit: time.Millisecond}, nil
	}
	return nil, fmt.Errorf("the format %q is unknown: a time.Time has date, utc, utcmilli, unix and unixmilli", format)
}

func (timeScalar) unset(v reflect.Value) bool { return at[time.Time](v).IsZero() }

func (timeScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	if l.blank() {
		return false, nil
	}
	t, err := ParseTime(l.text, limits)
	*at[time.Time](v) = t
	return !t.IsZero(), err
}

func (s timeScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	t := *at[time.Time](v)
	switch {
	case s.unit != 0 && t.IsZero():
		return append(out, '0'), nil
	case s.unit != 0 && (t.Unix() < 1e9 || t.Unix() >= 1e10):
		return nil, fmt.Errorf("the year %d cannot be written as an epoch time", t.Year())
	case s.unit != 0:
		return strconv.AppendInt(out, t.UnixMilli()/s.unit.Milliseconds(), 10), nil
	case t.IsZero():
		return append(out, `""`...), nil
	}
	t = t.In(s.zone)
	if year := t.Year(); year < 1000 || year > 9999 {
		return nil, fmt.Errorf("the year %d does not have four digits", year)
	}
	if s.layout == time.DateTime {
		return append(appendStandardTime(append(out, '"'), t), '"'), nil
	}
	return append(t.AppendFormat(append(out, '"'), s.layout), '"'), nil
}

func newDurationScalar(t *tag) (scalar, error) {
	switch {
	case t.format == "clock", t.format == "minute":
		return clockScalar{colons: t.format == "minute"}, nil
	case t.format != "":
		return nil, fmt.Errorf("the format %q is unknown: a time.Duration has clock and minute", t.format)
	case t.unit == 0:
		return nil, errors.New("a time.Duration needs unit=s, unit=m or format=clock")
	}
	return durationScalar{unit: t.unit, places: t.places}, nil
}

// A durationScalar counts in unit. With places it may be a fraction, which is
// rounded to them only if it has no end; without, it must be whole.
type durationScalar struct {
	zeroCounts
	unit   time.Duration
	places int
}

func (s durationScalar) read(l literal, v reflect.Value, limits Limits) (bool, error) {
	if l.blank() {
		return false, nil
	}
	if n, length := plainNumber(l.text); length == len(l.text) && length <= min(limits.NumberLength, 8) && n.exponent == 0 {
		v.SetInt(n.coefficient * int64(s.unit)) // eight digits of minutes fit
		return true, nil
	}
	count, err := ParseDecimal(l.text, limits)
	if err != nil {
		return false, err
	}
	if s.places == 0 && !count.IsInteger() {
		return false, fmt.Errorf("%v is not a whole number", count)
	}
	nanos, err := toInt64(count.Mul(decimal.NewFromInt(int64(s.unit))).Round(0))
	if err != nil {
		return false, fmt.Errorf("%v is out of range", count)
	}
	v.SetInt(nanos)
	return true, nil
}

func (s durationScalar) write(out []byte, v reflect.Value, limits Limits) ([]byte, error) {
	d := time.Duration(v.Int())
	if s.places == 0 {
		if d%s.unit != 0 {
			return nil, fmt.Errorf("%v is not a multiple of %v", d, s.unit)
		}
		return strconv.AppendInt(out, int64(d/s.unit), 10), nil
	}
	nanos, unit := decimal.NewFromInt(int64(d)), decimal.NewFromInt(int64(s.unit))
	count, rest := nanos.QuoRem(unit, 12)
	if !rest.IsZero() {
		count = nanos.DivRound(unit, int32(s.places))
	}
	return appendDecimal(out, count, s.places, limits)
}

type clockScalar struct {
	zeroCounts
	colons bool // it is written as HH:mm, with seconds only if there are any
}

func (s clockScalar) read(l literal, v reflect.Value, _ Limits) (bool, error) {
	if l.blank() {
		return false, nil
	}
	text := l.text
	if !l.quoted && !s.colons { // a number has lost its leading zeros
		text = append(appendZeros(nil, 6-len(text)), text...)
	}
	d, err := ParseClock(text)
	v.SetInt(int64(d))
	return true, err
}

func (s clockScalar) write(out []byte, v reflect.Value, _ Limits) ([]byte, error) {
	d := time.Duration(v.Int())
	if d < 0 || d > 24*time.Hour || d%time.Second != 0 {
		return nil, fmt.Errorf("%v is not a whole second of the day", d)
	}
	seconds := int(d / time.Second)
	switch {
	case s.colons && seconds%60 == 0:
		return fmt.Appendf(out, `"%02d:%02d"`, seconds/3600, seconds/60%60), nil
	case s.colons:
		return fmt.Appendf(out, `"%02d:%02d:%02d"`, seconds/3600, seconds/60%60, seconds%60), nil
	}
	return fmt.Appendf(out, `"%02d%02d%02d"`, seconds/3600, seconds/60%60, seconds%60), nil
}
