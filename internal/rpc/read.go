package rpc

import (
	"fmt"
	"io"
	"slices"
)

type sizeError Limit

func (e sizeError) Error() string {
	return fmt.Sprintf("the body is over the %s limit of %d bytes", e.Name, e.Bytes)
}

const (
	// A length that is only declared gets no more room than trustedLength, until
	// a quarter of it has arrived.
	trustedLength = 64 << 10
	// Until then, and for a body of unknown length, the pieces grow to largestPiece.
	smallestPiece, largestPiece = 1 << 10, 128 << 10
)

// readAll reads a body of the declared length, or -1, and stops as soon as it is
// too large. It allocates twice the body's length at most, plus a piece.
func readAll(r io.Reader, declared int64, limit Limit) ([]byte, error) {
	if declared > limit.Bytes {
		return nil, sizeError(limit)
	}
	if 0 < declared && declared <= trustedLength {
		body := make([]byte, declared)
		_, err := io.ReadFull(r, body)
		return body, err
	}
	var pieces [][]byte
	for length := int64(0); length <= limit.Bytes; {
		var piece []byte
		if length < declared && declared/4 <= length {
			piece = make([]byte, 0, declared+1) // with room to find the end
			for _, earlier := range pieces {
				piece = append(piece, earlier...)
			}
			pieces, length = nil, 0
		} else {
			piece = make([]byte, 0, min(min(max(length, smallestPiece), largestPiece)-1, limit.Bytes-length)+1)
		}
		piece, err := fill(r, piece)
		pieces, length = append(pieces, piece), length+int64(len(piece))
		switch {
		case err == nil || length > limit.Bytes:
		case err != io.EOF: //nolint:errorlint // a wrapped EOF is a body that was cut off
			return nil, err
		case len(pieces) == 1:
			return piece, nil
		default:
			return slices.Concat(pieces...), nil
		}
	}
	return nil, sizeError(limit)
}

// fill reads into the spare capacity of piece, until that is full or there is an error.
func fill(r io.Reader, piece []byte) (_ []byte, err error) {
	for err == nil && len(piece) < cap(piece) {
		var n int
		n, err = r.Read(piece[len(piece):cap(piece)])
		piece = piece[:len(piece)+n]
	}
	return piece, err
}
