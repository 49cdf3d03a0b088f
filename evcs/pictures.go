package evcs

import (
	"iter"
	"slices"
	"strings"
)

// splitPictures drops the blank pictures of a station, and splits those that are
// several URLs joined by commas.
func splitPictures(s *Station) {
	if !slices.ContainsFunc(s.Pictures, func(text string) bool { return strings.Contains(text, ",") || strings.TrimSpace(text) == "" }) {
		return
	}
	count := 0 // a peer can send a million, so the list is allocated once
	for range pictureURLs(s.Pictures) {
		count++
	}
	s.Pictures = slices.AppendSeq(make([]string, 0, count), pictureURLs(s.Pictures))
}

// pictureURLs yields the URLs in texts that are not blank.
func pictureURLs(texts []string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, rest := range texts {
			for rest != "" {
				var url string
				url, rest = cutURL(rest)
				url = strings.TrimSpace(url)
				if url != "" && !yield(url) {
					return
				}
			}
		}
	}
}

// cutURL cuts text at the first commas that an HTTP URL follows. Other commas are part of a URL.
func cutURL(text string) (first, rest string) {
	for rest = text; ; {
		comma := strings.IndexByte(rest, ',')
		if comma < 0 {
			return text, ""
		}
		first, rest = text[:len(text)-len(rest)+comma], strings.TrimLeft(rest[comma:], ", \t\n\f\r")
		for _, scheme := range []string{"http://", "https://"} {
			if len(rest) >= len(scheme) && strings.EqualFold(rest[:len(scheme)], scheme) {
				return first, rest
			}
		}
	}
}
