// Package rpc carries an operation over HTTP, in both directions, and holds what
// the five protocols have in common: limits, retries, error classes, answering
// duplicate requests, recovering from a panic, logging and observing.
//
// A protocol package declares its operations with [Declare], describes itself in
// a [Protocol], and supplies the two parts that differ: a [Sender] for its
// [Client], and a [Binding] for its [Server].
package rpc
