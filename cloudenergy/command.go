package cloudenergy

import (
	"bytes"
	"context"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/chargewire/chargewire/internal/codes"
	"github.com/chargewire/chargewire/internal/rpc"
	"github.com/chargewire/chargewire/internal/wire"
	"github.com/chargewire/chargewire/signing"
)

// A ControlCode (控制密码) authorises a command. It holds the hash that is sent,
// which is as sensitive as the code, so like a [signing.Secret] it never prints.
// Codes can be compared with ==.
type ControlCode struct{ hash signing.Secret }

// PlainControlCode takes the code as a person types it, such as 123456, and hashes it.
func PlainControlCode(code string) ControlCode {
	if code == "" {
		return ControlCode{}
	}
	return ControlCode{signing.NewSecret(fmt.Sprintf("%X", sha1.Sum([]byte(code))))}
}

// HashedControlCode takes the code's SHA-1, as 40 hex digits of either case.
func HashedControlCode(hash string) (ControlCode, error) {
	code, err := parseControlCode(hash)
	if err != nil {
		return ControlCode{}, protocol.Error("", rpc.Because(rpc.BadPayload, wire.Errorf("ctrlcode", "%v", err)))
	}
	return code, nil
}

func parseControlCode(hash string) (ControlCode, error) {
	if sum, err := hex.DecodeString(hash); err != nil || len(sum) != sha1.Size {
		return ControlCode{}, errors.New("must be the SHA-1 of the control code, as 40 hex digits")
	}
	return ControlCode{signing.NewSecret(strings.ToUpper(hash))}, nil
}

// Equal reports whether two codes are the same, in constant time.
func (c ControlCode) Equal(other ControlCode) bool { return c == other }

// String returns [signing.Mask], or "" for no code.
func (c ControlCode) String() string { return c.hash.String() }

// MarshalText returns [ControlCode.String], so a stored command does not contain
// its code.
func (c ControlCode) MarshalText() ([]byte, error) { return c.hash.MarshalText() }

// UnmarshalText reads what MarshalText wrote as an empty code. A stored command
// therefore loads, but cannot be sent until you set its code again. Any other
// text is an error, because it could be either plain or hashed.
func (c *ControlCode) UnmarshalText(text []byte) error {
	if len(text) > 0 && string(text) != signing.Mask {
		return errors.New("cloudenergy: a control code is made by PlainControlCode or HashedControlCode")
	}
	*c = ControlCode{}
	return nil
}

// A Command (控制命令) is what a device is to do. Devices also support commands that
// are not listed here.
type Command string

// Some values of [Command]. The document gives the parameters only for the first.
const (
	CommandSwitch      Command = "EMC_SWITCH"      // 开关: see [SwitchMode.Params]
	CommandValve       Command = "EMC_VALVE"       // 阀门
	CommandMode        Command = "EMC_MODE"        // 模式
	CommandTemperature Command = "EMC_TEMPERATURE" // 温度
)

var commandTable = codes.Table[Command]{
	CommandSwitch:      {ZH: "开关"},
	CommandValve:       {ZH: "阀门"},
	CommandMode:        {ZH: "模式"},
	CommandTemperature: {ZH: "温度"},
}

// Label returns the code's name in Chinese.
func (c Command) Label() string { return commandTable.Label(c) }

// A SwitchMode is the position of a meter's switch. Devices may report others besides these.
type SwitchMode string

// The values of [SwitchMode].
const (
	SwitchOn  SwitchMode = "EMC_ON"  // 合闸
	SwitchOff SwitchMode = "EMC_OFF" // 拉闸
)

var switchModeTable = codes.Table[SwitchMode]{
	SwitchOn:  {ZH: "合闸"},
	SwitchOff: {ZH: "拉闸"},
}

// Label returns the code's name in Chinese.
func (m SwitchMode) Label() string { return switchModeTable.Label(m) }

// Params returns the parameters of a [CommandSwitch] to this position.
func (m SwitchMode) Params() json.RawMessage {
	return wire.Object([]wire.Member{wire.String("mode", string(m))})
}

// OpSendCommand is the name of the operation that [Client.SendCommand] calls.
const OpSendCommand = "control/send"

var opCommand = rpc.Declare(OpSendCommand, rpc.Command, Service.SendCommand, "switch a meter, or send it another command")

// SendCommand sends a command to a device. The client does not retry a request
// that may have arrived. After [ErrOutcomeUnknown], read the meter's status with
// [Client.QueryMeters]. That status may be older than the command, so an unchanged
// one does not show that the command failed. Send it again only if running it
// twice is harmless.
func (c *Client) SendCommand(ctx context.Context, r *CommandRequest) (*CommandReply, error) {
	return opCommand.Call(ctx, c.engine, r)
}

// A CommandRequest commands a device (control/send).
type CommandRequest struct {
	DeviceID    string          `wire:"id,essential,max=32"`                     // 设备id
	UserID      string          `wire:"uid,required,max=64"`                     // 用户id
	Command     Command         `wire:"command,essential,max=32"`                // 控制命令
	Params      json.RawMessage `wire:"param"`                                   // 命令参数, a JSON object
	ProjectID   string          `wire:"project,required,max=64,alias=projectid"` // 项目ID
	ControlCode ControlCode     `wire:"ctrlcode,essential,format=ctrlcode"`      // 控制密码
	Extra       map[string]json.RawMessage
}

func checkCommand(r *CommandRequest) error {
	if params := bytes.TrimSpace(r.Params); len(params) > 0 && params[0] != '{' && string(params) != "null" {
		return wire.Errorf("param", "must be an object")
	}
	if r.Command == CommandSwitch && r.SwitchMode() == "" {
		return wire.Errorf("param.mode", "is missing")
	}
	return nil
}

// SwitchMode returns the position that a [CommandSwitch] asks for, or "" for another command.
func (r *CommandRequest) SwitchMode() SwitchMode {
	params, err := wire.Container(r.Params, wire.NoLimits)
	if err != nil || r.Command != CommandSwitch {
		return ""
	}
	mode, err := wire.Find(params, "mode")
	if err != nil {
		return ""
	}
	return SwitchMode(mode)
}

// A CommandReply means that the command succeeded. The vendor puts nothing useful in it.
type CommandReply struct {
	Extra map[string]json.RawMessage
}

// Switch is [Client.SendCommand] for a meter's switch, on behalf of the client's
// account.
func (c *Client) Switch(ctx context.Context, projectID, deviceID string, mode SwitchMode, code ControlCode) error {
	_, err := c.SendCommand(ctx, &CommandRequest{
		DeviceID: deviceID, UserID: c.account, Command: CommandSwitch, Params: mode.Params(), ProjectID: projectID, ControlCode: code,
	})
	return err
}
