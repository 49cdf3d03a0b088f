// Package wire reads JSON generously and writes it exactly, for structs whose
// fields carry a wire tag:
//
//	ServiceMoney decimal.Decimal `wire:"TotalSeviceMoney,essential,places=2,alt=TotalServiceMoney"`
//
// The tag's first word is the name that is written. A name is read in any case
// and with spaces around it. Then comes at most one word on presence:
//
//	(none)     optional: left out when it is the Go zero value
//	always     optional when read, but written even when zero; a nil pointer as null
//	required   a deviation when absent. Written, unless it is an empty string, a
//	           zero time, a nil pointer, a zero that its code table does not list,
//	           or a decimal that was absent when it was read
//	essential  an error when absent, or when it is to be written and is one of those
//
// null and "" are absent, and so is "null" in a number or a time that is not
// essential. A required list that is absent is an error if its count is above
// zero, or if its object has members and all are unknown.
//
// Any of these may follow:
//
//	alias=A|B  other names that are read
//	alt=A      another name that is read, and is written under [Options.AltNames]
//	wasextra=A an alias of a list that a release kept in Extra; it stays there if
//	           the list's own name has elements
//	max=N      a deviation above N characters, N elements, or the integer N
//	places=N   the decimals that a decimal or a duration is padded to;
//	           [Codec.Validate] objects to more
//	range=A..B a deviation for a number below A, or above B if that is given
//	after=F    a deviation for a time before that in Go field F
//	unit=s|m   what a time.Duration counts
//	format=F   a time.Time as date, utc, utcmilli, unix or unixmilli, in place of
//	           Beijing's yyyy-MM-dd HH:mm:ss; a time.Duration as clock (HHmmss)
//	           or minute (HH:mm); a bool as digit (0 or 1); or a name given to [Format]
//	count=F    an integer that counts the list in Go field F: a deviation when it
//	           disagrees, and filled in when it is written as zero
//	default=V  what a required field holds when it is absent
//	gate       a code: unless it is zero, no other field is required or essential
//	flat       an object whose members may arrive in its parent, unwrapped
//	freetext   a string that may arrive as an object or list, whose JSON it then holds
//	echo       a reply's field that repeats the request's Go field of the same name. If
//	           it is essential and absent, that is a deviation, and [Options.ReplyTo] fills it in
//	echo=F     the same in a message that is also a request: it may be absent only
//	           with [Options.ReplyTo], and only if Go field F arrived
//	unchecked  an echo that may differ from the request without a deviation
//	plate      a string that may hold a plate: see [plates.FromGBK]
//
// A field is a string, integer or bool of any named type, a decimal.Decimal,
// time.Time, time.Duration, signing.Secret, json.RawMessage, []byte (a string's
// bytes; see [Options.Verbatim]), a tagged struct, or a pointer to or
// slice of one of those. A type with the method Listed() bool is a code, and an
// unlisted one is a deviation. A field Extra map[string]json.RawMessage keeps the
// unknown members, and writes them back out unless it is tagged "-". Other fields
// that are untagged, or tagged "-", are ignored. Only a field with a tag hides an
// embedded one.
//
// Embedded structs are flattened. They keep their [Audit], [Rule], [Normalize]
// and [Waive] hooks, unless they are unexported or the outer struct hides one of
// their fields. A wrong tag or an unsupported type is an error, which
// [Codec.Check] finds in advance.
//
// The reader makes one pass, and checks the syntax as it goes (json_lexer.go). A
// value that is spelled as the standard says takes a fast path (read_fast.go). All
// others take the general path (read.go, read_object.go, read_list.go), which is
// judged by read_rules.go. What the reader allocates is charged to
// [Limits.DecodedBytes].
package wire
