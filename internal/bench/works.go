package main

import "errors"

// A task does its work on one of its samples, chosen by i. It returns a pointer
// to the result, which the tests compare with the sample.
type task func(i int) (any, error)

// Contenders do the same work in different ways. Those that do not apply are nil.
type contenders struct {
	cryptography, plain, tuned, single, chargewire task
	// samples holds the value that each sample stands for, as the baselines type it.
	samples []any
	// inputs holds the signed bodies, if the work verifies any.
	inputs [][]byte
}

// A keyOrder says how the members of each object in a sample are ordered.
type keyOrder string

const (
	standard   keyOrder = "standard"
	shuffled   keyOrder = "shuffled" // anew for each object, so there is no order to learn
	asCaptured keyOrder = "as captured"
)

var (
	bothOrders   = []keyOrder{standard, shuffled}
	standardOnly = []keyOrder{standard}
)

var errRefused = errors.New("the message was refused")

var works = []struct {
	name    string
	orders  []keyOrder
	prepare func(keyOrder) contenders
}{
	{"Open one captured charge status", []keyOrder{asCaptured}, openCaptured},
	{"Open a charge status", bothOrders, openStatus},
	{"Open an order", bothOrders, openOrder},
	{"Open a page of 100 stations", bothOrders, openPage},
	{"Seal a charge status", standardOnly, sealStatus},
	{"Seal an order", standardOnly, sealOrder},
	{"Seal a page of 100 stations", standardOnly, sealPage},
	{"Serve a charge status, without a network", bothOrders, serveStatus},
	{"Open a socket status", bothOrders, openSocketStatus},
	{"Open a cloudenergy command", bothOrders, openCommand},
	{"Open a pyun form", bothOrders, openRecord},
}

// scalings show how the cost grows with the size of the work.
var scalings = []struct {
	name    string
	size    int
	prepare func(size int) task
}{
	{"Open a page of 100 stations", 100, openPageOf},
	{"Open, compare and answer a reconciliation of 10,000 orders", 10_000, reconcile},
	{"Make a handler for 1,000 partners", 1000, makeHandler},
	{"Serve one push from each of 1,000 partners in turn", 1000, servePartners},
}

// each makes a task that runs do on the inputs in turn.
func each[In, Out any](inputs []In, do func(In) (*Out, error)) task {
	return func(i int) (any, error) { return do(inputs[i%len(inputs)]) }
}

// convert returns the result of f for each item.
func convert[In, Out any](items []In, f func(In) Out) []Out {
	out := make([]Out, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func erase[T any](samples []*T) []any { return convert(samples, func(s *T) any { return s }) }
