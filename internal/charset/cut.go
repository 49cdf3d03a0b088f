package charset

import "unicode/utf8"

// IsCutUTF8 reports whether data is UTF-8 except that some text in it ends
// inside a character, as it does when a database column limits its bytes.
//
// A few GBK characters look like such an end. So data that is also valid GBK
// counts as UTF-8 only if it has a common Chinese character in UTF-8, or more
// characters of three or four bytes than chance would give it.
func IsCutUTF8(data []byte) bool {
	const beyondChance = 4
	cut, wide := false, 0
	for rest := data; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if r != utf8.RuneError || size > 1 {
			if size >= 3 && wide < beyondChance {
				wide++
				if isCommonChinese(rest[:size]) {
					wide = beyondChance
				}
			}
			rest = rest[size:]
			continue
		}
		for size < len(rest) && size < utf8.UTFMax && rest[size] >= utf8.RuneSelf {
			size++
		}
		if utf8.FullRune(rest[:size]) { // these bytes start no character
			return false
		}
		cut, rest = true, rest[size:]
	}
	if !cut || wide == beyondChance {
		return cut
	}
	_, isGBK := measureGBK(data)
	return !isGBK
}

// isCommonChinese reports whether a UTF-8 character is among the 3,755 of GB 2312's first level.
func isCommonChinese(character []byte) bool {
	code := GBK(character)
	return len(code) == 2 && 0xB0 <= code[0] && code[0] <= 0xD7 && code[1] >= 0xA1
}
