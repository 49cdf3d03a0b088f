// Package partners reads the partner file, which holds the IDs, URLs and keys
// of the companies that you exchange messages with:
//
//	partners:
//	  east:
//	    id: "395815801"
//	    our_id: "123456789"
//	    url: https://east.example.com/evcs/v1
//	    outgoing:
//	      secret: ${EAST_SECRET}
//	      data_secret: ${EAST_DATA_SECRET}
//	      data_iv: ${EAST_DATA_IV}
//	      sig_secret: ${EAST_SIG_SECRET}
//
// # Syntax
//
// The file is one YAML document or JSON, of at most 16 MiB. It may be UTF-8,
// UTF-16 or GBK, with or without a byte order mark, and with any line ending.
// Partners can share settings through YAML anchors, aliases and <<.
//
// An ID or a secret is the text that was typed, so 007, 1e23456789012345 and true
// do not change. In JSON, null means that there is no value.
//
// ${NAME} is replaced with that environment variable, anywhere in a quoted or
// unquoted value. An unset or empty variable is an error. Its value is not expanded
// again, so put a secret that contains ${ in a variable.
//
// # Errors
//
// Unknown keys, duplicate names, tabs as indentation, full-width colons, curly
// quotes, invisible characters in a value, and the mask [signing.Mask] in place
// of a secret are all mistakes. An error lists up to 20 of them, each with its
// line, partner and key.
//
// An error never shows a value, so it is safe to log. It says "(key not shown)" if
// the key may contain part of a secret, as in {secret:abc}, which lacks a space
// after the colon.
package partners

import (
	"fmt"
	"io"
	"os"

	"github.com/chargewire/chargewire/signing"
)

// A Partner is one entry of the file.
type Partner struct {
	// Name is your own name for the partner. It is never sent.
	Name string
	// Protocol is evcs, teld, socket, cloudenergy or pyun. The default is evcs.
	Protocol string
	// ID is the partner's ID, and OurID is yours as the partner knows it.
	ID, OurID string
	// URL is the base URL at which you call the partner. It may be empty.
	URL string
	// URLs holds the full URL of each operation that is not under URL, by the operation's name.
	URLs map[string]string
	// Outgoing are the keys that the partner issued, with which you call it.
	// They are zero if the file has none.
	Outgoing Keys
	// Incoming are the keys that you issued, with which the partner calls you.
	// They are zero if the file has none.
	Incoming Keys
	// ServiceSpelling says that the partner expects ServicePrice in place of the
	// standard's SevicePrice.
	ServiceSpelling bool
	// InsecureSkipReplySignature is for the setting of that name in the client of
	// evcs or teld, which then accepts replies that anyone may have forged.
	InsecureSkipReplySignature bool
	// AllOrders says that the partner, such as a regulator, gets every charge at
	// the stations that it sees, whoever started it. Package evcs/operator uses it.
	AllOrders bool
}

// Keys are the secrets for calls in one direction. They convert to the Keys of
// evcs and teld, as in evcs.Keys(partner.Outgoing). The other protocols use
// OperatorSecret alone.
type Keys struct {
	OperatorSecret signing.Secret // secret (运营商密钥)
	DataSecret     signing.Secret // data_secret (消息密钥)
	DataSecretIV   signing.Secret // data_iv (消息密钥初始化向量)
	SigSecret      signing.Secret // sig_secret (签名密钥)
}

// IsZero reports whether there are no keys for this direction.
func (k Keys) IsZero() bool { return k == Keys{} }

// A List holds the partners of a file, in the file's order.
type List []Partner

// Find returns the partner with a name. If there is none, the error lists the names that exist.
func (l List) Find(name string) (Partner, error) {
	var names []string
	for _, p := range l {
		if p.Name == name {
			return p, nil
		}
		names = append(names, p.Name)
	}
	return Partner{}, fmt.Errorf("there is no partner %q: the partners are %q", name, names)
}

// maxBytes leaves room for tens of thousands of partners, and stops Load from
// reading a device for ever.
const maxBytes = 16 << 20

// Load reads the partner file at path. See [Parse].
func Load(path string) (List, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("partner file: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("partner file: %w", err)
	}
	return parse(path, data)
}

// Parse reads the contents of a partner file, of at most 16 MiB. If the file
// has mistakes, Parse returns no partners, and an error with a line for each mistake.
func Parse(data []byte) (List, error) { return parse("partner file", data) }

func parse(source string, data []byte) (List, error) {
	doc, err := readDocument(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	r := newReader(source, doc)
	list := r.file()
	if err := r.err(); err != nil {
		return nil, err
	}
	return list, nil
}
