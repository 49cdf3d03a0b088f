package wire

import "strings"

// TrimID removes what a fixed-width column or a careless program adds around an ID.
func TrimID(id string) string { return strings.Trim(id, " \t\r\n\x00\u00a0\u3000") }

// SameID reports whether two IDs differ in nothing but case and padding.
func SameID(a, b string) bool { return strings.EqualFold(TrimID(a), TrimID(b)) }
