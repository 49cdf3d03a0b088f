package wire_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/chargewire/chargewire/internal/wire"
)

func TestParseTime(t *testing.T) {
	for want, inputs := range map[string][]string{
		"2026-03-01T09:05:00+08:00": {
			"2026-03-01 09:05:00", "2026-3-1 9:5:0", "2026/03/01 09:05:00", "2026.3.1 9:05", "2026-03-01T09:05:00", " 2026-03-01  09:05 ",
			"2026-03-0109:05:00", "2026-03-01T01:05:00Z", "2026-03-01T01:05:00.000z", "2026-03-01 09:05:00 +0800", "2026-02-28T20:05:00-05:00",
			"2026-03-01T06:35:00+05:30", "2026-03-01T09:05:00+08", "20260301090500", "20260301090500000", "1772327100", "1772327100000", "1.7723271E12",
		},
		"2026-03-01T09:05:00.25+08:00": {"2026-03-01 09:05:00.25", "2026-03-01 09:05:00,250", "2026-03-01 09:05:00.2500000000001", "1772327100250", "1772327100.25"},
		"2026-03-01T00:00:00+08:00":    {"2026-03-01", "2026/3/1", "20260301", "2026-02-28 24:00:00"},
		"1988-07-01T12:00:00+08:00":    {"1988-07-01 12:00:00"}, // China had summer time then
		"0001-01-01T00:00:00Z":         {"0", "0000-00-00 00:00:00", "0001-01-01T00:00:00"},
	} {
		for _, input := range inputs {
			got, err := wire.ParseTime([]byte(input), wire.Limits{})
			require.NoError(t, err, input)
			assert.Equal(t, want, got.Format(time.RFC3339Nano), input)
		}
	}
	for cause, inputs := range map[string][]string{
		"ambiguous":  {"01/03/2026 09:30:00", "1-3-26", "2026-3-119:30:00", "202603010905", "12345"},
		"calendar":   {"2026-02-29", "2026-13-01", "2026-03-01 24:00:01", "2026-03-01 09:60:00", "20260431000000"},
		"not a time": {"", "yesterday", "2026-03", "2026-03-01 09", "2026-03-01 09:05:00 CST", "2026-03-01 09:05:00+25:00", "-1772327100"},
	} {
		for _, input := range inputs {
			_, err := wire.ParseTime([]byte(input), wire.Limits{})
			assert.ErrorContains(t, err, cause, input)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	for _, seed := range []string{"2026-03-01T09:05:00.25+08:00", "2026-03-0109:05:00", "1772327100250", "20260301090500", "1.7e12"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := wire.ParseTime([]byte(text), wire.Limits{})
		if want, stdErr := time.Parse(time.RFC3339Nano, text); stdErr == nil && err == nil && !got.IsZero() {
			require.True(t, want.Equal(got), "%v is not %v", got, want)
		}
		if d, err := wire.ParseClock([]byte(text)); err == nil {
			require.True(t, d >= 0 && d <= 24*time.Hour)
		}
	})
}
