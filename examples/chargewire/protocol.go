package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
)

// A protocol is one row of the table that drives every command. Its operations
// come from its package, so there is no code for any one of them.
type protocol struct {
	name       string
	operations []operation
	sample     credentials
	// envelope names the members that sealing adds to a request's payload.
	envelope []string

	// open returns the payload of a signed message, or of a bare one.
	open func(d directions, op string, way way, m input.Message) (opened, error)
	seal func(c credentials, op string, way way, payload []byte, now time.Time) (sealed, error)
	dial func(l link, op string) (caller, error)
	// refusal, if not nil, is what call prints for a code that comes without a payload.
	refusal func(*rpc.Failure) []byte

	roles []role
	demo  func(*story)
}

var protocols = []*protocol{evcsProtocol(), teldProtocol(), socketProtocol(), cloudenergyProtocol(), pyunProtocol()}

type way string

const (
	request way = "request"
	reply   way = "reply"
)

type opened struct {
	payload []byte
	// refused means that the envelope says no, and payload is its code and message.
	refused bool
	note    string
}

type sealed struct {
	body          []byte
	authorization string
}

// A link is all that a client needs.
type link struct {
	credentials
	url     string
	http    *http.Client
	observe func(event)
	// attempts is 0 for the default.
	attempts int
	clock    func() time.Time
}

// A caller is any package's client.
type caller interface {
	Call(ctx context.Context, op string, payload json.RawMessage) (json.RawMessage, error)
}

// A role is a kind of server.
type role struct {
	name  string
	serve func(*stage) (actor, error)
	check func(*checker) error
	// calls means that its fake has a use for a peer.
	calls bool
}

type operation struct {
	name, summary string
	// clean passes a payload through the typed structs.
	clean func(way way, payload []byte) (clean []byte, deviations []string, err error)
}

// operations adapts a package's table, given its Marshal and Unmarshal.
func operations[O ~rpc.Operation[M], M any, D fmt.Stringer](table []O, marshal func(M) ([]byte, error), unmarshal func([]byte, M) ([]D, error)) []operation {
	ops := make([]operation, len(table))
	for i, row := range table {
		op := rpc.Operation[M](row)
		ops[i] = operation{op.Name, op.Summary, func(way way, payload []byte) ([]byte, []string, error) {
			m := op.NewRequest()
			if way == reply {
				m = op.NewReply()
			}
			deviations, err := unmarshal(payload, m)
			if err != nil {
				return nil, nil, err
			}
			clean, err := marshal(m)
			return clean, append(texts(deviations), strangeness(reflect.ValueOf(m).Elem().FieldByName("Extra"), payload)...), err
		}}
	}
	return ops
}

// strangeness tells of a payload all of whose members were unknown. Where every
// field is optional, any JSON at all would else pass without a word.
func strangeness(extra reflect.Value, payload []byte) []string {
	if members, _ := wire.Members(payload, wire.NoLimits); len(members) > 0 && extra.IsValid() && extra.Len() == len(members) {
		return []string{"none of its members is this message's: is it the right one?"}
	}
	return nil
}

func texts[D fmt.Stringer](deviations []D) []string {
	var lines []string
	for _, d := range deviations {
		lines = append(lines, d.String())
	}
	return lines
}

func findProtocol(name string) (*protocol, error) {
	return find("protocol", name, protocols, func(p *protocol) string { return p.name })
}

func findOperation(protocolName, name string) (*protocol, operation, error) {
	p, err := findProtocol(protocolName)
	if err != nil {
		return nil, operation{}, err
	}
	op, err := p.operation(name)
	return p, op, err
}

func (p *protocol) operation(name string) (operation, error) {
	return find(p.name+" operation", name, p.operations, func(op operation) string { return op.name })
}

func findRole(name string) (*protocol, role, error) {
	var all []role
	owners := make(map[string]*protocol)
	for _, p := range protocols {
		for _, r := range p.roles {
			all, owners[r.name] = append(all, r), p
		}
	}
	r, err := find("role", name, all, func(r role) string { return r.name })
	return owners[name], r, err
}

// find returns the item of a name, or an error that suggests the nearest.
func find[T any](kind, name string, items []T, nameOf func(T) string) (T, error) {
	far := func(item T) int {
		known, given := strings.ToLower(nameOf(item)), strings.ToLower(name)
		if strings.Contains(known, given) { // a part of a name is nearer than any misspelling
			return len(known) - len(given) - 100
		}
		return distance(known, given)
	}
	if i := slices.IndexFunc(items, func(item T) bool { return nameOf(item) == name }); i >= 0 {
		return items[i], nil
	}
	var none T
	return none, usagef("there is no %s %q: did you mean %s?", kind, name, nameOf(slices.MinFunc(items, func(a, b T) int { return far(a) - far(b) })))
}

// distance counts the insertions, deletions and changes that make a into b.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			change := diagonal
			if a[i] != b[j] {
				change++
			}
			diagonal, row[j+1] = row[j+1], min(change, row[j+1]+1, row[j]+1)
		}
	}
	return row[len(b)]
}
