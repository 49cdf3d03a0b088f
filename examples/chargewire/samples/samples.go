// Package samples holds the tool's sample request and reply for each operation.
// The requests work with the fakes that the serve command starts.
package samples

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
)

// A file's name starts with its protocol's.
//
//go:embed *.json
var files embed.FS

// Payload returns the sample of an operation. The way is "request" or "reply".
func Payload(protocol, op, way string) ([]byte, error) {
	names, err := fs.Glob(files, protocol+"*.json")
	if err != nil {
		return nil, err
	}
	var byOp map[string]map[string]json.RawMessage
	for _, name := range names {
		data, err := files.ReadFile(name)
		if err == nil {
			err = json.Unmarshal(data, &byOp)
		}
		if err != nil {
			return nil, err
		}
	}
	if payload := byOp[op][way]; payload != nil {
		return payload, nil
	}
	return nil, fmt.Errorf("%s has no sample %s for %q", protocol, way, op)
}
