// Package protocol is the table of the five protocols, which every command uses.
// It has one API for all five to inspect, seal (encrypt and sign) and send
// messages. [Protocol.Inspect] is the only judge of a message.
package protocol

import (
	"slices"
	"time"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// A Protocol is one row of the table. Its operations come from its package in
// the SDK, so the tool has no code for any one of them.
type Protocol struct {
	Name       string
	Operations []Operation
	Roles      []Role
	// Sample holds the credentials of the protocol's document.
	Sample Credentials
	// Extensible means that partners add operations of their own, inside an encrypted envelope.
	Extensible bool

	// marks are the sets of member names by which its messages are found in a log.
	marks [][]string
	// envelope names the members that sealing adds beside those of a request's payload.
	envelope []string
	// outer names the members of an envelope, and those that every reply has.
	outer []string
	// codeMember names a reply's code, if that is a part of the payload.
	codeMember string
	// successes are the codes beside 0 that are no error.
	successes []int
	// classify returns what a message's envelope shows. Either result may be empty.
	classify func(m received) (op string, way Way)
	// unseal verifies a message with k.Own. A bare payload passes as it is.
	unseal func(k Keys, op string, way Way, m received) Verdict
	// readRefusal, if not nil, turns a code that is no refusal for an operation into a payload.
	readRefusal func(*Verdict)
	seal        func(c Credentials, op string, way Way, payload []byte, now time.Time) (Sealed, error)
	dial        func(l Link, op string) (Caller, error)
}

var all = []*Protocol{evcsProtocol(), teldProtocol(), socketProtocol(), cloudenergyProtocol(), pyunProtocol()}

// All returns the five protocols.
func All() []*Protocol { return all }

// A Way says whether a message is a request or a reply.
type Way string

// The two ways.
const (
	Request Way = "request"
	Reply   Way = "reply"
)

// A Role is a kind of server.
type Role struct {
	Name string
	// Calls means that its fake also makes calls to a peer.
	Calls bool
}

// Beijing is the zone of every time that has none.
var Beijing = time.FixedZone("CST", 8*60*60)

// Find returns the protocol that has a name, or a usage error.
func Find(name string) (*Protocol, error) {
	return console.Find("protocol", name, all, func(p *Protocol) string { return p.Name })
}

// Choose returns the protocol that has a name, or all of them if the name is empty.
func Choose(name string) ([]*Protocol, error) {
	if name == "" {
		return all, nil
	}
	p, err := Find(name)
	if err != nil {
		return nil, err
	}
	return []*Protocol{p}, nil
}

// FindRole returns the role that has a name and its protocol, or a usage error.
func FindRole(name string) (*Protocol, Role, error) {
	var roles []Role
	owners := make(map[string]*Protocol)
	for _, p := range all {
		for _, r := range p.Roles {
			roles, owners[r.Name] = append(roles, r), p
		}
	}
	r, err := console.Find("role", name, roles, func(r Role) string { return r.Name })
	return owners[name], r, err
}

// Operation returns the operation that has a wire name, or a usage error.
func (p *Protocol) Operation(name string) (Operation, error) {
	return console.Find(p.Name+" operation", name, p.Operations, func(op Operation) string { return op.Name })
}

func (p *Protocol) lookUp(name string) (op Operation, modelled bool) {
	if i := slices.IndexFunc(p.Operations, func(op Operation) bool { return op.Name == name }); i >= 0 {
		return p.Operations[i], true
	}
	return Operation{}, false
}

// Sealed is a message that is ready to send.
type Sealed struct {
	Body []byte
	// Authorization is the header that signs pyun's JSON requests.
	Authorization string
}

// Seal signs a payload, and encrypts it if the protocol does so.
func (p *Protocol) Seal(c Credentials, op string, way Way, payload []byte, now time.Time) (Sealed, error) {
	return p.seal(c, op, way, payload, now)
}
