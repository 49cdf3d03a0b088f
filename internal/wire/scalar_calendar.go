package wire

// This file reads and writes yyyy-MM-dd HH:mm:ss, the format of nearly every time
// on the wire, several times as fast as package time does with a layout.

import "time"

const standardTimeLength = len(time.DateTime)

// standardTime reads a Beijing time in that form. It reports false for any other text.
func standardTime(text []byte) (time.Time, bool) {
	if len(text) != standardTimeLength || text[4] != '-' || text[7] != '-' || text[10] != ' ' || text[13] != ':' || text[16] != ':' {
		return time.Time{}, false
	}
	return beijingTime(twoDigits(text[0:]), twoDigits(text[2:]), twoDigits(text[5:]), twoDigits(text[8:]),
		twoDigits(text[11:]), twoDigits(text[14:]), twoDigits(text[17:]))
}

// stampTime is [standardTime] for yyyyMMddHHmmss, the form in an envelope.
func stampTime(text []byte) (time.Time, bool) {
	if len(text) != len("yyyyMMddHHmmss") {
		return time.Time{}, false
	}
	return beijingTime(twoDigits(text[0:]), twoDigits(text[2:]), twoDigits(text[4:]), twoDigits(text[6:]),
		twoDigits(text[8:]), twoDigits(text[10:]), twoDigits(text[12:]))
}

// beijingTime takes the results of [twoDigits].
func beijingTime(century, year, month, day, hour, minute, second int) (time.Time, bool) {
	if century > 99 || year > 99 || hour > 23 || minute > 59 || second > 59 || !onCalendar(century*100+year, month, day) {
		return time.Time{}, false
	}
	seconds := (hour*60+minute)*60 + second - beijingOffset
	return time.Unix(midnight(century*100+year, month, day)+int64(seconds), 0).In(Beijing), true
}

// twoDigits returns the number that text starts with, or 100 if it does not start with two digits.
func twoDigits(text []byte) int {
	if tens, ones := text[0]-'0', text[1]-'0'; tens <= 9 && ones <= 9 {
		return int(tens*10 + ones)
	}
	return 100
}

var monthLengths = [...]int{1: 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}

func onCalendar(year, month, day int) bool {
	if year < 1000 || month < 1 || month > 12 || day < 1 {
		return false
	}
	return day <= monthLengths[month] || month == 2 && day == 29 && year%4 == 0 && (year%100 != 0 || year%400 == 0)
}

// midnight returns the Unix time at which a day on the calendar starts in UTC.
func midnight(year, month, day int) int64 {
	y, m := uint32(year), uint32(month)
	if m < 3 { // a year that starts in March ends with its leap day
		y, m = y-1, m+12
	}
	const toEpoch = 719_469 // what the sum below is on 1970-01-01
	days := 365*y + y/4 - y/100 + y/400 + (153*(m-3)+2)/5 + uint32(day)
	return (int64(days) - toEpoch) * 24 * 60 * 60
}

// appendStandardTime writes t, which is in Beijing and has a year of four digits, in that form.
func appendStandardTime(out []byte, t time.Time) []byte {
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	two := func(n int) (tens, ones byte) { return '0' + byte(n)/10, '0' + byte(n)%10 }
	text := [standardTimeLength]byte{4: '-', 7: '-', 10: ' ', 13: ':', 16: ':'}
	text[0], text[1] = two(year / 100)
	text[2], text[3] = two(year % 100)
	text[5], text[6] = two(int(month))
	text[8], text[9] = two(day)
	text[11], text[12] = two(hour)
	text[14], text[15] = two(minute)
	text[17], text[18] = two(second)
	return append(out, text[:]...)
}
