package socket

import "strconv"

// WattHours is energy, in the document's 1/1000 度.
type WattHours int32

// String gives the number and its unit.
func (e WattHours) String() string { return strconv.Itoa(int(e)) + " Wh" }

// Watts is power.
type Watts int32

// String gives the number and its unit.
func (p Watts) String() string { return strconv.Itoa(int(p)) + " W" }

// Fen (分) is an amount of money, in hundredths of a yuan.
type Fen int32

// String gives the number and its unit.
func (m Fen) String() string { return strconv.Itoa(int(m)) + " fen" }

// A Plug (插座编号) is a plug's number on its device, starting at 1.
type Plug int32
