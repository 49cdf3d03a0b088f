package rpc

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"

	"github.com/chargewire/chargewire/internal/wire"
)

func parseURL(field, text string) (*url.URL, error) {
	if err := Need(field, text); err != nil {
		return nil, err
	}
	// These errors do not show the text, which may hold a password.
	u, err := url.Parse(text)
	switch {
	case err != nil, u.Scheme != "http" && u.Scheme != "https", u.Hostname() == "":
		return nil, fmt.Errorf("%s must be like https://host/path", field)
	case u.User != nil:
		return nil, fmt.Errorf("%s must not hold a user name or password", field)
	}
	return u, nil
}

var opName = regexp.MustCompile(`^[\w-]+([./][\w-]+)*$`)

// ValidName reports whether name is safe at the end of a URL's path, and in a
// log.
func ValidName(name string) bool { return len(name) <= 100 && opName.MatchString(name) }

func parseURLs(texts map[string]string) (map[string]*url.URL, error) {
	urls, errs := make(map[string]*url.URL, len(texts)), error(nil)
	for _, op := range slices.Sorted(maps.Keys(texts)) {
		u, err := parseURL("URLs["+wire.Quote(op)+"]", texts[op])
		if !ValidName(op) { // it is not shown: it may be a URL, with the key and the value swapped
			err = errors.New("URLs has a key that is not an operation's name")
		}
		urls[op], errs = u, errors.Join(errs, err)
	}
	return urls, errs
}

// address returns where op goes, given its path below the base URL.
func (c *Client) address(op *Op, path string) *url.URL {
	if u := c.urls[op.Name]; u != nil {
		return u
	}
	if path == "" {
		return c.base
	}
	return c.base.JoinPath(path)
}
