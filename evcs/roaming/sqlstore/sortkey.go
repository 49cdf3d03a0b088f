package sqlstore

import (
	"bytes"
	"strings"

	"github.com/chargewire/chargewire/evcs/roaming"
)

// The column sort_key joins a record's kind, index, partner and key into bytes
// that sort as the four do. A scan is then one range of one column, which every
// query planner serves from the index. MySQL does not do that for a comparison of
// rows.
//
// A separator sorts before any byte of a part, even an escaped NUL.
const separator, escapedNUL, afterSeparator = "\x00\x01", "\x00\xff", "\x00\x02"

func escape(part string) string { return strings.ReplaceAll(part, "\x00", escapedNUL) }

func sortKey(kind string, c roaming.Cursor) []byte {
	return []byte(escape(kind) + separator + escape(c.Index) + separator + escape(c.Partner) + separator + c.Key)
}

// indexOf returns the index in a sort key, or "" for NULL.
func indexOf(key []byte) string {
	_, rest, _ := bytes.Cut(key, []byte(separator))
	index, _, _ := bytes.Cut(rest, []byte(separator))
	return strings.ReplaceAll(string(index), escapedNUL, "\x00")
}

// bounds returns the first sort key that is in a range, and the first that is after it.
func bounds(r roaming.Range) (from, to []byte) {
	from = sortKey(r.Kind, roaming.Cursor{Index: r.From})
	if next := append(sortKey(r.Kind, r.After), 0); bytes.Compare(next, from) > 0 {
		from = next
	}
	if r.To == "" {
		return from, []byte(escape(r.Kind) + afterSeparator)
	}
	return from, sortKey(r.Kind, roaming.Cursor{Index: r.To})
}
