package protocol

// A Deviation is a departure from the specification that did not keep a message from being read.
type Deviation struct {
	// Path is the member's place, such as ChargeDetails[0].ElecPrice. It is empty for the whole message.
	Path    string
	Problem string
}

func (d Deviation) String() string {
	if d.Path == "" {
		return d.Problem
	}
	return d.Path + ": " + d.Problem
}

// deviation is the Deviation of any package of the SDK.
type deviation interface {
	~struct{ Path, Problem string }
}

// Deviations converts those of any package of the SDK.
func Deviations[D deviation](found []D) []Deviation {
	var converted []Deviation
	for _, d := range found {
		converted = append(converted, Deviation(d))
	}
	return converted
}
