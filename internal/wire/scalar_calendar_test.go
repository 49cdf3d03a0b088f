package wire_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	kit "github.com/chargewire/chargewire/internal/test/testkit"
	"github.com/chargewire/chargewire/internal/wire"
)

func TestTheCalendarIsThatOfPackageTime(t *testing.T) {
	for _, year := range []int{1000, 1900, 1969, 1970, 2000, 2024, 2026, 2100, 9999} {
		for date := range 14 * 33 {
			text := fmt.Sprintf("%d-%02d-%02d %02d:%02d:%02d", year, date/33, date%33, date%24, date%60, date%59)
			want, wantErr := time.ParseInLocation(time.DateTime, text, wire.Beijing)
			got, err := wire.ParseTime([]byte(text), wire.Limits{})
			require.Equal(t, wantErr == nil, err == nil, text)
			stamped, stampErr := wire.ParseTime([]byte(strings.NewReplacer("-", "", " ", "", ":", "").Replace(text)), wire.Limits{})
			require.Equal(t, wantErr == nil, stampErr == nil, text)
			if err == nil {
				require.Equal(t, want, stamped, text)
				require.Equal(t, want, got, text)
				require.Equal(t, `{"When":"`+text+`"}`, string(kit.Must(codec.Marshal(&sample{When: want.UTC()}, wire.Options{}))))
			}
		}
	}
}
