package protocol

import (
	"fmt"
	"strings"

	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/rawjson"
	"github.com/chargewire/chargewire/internal/charset"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Signature says what is known about a message's signature.
type Signature string

const (
	// Verified means that the signature holds under the keys in [Verdict.Keys].
	Verified Signature = "verified"
	// Failed means that the signature does not hold, or could not be checked.
	Failed Signature = "failed"
	// Absent means that the message shows no signature.
	Absent Signature = "absent"
)

// A Verdict is all that the tool can tell about one message. Its text is in
// English, and may hold secrets: see [Verdict.Secrets].
type Verdict struct {
	// Op and Way are those that were given, or else those that the message shows.
	// Either may be empty.
	Op  string
	Way Way
	// Candidates are the operations that the payload fits equally well, if Op is empty.
	Candidates []string

	Signature Signature
	// Unchecked means that the signature failed without a check, for the reason in
	// Err: the message is not whole, or there are no keys for it.
	Unchecked bool
	// Keys names the credentials that verified the message, or decrypted a bare ciphertext.
	Keys string
	// Err says why a receiver would not take the message.
	Err error
	// Invalid means that Err is about the payload alone, and the envelope is sound.
	Invalid bool
	// Cause names the mistake behind Err, a failed signature or a refusal, if
	// there was one to look for.
	Cause string
	// SignedText is what should have been signed, if a signature or a decryption failed.
	SignedText string
	// Note is a remark for a person, such as that the message has no signature.
	Note string

	// Payload is the plaintext as it arrived. It is also set beside an Err, if it can be had.
	Payload []byte
	// Reading is set if the operation is known and the payload is valid.
	Reading
	// Unjudged means that the payload is JSON, but was not held against any operation.
	Unjudged bool
	// Findings are the deviations for a person: one for each habit of the sender.
	Findings Findings

	// Refused means that the envelope has an error code. Payload is then the code and its message.
	Refused bool
	// Code is the error code of a refusal.
	Code int
	// Beside is the verified payload that came beside an error code, if any.
	Beside []byte

	message input.Message
	// diagnose looks for the cause. It is slow, so it runs only when no keys fit.
	diagnose func(*Verdict)
}

// Problem returns Err and its cause as one line, or "".
func (v Verdict) Problem() string {
	switch {
	case v.Err == nil:
		return ""
	case v.Cause == "":
		return v.Err.Error()
	}
	return fmt.Sprintf("%v; cause: %s", v.Err, v.Cause)
}

// Shown returns the payload for a person: in the specification's form if all is
// well with the message, and otherwise as it arrived.
func (v Verdict) Shown() []byte {
	switch {
	case v.Err != nil:
	case v.Arrived != nil:
		return v.Arrived
	case v.Beside != nil:
		members, _ := rawjson.Members(v.Payload)
		return wire.Object(append(members, wire.Member{Name: "Data", Value: v.Beside}))
	case len(v.Payload) == 0: // a reply without Data
		return []byte("{}")
	}
	text, _ := charset.UTF8(v.Payload)
	if compact := rawjson.Compact(text); compact != nil {
		return compact
	}
	return text
}

func (v *Verdict) note(text string) {
	v.Note = strings.TrimPrefix(v.Note+"; "+text, "; ")
}
