package wire

import (
	"bytes"
	"errors"
	"fmt"
	"time"
)

// Beijing is the zone of every time that names none. It is fixed, so it needs
// no zone database and ignores the summer time of 1986 to 1991.
var Beijing = time.FixedZone("CST", beijingOffset)

const beijingOffset = 8 * 60 * 60

// ParseTime reads a time in any spelling that has one meaning, and returns it
// in [Beijing]. The placeholders for "never" (0, MySQL's 0000-00-00 and .NET's
// 0001-01-01) give the zero time.
func ParseTime(text []byte, limits Limits) (time.Time, error) {
	text = trim(text)
	t, ok := standardTime(text)
	if !ok {
		t, ok = stampTime(text)
	}
	if ok {
		return t, nil
	}
	s := timeScanner{rest: text}
	var err error
	switch digits := s.run(); {
	case digits == len(text) && (digits == 8 || digits == 14 || digits == 17):
		t, err = s.compact()
	case digits == len(text) || bytes.IndexByte([]byte(".eE"), text[digits]) >= 0 && bytes.Count(text, []byte(".")) <= 1:
		t, err = epoch(text, limits)
	case digits == 4:
		t, err = s.spelled()
	case digits == 1 || digits == 2:
		err = errors.New("is ambiguous: a date must start with its year, as in 2026-03-01")
	default:
		err = errNotATime
	}
	if err != nil {
		return time.Time{}, fmt.Errorf("%s %w", Quote(string(text[:min(len(text), quoteLimit+1)])), err)
	}
	return t, nil
}

var errNotATime = errors.New("is not a time like 2026-03-01 09:30:00")

// epoch reads Unix seconds or milliseconds from 2001 to 2286, the years in
// which their lengths tell them from each other and from a compact date.
func epoch(text []byte, limits Limits) (time.Time, error) {
	switch n, _ := ParseInt(text, limits); { // most are whole, and need no decimal
	case 1e9 <= n && n < 1e10:
		return time.Unix(n, 0).In(Beijing), nil
	case 1e12 <= n && n < 1e13:
		return time.UnixMilli(n).In(Beijing), nil
	}
	d, err := ParseDecimal(text, limits)
	if err != nil {
		return time.Time{}, errNotATime
	}
	if d.IsZero() {
		return time.Time{}, nil
	}
	switch d.NumDigits() + int(d.Exponent()) {
	case 10:
	case 13:
		d = d.Shift(-3)
	default:
		return time.Time{}, errors.New("is ambiguous: an epoch time has 10 digits (seconds) or 13 (milliseconds)")
	}
	return time.Unix(d.IntPart(), d.Sub(d.Truncate(0)).Shift(9).IntPart()).In(Beijing), nil
}

// A timeScanner reads the parts of a time from left to right. After a
// mistake it goes on with bad set.
type timeScanner struct {
	rest                                          []byte
	bad                                           bool
	year, month, day, hour, minute, second, nanos int
}

// run counts the digits ahead.
func (s *timeScanner) run() int {
	n := 0
	for n < len(s.rest) && isDigit(s.rest[n]) {
		n++
	}
	return n
}

// digits reads a number of from least to most digits.
func (s *timeScanner) digits(least, most int) int {
	value, n := 0, 0
	for ; n < most && n < len(s.rest) && isDigit(s.rest[n]); n++ {
		value = value*10 + int(s.rest[n]-'0')
	}
	s.rest, s.bad = s.rest[n:], s.bad || n < least
	return value
}

// skip passes over one byte if it is among chars.
func (s *timeScanner) skip(chars string) bool {
	for i := 0; i < len(chars) && len(s.rest) > 0; i++ {
		if s.rest[0] == chars[i] {
			s.rest = s.rest[1:]
			return true
		}
	}
	return false
}

func (s *timeScanner) expect(chars string) { s.bad = !s.skip(chars) || s.bad }

// compact reads yyyyMMdd, perhaps with HHmmss, perhaps with milliseconds.
func (s *timeScanner) compact() (time.Time, error) {
	s.year, s.month, s.day = s.digits(4, 4), s.digits(2, 2), s.digits(2, 2)
	s.hour, s.minute, s.second = s.digits(0, 2), s.digits(0, 2), s.digits(0, 2)
	s.nanos = s.digits(0, 3) * int(time.Millisecond)
	return s.instant(beijingOffset)
}

// spelled reads a date with separators, and what may follow it.
func (s *timeScanner) spelled() (time.Time, error) {
	s.year = s.digits(4, 4)
	s.expect("-/.")
	s.month = s.digits(1, 2)
	s.expect("-/.")
	joined := s.run() // Teld's examples leave out the space: 2018-01-1200:10:00
	if joined == 3 {
		return time.Time{}, errors.New("is ambiguous: the day runs into the hour")
	}
	s.day = s.digits(1, 2)
	if len(s.rest) == 0 {
		return s.instant(beijingOffset)
	}
	if joined != 4 {
		s.expect("Tt ")
		s.rest = bytes.TrimLeft(s.rest, " ")
	}
	s.clock()
	return s.instant(s.zone())
}

// clock reads H:m, perhaps with seconds, perhaps with a fraction.
func (s *timeScanner) clock() {
	s.hour = s.digits(1, 2)
	s.expect(":")
	s.minute = s.digits(1, 2)
	if !s.skip(":") {
		return
	}
	s.second = s.digits(1, 2)
	if s.skip(".,") {
		n := s.run()
		s.nanos = s.digits(1, 9)
		for range 9 - n {
			s.nanos *= 10
		}
		s.rest = s.rest[s.run():]
	}
}

// zone reads an offset from UTC, in seconds.
func (s *timeScanner) zone() int {
	s.skip(" ")
	sign := 1
	switch {
	case s.skip("Zz"):
		return 0
	case s.skip("-"):
		sign = -1
	case !s.skip("+"):
		return beijingOffset
	}
	hours, minutes := s.digits(2, 2), 0
	if s.skip(":") || len(s.rest) > 0 {
		minutes = s.digits(2, 2)
	}
	s.bad = s.bad || hours > 14 || minutes > 59
	return sign * (hours*60 + minutes) * 60
}

func (s *timeScanner) validClock() bool {
	return s.hour < 24 && s.minute < 60 && s.second < 60 || s.hour == 24 && s.minute+s.second+s.nanos == 0
}

func (s *timeScanner) instant(offset int) (time.Time, error) {
	if s.bad || len(s.rest) > 0 {
		return time.Time{}, errNotATime
	}
	if s.year <= 1 && s.month <= 1 && s.day <= 1 {
		return time.Time{}, nil
	}
	if !onCalendar(s.year, s.month, s.day) || !s.validClock() {
		return time.Time{}, errors.New("is not a time on the calendar")
	}
	seconds := (s.hour*60+s.minute)*60 + s.second - offset
	return time.Unix(midnight(s.year, s.month, s.day)+int64(seconds), int64(s.nanos)).In(Beijing), nil
}

// ParseClock reads a time of day, HHmmss or H:mm with or without seconds, as
// the time since midnight. The end of the day, 24:00, is allowed.
func ParseClock(text []byte) (time.Duration, error) {
	s := timeScanner{rest: bytes.TrimSpace(text)}
	if n := s.run(); n == len(s.rest) && (n == 5 || n == 6) {
		s.hour, s.minute, s.second = s.digits(n-4, n-4), s.digits(2, 2), s.digits(2, 2)
	} else {
		s.clock()
	}
	if s.bad || len(s.rest) > 0 || !s.validClock() {
		return 0, fmt.Errorf("%s is not a time of day like 063000 or 06:30", Quote(string(text)))
	}
	return time.Duration((s.hour*60+s.minute)*60+s.second) * time.Second, nil
}
