package pyun

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/wire"
)

// A Result is the service's answer. [Result.Outcome] says whether the record was
// accepted.
type Result struct {
	Code    Code   `wire:"code,essential,format=code"` // 请求状态码
	Message string `wire:"message"`                    // 返回描述
	Hint    string `wire:"hint"`                       // 返回错误说明; it may repeat the request, plate included
	SeqNo   string `wire:"seqno,required"`             // 服务器日志标示: give it to the vendor when you ask about a call
	Extra   map[string]json.RawMessage
}

// An Outcome says what the service did with a record.
type Outcome int

// The values of [Outcome].
const (
	// Failed is any result that comes with an error, except an ignored one.
	Failed Outcome = iota
	// Accepted is 1001, or 200 without a hint.
	Accepted
	// Ignored is 200 with a hint: the record was dropped, most often for a bad signature.
	Ignored
	// NoParkingRecord is 1002: the plate is not in the car park, so there is no discount.
	NoParkingRecord
)

var outcomeTable = codes.Table[Outcome]{
	Failed:          {EN: "failed", ZH: "失败"},
	Accepted:        {EN: "accepted", ZH: "已受理"},
	Ignored:         {EN: "ignored", ZH: "已忽略"},
	NoParkingRecord: {EN: "no parking record", ZH: "无停车记录"},
}

// String names the outcome.
func (o Outcome) String() string { return outcomeTable.Name(o) }

// Label returns the code's name in Chinese.
func (o Outcome) Label() string { return outcomeTable.Label(o) }

// Outcome says what the service did with the record. For a nil Result it returns
// [Failed].
func (r *Result) Outcome() Outcome {
	switch {
	case r == nil:
		return Failed
	case r.Code == CodeOK && r.Hint != "":
		return Ignored
	case r.Code == CodeOK, r.Code == CodeAccepted:
		return Accepted
	case r.Code == CodeNoParkingRecord:
		return NoParkingRecord
	}
	return Failed
}

func parseCode(text string) (Code, error) {
	code, err := wire.ParseInt([]byte(text), wire.Limits{})
	if err != nil || code == 0 || code != int64(int32(code)) {
		return 0, fmt.Errorf("%s is not a code", wire.Quote(text))
	}
	return Code(code), nil
}

func formatCode(c Code) (string, error) { return strconv.Itoa(int(c)), nil }

// resultOf also reads the reply to an operation that is not modelled.
func resultOf(reply wire.Message) (*Result, error) {
	if r, ok := reply.(*Result); ok {
		return r, nil
	}
	r := new(Result)
	_, err := codec.Unmarshal(*reply.(*json.RawMessage), r, wire.Options{Limits: wire.NoLimits})
	return r, err
}
